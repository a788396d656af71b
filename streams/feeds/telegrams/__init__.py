"""The bodies of the telegrams that carry the engine's input, one module for each type."""

from streams.feeds.telegrams.titles import read_telegram

__all__ = ["read_telegram"]
