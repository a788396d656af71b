"""A feed's saved position. It moves only after Kafka has acknowledged, so a crash repeats and never skips."""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import orjson
from pydantic import BaseModel, Field

log = logging.getLogger(__name__)

FORMAT = 1
State = TypeVar("State", bound=BaseModel)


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
    credited: bool = False  # false if forecasts may stand whose source does not name Open-Meteo


def load_state(path: Path, model: type[State]) -> State | None:
    """A saved file, or None if it is absent or damaged. Raises CursorError."""
    try:
        saved = orjson.loads(path.read_bytes())
        if isinstance(saved, dict) and isinstance(saved.get("format"), int) and saved["format"] > FORMAT:
            raise CursorError(f"{path} has format {saved['format']}, newer than {FORMAT}; upgrade Keiho")
        return model.model_validate(saved)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise CursorError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        log.warning("the saved place is damaged; starting afresh", extra={"file": str(path)})
        return None


def write_synced(path: Path, content: bytes) -> None:
    """Returns once it is on the disk, so that the file can then be renamed into place."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def save_state(path: Path, text: str) -> None:
    draft = path.with_name(path.name + ".new")
    write_synced(draft, text.encode())
    draft.replace(path)


def load_cursor(path: Path, url: str) -> FeedCursor:
    cursor = load_state(path, FeedCursor) or FeedCursor(url=url, credited=True)
    # Times hold for a mirror too, so a move leaves no gap. Addresses of documents do not.
    kept = cursor.model_dump(include={"through", "floor", "credited"})
    return cursor if cursor.url == url else FeedCursor(url=url, **kept)


def save_cursor(path: Path, cursor: FeedCursor) -> None:
    save_state(path, cursor.model_dump_json(by_alias=True))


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
