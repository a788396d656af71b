"""One office's place in the log: its engines, and what it has seen."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import orjson

from criteria import bundle
from criteria.batches import ObservationBatch
from criteria.engine import Office
from criteria.inputs import CriteriaChange, Input, Tick, Weather
from criteria.kinds import Mode
from criteria.model import OfficeCriteria
from criteria.transition import Transition
from streams.errors import BrokerError
from streams.worker.office_log import Origin, compress, decompress

# A rebalance brings back the same criteria, and checking them is the slow part of it.
load_bundle = functools.lru_cache(maxsize=128)(bundle.loads)


def criteria_key(office: str, version: str) -> str:
    return f"{office}/{version}"


@dataclass
class OfficeState:
    """A row of the state table: an office's live and drill engines, and how far they have read the log."""

    real: Office
    criteria: Mapping[str, OfficeCriteria]  # the criteria table
    offset: int  # of the next record of the log to fold
    drill: Office | None = None
    seen: dict[str, tuple[int, int]] = field(default_factory=dict)  # by source: last offset, latest stamp
    parts_from: int | None = None  # of the first part of a log record that was not yet whole at `offset`

    @classmethod
    def open(cls, criteria: Mapping[str, OfficeCriteria], key: str, mode: Mode, offset: int) -> Self:
        return cls(Office(criteria[key], mode), criteria, offset)

    @property
    def resume_offset(self) -> int:
        return self.offset if self.parts_from is None else self.parts_from

    def criteria_keys(self) -> set[str]:
        """The rows of the criteria table that this state needs."""
        return {criteria_key(self.real.criteria.code, version) for version in self._versions()}

    def _versions(self) -> list[str]:
        return list(dict.fromkeys(each for office in self.offices() for each in office.criteria_versions()))

    def offices(self) -> Iterator[Office]:
        yield self.real
        if self.drill:
            yield self.drill

    def is_new(self, origin: Origin) -> bool:
        """False for a record that has been routed before: an old value must not replace its correction."""
        offset, stamp = self.seen.get(origin.source, (-1, -1))
        # A lower offset with a later stamp is from a topic that has been deleted and made again.
        if origin.offset <= offset and origin.stamp <= stamp:
            return False
        self.seen[origin.source] = origin.offset, max(stamp, origin.stamp)
        return True

    def fold(
        self, weather: Sequence[Weather | ObservationBatch] | ObservationBatch, tick: Tick | None
    ) -> list[Transition]:
        weather = [weather] if isinstance(weather, ObservationBatch) else weather
        real: list[Input | ObservationBatch] = [each for each in weather if not each.drill]
        drills: list[Input | ObservationBatch] = (
            [each for each in weather if each.drill] if len(real) < len(weather) else []
        )
        if drills and self.drill is None:
            self.drill = self._open_drill()
        if tick:
            real.append(tick)
            drills.append(tick)
        transitions = self.real.fold(real) if real else []
        return transitions + self.drill.fold(drills) if self.drill and drills else transitions

    def change_criteria(self, key: str) -> list[Transition]:
        """From the office's own clock, which a change of criteria must not move."""
        criteria, transitions = self.criteria[key], []
        for office in self.offices():
            if office.criteria_versions() != [criteria.version]:
                transitions += office.fold([CriteriaChange(office.clock or 0, criteria)])
        return transitions

    def _open_drill(self) -> Office:
        code = self.real.criteria.code
        first, *pending = (self.criteria[criteria_key(code, each)] for each in self.real.criteria_versions())
        drill = Office(first, "test")
        drill.fold([CriteriaChange(0, criteria) for criteria in pending])
        return drill

    def save(self, partitions: int) -> bytes:
        states = [office.save() for office in self.offices()]
        head = {
            "offset": self.offset,
            "parts_from": self.parts_from,
            "partitions": partitions,
            "seen": self.seen,
            "criteria": self._versions(),
            "sizes": list(map(len, states)),
        }
        return compress(b"".join([orjson.dumps(head), b"\n", *states]))

    @classmethod
    def restore(
        cls,
        code: str,
        saved: bytes,
        partitions: int,
        criteria: Mapping[str, OfficeCriteria],
        load: Callable[[str], None],
    ) -> Self:
        """`load(key)` is called to put each row that it needs into `criteria`."""
        line, _, states = decompress(saved, f"the state of office {code}").partition(b"\n")
        head = orjson.loads(line)
        if head["partitions"] != partitions:
            raise BrokerError(
                f"the office log has {partitions} partitions, but its state has {head['partitions']}"
            )
        cut = head["sizes"][0]
        try:
            for version in head["criteria"]:
                load(criteria_key(code, version))
            versions = {version: criteria[criteria_key(code, version)] for version in head["criteria"]}
            real = Office.restore(states[:cut], versions)
            drill = Office.restore(states[cut:], versions) if states[cut:] else None
        except ValueError as error:
            raise BrokerError(f"the state of office {code} cannot be restored: {error}") from None
        seen = {source: (offset, stamp) for source, (offset, stamp) in head["seen"].items()}
        return cls(real, criteria, head["offset"], drill, seen, head.get("parts_from"))
