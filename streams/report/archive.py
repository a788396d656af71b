"""A replay's input and output, kept on disk so that the review's memory does not grow with the replay."""

import pickle
import sqlite3
import threading
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

from criteria.inputs import Forecast, Grid, Observations, Place, Typhoon, Weather
from criteria.slicing import horizon
from criteria.transition import Transition

_SCHEMA = """
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
CREATE TABLE records (number INTEGER, content BLOB);
CREATE INDEX records_in_order ON records (number);
CREATE TABLE inputs (series TEXT, start INTEGER, until INTEGER, content BLOB);
CREATE INDEX inputs_by_time ON inputs (series, start, until);
CREATE TABLE transitions (area TEXT, content TEXT);
CREATE INDEX transitions_by_area ON transitions (area);
"""


def _pack(content: object) -> bytes:
    # The file is nameless and lives no longer than this process, so nothing else can reach these pickles.
    return zlib.compress(pickle.dumps(content, pickle.HIGHEST_PROTOCOL), 1)


def _unpack(packed: bytes) -> Any:
    return pickle.loads(zlib.decompress(packed))


class Archive:
    """A temporary SQLite file of records, of inputs indexed by place and time, and of transitions."""

    def __init__(self) -> None:
        # A replay through a broker reads its records on another thread than the one that takes its output.
        self._lock = threading.Lock()
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(_SCHEMA)
        self._longest: dict[str, int] = {}
        self.count = 0
        self.analysed: dict[tuple[str, str], None] = {}  # each office's grid quantities
        self.places: dict[tuple[str, str], dict[Place, str]] = {}  # by kind and code, with an office of each

    def close(self) -> None:
        self._database.close()

    def log(self, record: list[Weather], number: int | None = None) -> None:
        """Keep a record as it came, or add to the front of an earlier one."""
        if number is None:
            number, self.count = self.count, self.count + 1
        self._run("INSERT INTO records VALUES (?, ?)", number, _pack(record))

    def records(self) -> Iterator[list[Weather]]:
        for number in range(self.count):
            rows = self._run("SELECT content FROM records WHERE number = ? ORDER BY rowid DESC", number)
            yield [weather for (content,) in rows for weather in _unpack(content)]

    def index(self, office: str, weather: Weather) -> None:
        """Store an input so that it can be found by place and time."""
        match weather:
            case Observations() | Forecast():
                place = weather.place
                self.places.setdefault((place.kind, place.code), {})[place] = office
                series = repr((office, type(weather).__name__, *place))
            case Grid():
                if not weather.spans:
                    self.analysed[office, weather.quantity] = None
                series = repr((office, weather.quantity, bool(weather.spans)))
            case _:
                series = repr((office, type(weather).__name__))
        until = horizon(weather)
        self._longest[series] = max(self._longest.get(series, 0), until - weather.time)
        self._run("INSERT INTO inputs VALUES (?, ?, ?, ?)", series, weather.time, until, _pack(weather))

    def observations(self, office: str, place: Place, start: int, end: int) -> Iterator[Observations]:
        return self._between((office, "Observations", *place), start, end)

    def forecasts(self, office: str, place: Place, start: int, end: int) -> Iterator[Forecast]:
        return self._between((office, "Forecast", *place), start, end)

    def grids(self, office: str, quantity: str, forecast: bool, start: int, end: int) -> Iterator[Grid]:
        return self._between((office, quantity, forecast), start, end)

    def typhoons(self, office: str, start: int, end: int) -> Iterator[Typhoon]:
        return self._between((office, "Typhoon"), start, end)

    def add(self, transition: Transition) -> None:
        self._run("INSERT INTO transitions VALUES (?, ?)", transition.area, transition.model_dump_json())

    def transitions(self, area: str) -> list[Transition]:
        rows = self._run("SELECT content FROM transitions WHERE area = ? ORDER BY rowid", area)
        return [Transition.model_validate_json(content) for (content,) in rows]

    def _between(self, key: Iterable[object], start: int, end: int) -> Iterator[Any]:
        """What speaks of that time, in the order it came, one at a time."""
        series = repr(tuple(key))
        if series not in self._longest:
            return
        query = "SELECT rowid FROM inputs WHERE series = ? AND start BETWEEN ? AND ? AND until >= ?"
        for (row,) in sorted(self._run(query, series, start - self._longest[series], end, start)):
            yield _unpack(self._run("SELECT content FROM inputs WHERE rowid = ?", row)[0][0])

    def _run(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            return self._database.execute(statement, values).fetchall()
