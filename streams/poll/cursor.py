"""A feed's saved position. It moves only after Kafka has acknowledged, so a crash repeats and never skips."""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import orjson
from pydantic import BaseModel, Field

log = logging.getLogger(__name__)

FORMAT = 1


class CursorError(Exception):
    """The folder of cursors, or a file in it, cannot be used."""


class FeedCursor(BaseModel):
    """One feed's position, as its JSON file holds it."""

    format: int = FORMAT
    url: str  # without its query
    through: int | None = None  # everything up to this time has been published, or is `deferred`
    floor: int | None = None  # what is older than this has been forgotten, and is not fetched
    newest: float | None = None  # when the feed last moved
    seen: dict[str, str] = {}  # recent documents, each with a digest or the time of its listing
    deferred: dict[str, float] = Field({}, alias="owed")  # documents to retry, each with when it first failed


def load_cursor(path: Path, url: str) -> FeedCursor:
    try:
        saved = orjson.loads(path.read_bytes())
        if isinstance(saved, dict) and isinstance(saved.get("format"), int) and saved["format"] > FORMAT:
            raise CursorError(f"{path} has format {saved['format']}, newer than {FORMAT}; upgrade Keiho")
        cursor = FeedCursor.model_validate(saved)
    except FileNotFoundError:
        return FeedCursor(url=url)
    except OSError as error:
        raise CursorError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        log.warning("the saved place is damaged; starting afresh", extra={"file": str(path)})
        return FeedCursor(url=url)
    if cursor.url != url:
        # Times hold for a mirror too, so a move leaves no gap. Addresses of documents do not.
        return FeedCursor(url=url, through=cursor.through, floor=cursor.floor)
    return cursor


def save_cursor(path: Path, cursor: FeedCursor) -> None:
    draft = path.with_name(path.name + ".new")
    with draft.open("wb") as file:
        file.write(cursor.model_dump_json(by_alias=True).encode())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Hold the folder, so that two pollers cannot move one another's cursors."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / "lock").open("w")
    except OSError as error:
        raise CursorError(f"cannot keep places in {folder}: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise CursorError(f"another keiho poll is using {folder}") from None
        yield
