"""Telling a file's format by its content."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from typing import cast

from streams.feeds import formats
from streams.feeds.base import Format, Source

# Asked first, so that the common files never import the other formats' libraries.
_COMMON = ("messages", "search", "river", "download", "tidy")


def all_formats() -> Iterator[Format]:
    """Each is imported when its turn comes."""
    others = sorted(module.name for module in pkgutil.iter_modules(formats.__path__))
    for name in dict.fromkeys([*_COMMON, *others]):
        if not name.startswith("_"):
            yield cast(Format, import_module(f"{formats.__name__}.{name}"))


def detect(source: Source) -> Format | None:
    return next((form for form in all_formats() if form.recognises(source)), None)
