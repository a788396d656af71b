"""Files and folders of any format, as records in time order."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from criteria.batches import ObservationBatch
from criteria.inputs import Grid, Rejection, Weather
from streams.feeds.base import MIB, ReadOptions, Source
from streams.feeds.formats import messages, tidy
from streams.feeds.registry import detect
from streams.feeds.sorting.merge import Merger
from streams.feeds.sorting.readings import ReadingTable
from streams.feeds.tabular.totals import Totals

_IN_MEMORY = 8 * MIB
_LITTER = ("Thumbs.db", "desktop.ini", "__MACOSX")
_DOCUMENTS = (".md", ".pdf", ".png", ".jpg", ".html", ".yaml", ".yml")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain .xlsx or as CSV",
    b"PK\x03\x04": "a zip archive; unpack it and give the folder",
    b"BZh": "bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "zstd; unpack it, or use gzip",
    b"%PDF": "a PDF, which holds no data that can be read",
}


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
        for record, running, share in merger.records(options.record_size):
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
                if file.suffix.lower() in _DOCUMENTS or file.name.upper().startswith(("README", "LICENSE")):
                    options.on_notice(f"{file}: not data, passed over")
                elif os.path.isfile(file) or not os.path.exists(file):
                    found.append(file)
        if not found:
            on_rejection(Rejection(str(path), "the folder holds no data files"))
        yield from sorted(found)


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
            count = 0
            for count, item in enumerate(_items(source, options), 1):
                sizeable = count % 100 == 0 or isinstance(item, ReadingTable | Grid)
                yield item, source.position if sizeable else 0
            if not count and not source.reported:
                source.notice("holds no readings or forecasts")
    except OSError as error:
        on_rejection(Rejection(name, error.strerror or "cannot be read"))
    except ValueError as error:
        on_rejection(Rejection(name, str(error)))


def _items(source: Source, options: ReadOptions) -> Iterator[Weather | ObservationBatch | ReadingTable]:
    if not source.head_text.strip() and len(source.head) < 4096:
        raise ValueError("the file is empty")
    if form := detect(source):
        return form.read(source, options)
    for magic, what in _FOREIGN.items():
        if source.head.startswith(magic):
            raise ValueError(f"this is {what}")
    if len(re.findall(r"[\0-\x08]", source.head_text[:2048])) > 3:
        raise ValueError("this is binary data in no format that Keiho reads")
    # What no format claims goes to the general one, which can say what is missing or apply a mapping.
    start = source.head_text.lstrip()[:1]
    if start == "<":
        raise ValueError("this is XML or HTML, and not a telegram that Keiho reads")
    return messages.read(source, options) if start in ("{", "[") else tidy.read(source, options)
