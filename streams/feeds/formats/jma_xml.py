"""JMA's XML telegrams."""

from collections.abc import Iterator

from criteria.inputs import Weather
from streams.feeds.base import ReadOptions, Source
from streams.feeds.telegrams import read_telegram
from streams.feeds.telegrams.xml import MAX_XML_BYTES, parse_telegram

TITLE = "JMA's XML telegrams (VPWP50, VPTW60-65, VXKO)"


def recognises(source: Source) -> bool:
    # Any XML, so that a document of another kind is refused by name.
    text = source.head_text.lstrip()
    return text.startswith("<?xml") or (text.startswith("<") and "xml.kishou.go.jp" in text)


def read(source: Source, options: ReadOptions) -> Iterator[Weather]:
    telegram = parse_telegram(source.read_bytes(MAX_XML_BYTES))
    yield from read_telegram(telegram, options.criteria, source.reject)
