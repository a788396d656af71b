"""The queue's file: SQLite, holding transitions and subscribers' names but no address or secret."""

import fcntl
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from criteria.transition import Transition
from streams.delivery.entries import IncomingTransition, QueuedTransition
from streams.delivery.notices import NOTICE_SCOPES

FORMAT = 2
_APPLICATION = int.from_bytes(b"KEIH")
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE marks (name TEXT PRIMARY KEY, value);
CREATE TABLE transitions (
    number INTEGER PRIMARY KEY AUTOINCREMENT, scope TEXT, id TEXT, run TEXT, episode TEXT, time REAL,
    body TEXT, UNIQUE (scope, id));
CREATE INDEX episodes ON transitions (scope, episode);
-- The latest transition of each track. `unheard` marks history from before the queue began.
CREATE TABLE latest (track TEXT PRIMARY KEY, scope TEXT, item INTEGER, in_force INTEGER, unheard INTEGER);
-- `gone` is a salted digest of the address that answered 410.
CREATE TABLE subscribers (name TEXT PRIMARY KEY, interest BLOB, gone TEXT);
-- Levels that someone heard of under an earlier interest, and whose end they are still to hear.
CREATE TABLE owed (track TEXT, subscriber TEXT, since REAL, PRIMARY KEY (track, subscriber));
CREATE TABLE pending (
    number INTEGER PRIMARY KEY, subscriber TEXT, item INTEGER, queued REAL, occasion TEXT,
    after_gap INTEGER DEFAULT 0);
CREATE TABLE given_up (
    subscriber TEXT, item INTEGER, time REAL, cause TEXT, again INTEGER DEFAULT 0,
    PRIMARY KEY (subscriber, item));
CREATE INDEX asked_again ON given_up (again) WHERE again;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = 1;
COMMIT;
"""
_ADDED_IN_2 = """
-- Late transitions, while it is not yet known which of them still stand.
CREATE TABLE backlog (number INTEGER PRIMARY KEY, track TEXT, office TEXT, time REAL, body TEXT);
CREATE INDEX backlog_tracks ON backlog (track);
-- Only for a transition whose incident is not its own episode.
CREATE TABLE incidents (item INTEGER PRIMARY KEY, incident TEXT);
-- Who was told of a track that their interest alone would not follow to its end.
CREATE TABLE followers (track TEXT, subscriber TEXT, PRIMARY KEY (track, subscriber));
-- Tracks of which a silence has held something back, with the level that the subscriber knows.
CREATE TABLE silenced (subscriber TEXT, track TEXT, known TEXT, PRIMARY KEY (subscriber, track));
-- `since` is null once the subscriber receives again.
CREATE TABLE failures (subscriber TEXT PRIMARY KEY, since REAL, cause TEXT);
-- Subscribers whose fallback is in use.
CREATE TABLE diverted (subscriber TEXT PRIMARY KEY);
-- What has ever been evaluated. An empty hazard says that the area has had a status.
CREATE TABLE evaluated (area TEXT, hazard TEXT, PRIMARY KEY (area, hazard));
CREATE TABLE told_gaps (subscriber TEXT PRIMARY KEY, episode TEXT, gaps BLOB);
"""


class QueueError(Exception):
    """The queue's file cannot be used."""


class Store:
    """The queue's database, in memory if it has no path. Beside its deliverer, pass `owner=False`."""

    def __init__(self, path: Path | None, *, owner: bool = True) -> None:
        self._deferred: dict[str, list[Sequence[Any]]] = {}
        self.flushes = 0
        with ExitStack() as stack:
            try:
                if path and owner:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    self._lock(path, stack)
                elif path and not path.is_file():
                    raise QueueError(f"{path}: no queue here; give the --queue of `keiho deliver`")
                self._db = sqlite3.connect(path or ":memory:", isolation_level=None, timeout=30)
                stack.callback(self._db.close)
                self._prepare(path, owner)
            except (OSError, sqlite3.Error) as error:
                raise QueueError(f"{path}: cannot be used as a queue: {error}") from None
            self._resources = stack.pop_all()

    @staticmethod
    def _lock(path: Path, stack: ExitStack) -> None:
        # The kernel lets go of this lock however its holder dies.
        real = path.resolve()
        lock = stack.enter_context(real.with_name(real.name + ".lock").open("a"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise QueueError(f"{path}: another `keiho deliver` is using this queue") from None

    def _prepare(self, path: Path | None, owner: bool) -> None:
        if owner and not self.value("SELECT count(*) FROM sqlite_master"):
            self._db.executescript(_SCHEMA)
        if self.value("PRAGMA application_id") != _APPLICATION:
            raise QueueError(f"{path}: not a Keiho queue")
        if (found := self.value("PRAGMA user_version")) > FORMAT:
            raise QueueError(f"{path}: queue format {found} is newer than this Keiho's ({FORMAT}); upgrade")
        if found == 1 and owner:
            self._db.executescript(f"BEGIN IMMEDIATE; {_ADDED_IN_2} PRAGMA user_version = 2; COMMIT;")
        elif found == 1:
            # An earlier release's deliverer may still be using the file.
            self._db.executescript(_ADDED_IN_2.replace("CREATE TABLE", "CREATE TEMP TABLE"))
        # A power cut may undo the last commits, but takes the topic's offsets back with them.
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = NORMAL")

    def close(self) -> None:
        with self._resources:
            self.flush()

    def run(self, statement: str, *values: Any) -> sqlite3.Cursor:
        return self._db.execute(statement, values)

    def run_many(self, statement: str, rows: Iterable[Sequence[Any]]) -> None:
        self._db.executemany(statement, rows)

    def value(self, query: str, *values: Any) -> Any:
        row = self.run(query, *values).fetchone()
        return row[0] if row else None

    def mark(self, name: str) -> Any:
        return self.value("SELECT value FROM marks WHERE name = ?", name)

    def set_mark(self, name: str, value: Any) -> None:
        self.run("REPLACE INTO marks VALUES (?, ?)", name, value)

    def items(self, numbers: str, *values: Any) -> list[QueuedTransition]:
        """The transitions whose numbers the query selects, oldest first."""
        query = f"""SELECT number, scope, body, time, run, incident FROM transitions
            LEFT JOIN incidents ON incidents.item = number WHERE number IN ({numbers}) ORDER BY number"""
        items = []
        for number, scope, body, time, run, incident in self.run(query, *values):
            event = NOTICE_SCOPES.get(scope.partition(":")[0], Transition).model_validate_json(body)
            items.append(QueuedTransition(number, IncomingTransition(event, time, run), incident))
        return items

    def defer(self, statement: str, *values: Any) -> None:
        """Write with the next commit. Deferred statements must not depend on one another's order."""
        self._deferred.setdefault(statement, []).append(values)

    def flush(self) -> None:
        if self._deferred:
            with self.transaction():
                pass

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """One within another is part of it."""
        if self._db.in_transaction:
            yield
            return
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            self._write_deferred()
            yield
            self._write_deferred()
        self.flushes += 1

    def _write_deferred(self) -> None:
        for statement, rows in self._deferred.items():
            self._db.executemany(statement, rows)
        self._deferred.clear()
