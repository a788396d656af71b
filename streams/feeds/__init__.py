"""Files and feeds, read into the engine's inputs."""

from streams.feeds.base import ReadOptions
from streams.feeds.files import read_records

__all__ = ["ReadOptions", "read_records"]
