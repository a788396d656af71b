"""Files and folders of any format, as records in time order."""

import os
import shutil
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

from criteria.batches import ObservationBatch
from criteria.inputs import Grid, Rejection, Weather
from streams.feeds.base import MIB, Format, ReadOptions, Source
from streams.feeds.foreign import what_it_is
from streams.feeds.formats import messages, search, tidy
from streams.feeds.registry import detect
from streams.feeds.sorting.merge import Merger
from streams.feeds.sorting.overwrites import Overwrites
from streams.feeds.sorting.readings import ReadingTable
from streams.feeds.tabular.headings import is_header
from streams.feeds.tabular.rows import find_header
from streams.feeds.tabular.totals import Totals

_IN_MEMORY = 8 * MIB
_LITTER = ("Thumbs.db", "desktop.ini", "__MACOSX")
_DOCUMENTS = (".md", ".pdf", ".png", ".jpg", ".html", ".yaml", ".yml")


def read_records(
    paths: Iterable[Path | str], options: ReadOptions, on_rejection: Callable[[Rejection], None]
) -> Iterator[list[Weather]]:
    """Records that do not overlap in time, each with all the inputs of its instants. `-` is standard input.

    Any row may be the earliest, so every file is read, into a temporary one, before the first record comes.
    """
    files = list(_expand(map(Path, paths), options, on_rejection))
    sizes = [_size(path) for path in files]
    total, done = sum(sizes) or 1, 0
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as spill:
        merger = Merger(spill)
        for path, size in zip(files, sizes, strict=True):
            for item, position in _read(path, options, on_rejection):
                merger.add(item)
                if position:
                    options.on_progress("reading", min(1.0, (done + position) / total))
            done += size
            options.on_progress("reading", done / total)

        totals = Totals(on_rejection, options.on_notice)
        for record, running, share in merger.records(options.record_size, options.as_arrays):
            record += map(totals.amounts, running)
            record.sort(key=lambda weather: weather.time)
            yield record
            options.on_progress("playing", share)
        totals.close()


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0


def _expand(
    paths: Iterable[Path], options: ReadOptions, on_rejection: Callable[[Rejection], None]
) -> Iterator[Path]:
    def wanted(name: str) -> bool:
        return not name.startswith((".", "~$")) and name not in _LITTER

    def unreadable(error: OSError) -> None:
        on_rejection(Rejection(str(error.filename), error.strerror or "cannot be read"))

    for path in paths:
        if not os.path.isdir(path):
            yield path
            continue
        found = []
        for folder, folders, names in os.walk(path, onerror=unreadable):
            folders[:] = filter(wanted, folders)
            for file in (Path(folder, name) for name in sorted(filter(wanted, names))):
                if _is_document(file):
                    options.on_notice(f"{file}: not data, passed over")
                elif os.path.isfile(file) or not os.path.exists(file):
                    found.append(file)
        if not found:
            on_rejection(Rejection(str(path), "the folder holds no data files"))
        yield from sorted(found)


def _is_document(file: Path) -> bool:
    if file.suffix.lower() == ".html" and file.is_file():
        with suppress(OSError, ValueError):
            return not search.is_page(Source(file, print).head_text)
    return file.suffix.lower() in _DOCUMENTS or file.name.upper().startswith(("README", "LICENSE"))


@contextmanager
def _rereadable(path: Path) -> Iterator[Path]:
    """A pipe is copied first, since telling the format uses up its start."""
    if str(path) != "-" and not path.is_fifo() and path != Path("/dev/stdin"):
        yield path
        return
    with ExitStack() as stack:
        pipe = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "input")
        with copy.open("wb") as file:
            shutil.copyfileobj(pipe, file)
        yield copy


def _read(
    path: Path, options: ReadOptions, on_rejection: Callable[[Rejection], None]
) -> Iterator[tuple[Weather | ObservationBatch | ReadingTable, int]]:
    """A file's inputs, with now and then how many of its bytes have been read."""
    name = "standard input" if str(path) == "-" else str(path)
    try:
        with _rereadable(path) as stored:
            source = Source(stored, on_rejection, options.on_notice, name)
            source.overwrites = Overwrites()
            count = 0
            try:
                for count, item in enumerate(_items(source, options), 1):
                    sizeable = count % 100 == 0 or isinstance(item, ReadingTable | Grid)
                    yield item, source.position if sizeable else 0
            except ValueError as error:
                source.reject(str(error))
            if source.overwrites.find_repeats() and (complaint := _overwritten(source, options)):
                on_rejection(Rejection(*complaint))
            if not count and not source.reported:
                source.notice("holds no readings or forecasts")
    except OSError as error:
        on_rejection(Rejection(name, error.strerror or "cannot be read"))
    except ValueError as error:
        on_rejection(Rejection(name, str(error)))


def _overwritten(source: Source, options: ReadOptions) -> tuple[str, str] | None:
    """Reads the file again, saying nothing, to compare the rows that share a place and time."""
    again = Source(source.path, lambda _: None, name=source.name)
    again.overwrites = source.overwrites
    with suppress(ValueError):
        quiet = replace(options, on_format=lambda *_: None, on_columns=lambda *_: None)
        deque(_items(again, quiet), maxlen=0)
    return again.overwrites.complaint() if again.overwrites else None


def _items(source: Source, options: ReadOptions) -> Iterator[Weather | ObservationBatch | ReadingTable]:
    if not source.head_text.strip() and len(source.head) < 4096:
        raise ValueError("the file is empty")
    form = claimed = detect(source)
    mapped = (
        not form
        and options.mapping.columns
        and find_header(source, partial(is_header, mapping=options.mapping))
    )
    if not form and not mapped and (what := what_it_is(source)):
        raise ValueError(f"this is {what}")
    # What no format claims goes to the general one, which can say what is missing or apply a mapping.
    form = form or cast(Format, messages if source.head_text.lstrip().startswith(("{", "[")) else tidy)
    title = "Campbell TOA5" if source.head_text.startswith('"TOA5"') else form.TITLE
    options.on_format(source.name, title if claimed or mapped else "not recognised")
    return form.read(source, options)
