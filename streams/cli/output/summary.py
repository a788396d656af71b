"""What a replay read, and what it could not judge."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from criteria.catalogue.phrases import Phrase, render
from criteria.inputs import Observations, Place, Weather
from criteria.kinds import HAZARDS, Hazard
from criteria.slicing import last_time
from criteria.status import AreaStatus, Doubt
from criteria.times import to_datetime
from streams.i18n import transitions as wording

_MOST_LISTED = 5
_MOST_DOUBTS = 20
_NOUNS = {"GaugeHeights": "set of gauge heights", "Typhoon": "typhoon track", "FloodLevels": "flood forecast"}


def _count(number: int, noun: str) -> str:
    first, space, rest = noun.partition(" of ")
    return f"{number:,} {first}{'s' * (number != 1)}{space}{rest}"


def _when(time: int) -> str:
    return f"{to_datetime(time):%Y-%m-%d %H:%M}"


class ReplaySummary:
    """Counts what a replay reads and cannot judge, for its closing lines."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.outside: Counter[str] = Counter()
        self._doubts: dict[tuple[str, str, str], Doubt] = {}
        self.first: int | None = None
        self._last = 0
        self._places: set[Place] = set()

    def watch(self, records: Iterable[list[Weather]]) -> Iterator[list[Weather]]:
        """Count the records as they pass."""
        for record in records:
            for weather in record:
                if isinstance(weather, Observations):
                    self.counts["reading"] += sum(len(column.times) for column in weather.columns.values())
                    self._places.add(weather.place)
                else:
                    kind = type(weather).__name__
                    self.counts[_NOUNS.get(kind, kind.lower())] += 1
            if record:
                self.first = min(weather.time for weather in record) if self.first is None else self.first
                self._last = last_time(record)
            yield record

    def note_doubts(self, doubts: Iterable[Doubt]) -> None:
        """Keep the latest of each sensor and fault."""
        for doubt in doubts:
            key = doubt.place, doubt.quantity, doubt.fault
            self._doubts[key] = max(self._doubts.get(key, doubt), doubt, key=lambda each: each.time)

    def lines(self, transitions: int, rejected: int, statuses: list[AreaStatus]) -> list[str]:
        lines = []
        if self.first is not None:
            read = [
                _count(number, noun) + f" at {_count(len(self._places), 'place')}" * (noun == "reading")
                for noun, number in self.counts.items()
            ]
            lines.append(f"Read {', '.join(read)}, {_when(self.first)} to {_when(self._last)}.")
        refused = f"; {_count(rejected, 'piece')} of input rejected" if rejected else ""
        lines.append(f"{_count(transitions, 'transition')}{refused}.")
        doubts = [wording.doubt(self._doubts[key], "en") for key in sorted(self._doubts)]
        lines += _listed(
            "Sensors that seem faulty, each with its last doubtful reading:", doubts, _MOST_DOUBTS
        )
        places = _count(len(self.outside), "place")
        outside = f"Outside the loaded tables, {places} (--criteria DIR adds tables):"
        return lines + _listed(outside, sorted(self.outside), _MOST_LISTED) + not_evaluated(statuses)


def _listed(heading: str, items: list[str], most: int) -> list[str]:
    shown = items[:most] + [f"and {len(items) - most:,} more"] * (len(items) > most)
    return [heading, *(f"  {item}" for item in shown)] if items else []


def not_evaluated(statuses: list[AreaStatus]) -> list[str]:
    """In the municipalities that the input reached, the hazards that were never judged, and why."""
    replayed = [area for area in statuses if area.mode == "replay"]
    reached = [area for area in replayed if any(hazard.heard_at for hazard in area.hazards.values())]
    if not reached:
        return ["No hazard could be evaluated from this input."] if replayed else []
    lacks: dict[Hazard, Counter[str]] = defaultdict(Counter)
    held: Counter[Hazard] = Counter()
    for area in reached:
        held.update(area.hazards.keys())
        for hazard, status in area.hazards.items():
            if not status.heard_at and not status.latest and status.coverage == "not_evaluated":
                lacks[hazard][_first_lack(status.missing_codes)] += 1

    by_lack: dict[str, list[str]] = defaultdict(list)
    for hazard in filter(lacks.__contains__, HAZARDS):
        total = lacks[hazard].total()
        share = f" ({total} of {held[hazard]})" * (total < held[hazard])
        by_lack[lacks[hazard].most_common(1)[0][0]].append(hazard + share)
    where = reached[0].area_name if len(reached) == 1 else f"{len(reached)} of {len(replayed)} municipalities"
    if not by_lack:
        return [f"The input reached {where}."]
    return [f"The input reached {where}. Not evaluated there:"] + [
        f"  without {lack}: {', '.join(hazards)}" for lack, hazards in by_lack.items()
    ]


def _first_lack(missing: list[Phrase]) -> str:
    """What the lower levels lack matters more than what an emergency does."""
    lack = min(missing, key=lambda lack: lack.code == "for_emergency", default=Phrase("feed"))
    subject = lack
    while subject.args and isinstance(subject.args[0], Phrase):
        subject = subject.args[0]
    return "a feed" if subject.code.startswith("feed") else render(lack)
