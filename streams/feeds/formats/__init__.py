"""One module for each file format; see `streams.feeds.base.Format`."""
