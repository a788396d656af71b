"""The board: pages, a JSON API, server-sent events and the CAP feed."""
