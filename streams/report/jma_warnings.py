"""Files of the warnings that JMA really issued, for `--against`."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from criteria.inputs import Rejection
from criteria.model import Criteria
from criteria.parsing.text import decode_json
from streams.feeds.base import Source
from streams.feeds.issued_levels import IssuedLevels, flood_bulletin
from streams.feeds.telegrams.warnings import Bulletin, Statement, read_warning_json, read_warnings
from streams.feeds.telegrams.xml import MAX_XML_BYTES, parse_telegram


def read_issued(
    paths: Iterable[Path],
    on_rejection: Callable[[Rejection], None],
    on_notice: Callable[[str], None],
    criteria: Criteria | None = None,
) -> Iterator[Statement]:
    """Files, gzipped or not, and folders of them. What cannot be understood is named, and the rest read.

    The criteria say which municipalities a flood telegram concerns, where it names none.
    """
    found: list[tuple[Bulletin, Path]] = []
    for file in _files(paths, on_rejection):
        source = Source(file, on_rejection, on_notice)
        try:
            for bulletin in _read(source, criteria or {}):
                if bulletin.drill:
                    source.notice("a drill (訓練 or 試験), left out of the comparison")
                else:
                    found.append((bulletin, file))
        except OSError as error:
            source.reject(error.strerror or "cannot be read")
        except ValueError as error:
            source.reject(str(error))
    # A correction takes its telegram's place, and a cancellation counts from when it was sent.
    found.sort(key=lambda each: (each[0].sent if each[0].cancelled else each[0].time, each[0].sent))
    levels = IssuedLevels()
    for bulletin, file in found:
        standing = levels.apply(bulletin, in_order=True)
        if bulletin.cancelled and not standing:
            on_rejection(Rejection(str(file), "a cancellation (取消) of a telegram that was not given"))
        yield from standing


def _files(paths: Iterable[Path], on_rejection: Callable[[Rejection], None]) -> Iterator[Path]:
    for path in paths:
        files = [path]
        if path.is_dir():
            found = (each for each in path.rglob("*") if each.is_file())
            files = sorted(f for f in found if not any(p[0] == "." for p in f.relative_to(path).parts))
            if not files:
                on_rejection(Rejection(str(path), "the folder has no files"))
        yield from files


def _read(source: Source, criteria: Criteria) -> Iterable[Bulletin]:
    opening = source.head_text.lstrip()[:1]
    if opening == "<":
        telegram = parse_telegram(source.read_bytes(MAX_XML_BYTES))
        if telegram.title == "指定河川洪水予報":
            return [flood_bulletin(telegram, criteria)]
        return [read_warnings(telegram, source.reject)]
    if opening not in ("[", "{"):
        raise ValueError("neither a telegram of warnings or floods (XML) nor JMA's warning JSON")
    return read_warning_json(decode_json(source.read_bytes(MAX_XML_BYTES)), source.reject)
