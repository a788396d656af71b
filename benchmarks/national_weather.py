"""Weather for the generated nation, as records, with the wind warnings that it must cause."""

import random
from collections.abc import Iterator
from typing import NamedTuple

import orjson

from benchmarks import nation
from criteria.times import HOUR, format_time, parse_time

START, STEP = parse_time("2025-09-20T00:00"), 600
GALE, LEAD, HOLD, REISSUE = HOUR, 6 * HOUR, 2 * HOUR, 3 * HOUR

Change = tuple[str, str, bool]  # place, time, and whether the warning is on


class Record(NamedTuple):
    is_forecast: bool
    key: bytes
    value: bytes


class Weather:
    """Period 0 is one instant, which warms a process. Each later one has `instants`, ten minutes apart.

    In every period and office, five stations have a gale of an hour, and two municipalities are forecast one.
    So that the last output shows the last input to have been read, one more station has a gale at the
    period's last instant, and one forecast gale first shows in its last issue.
    """

    def __init__(self, periods: int, instants: int, forecasts: bool = False, batched: bool = True) -> None:
        self.periods, self._forecasts, self._batched = periods, forecasts, batched
        self._length = instants * STEP
        self.readings = instants * len(nation.OFFICES) * nation.STATIONS  # of a timed period
        self._observed: dict[tuple[int, int], list[int]] = {}  # the starts of each station's gales
        self._expected: dict[tuple[int, int], int] = {}  # and of each municipality's
        chance, starts = random.Random(1), [self._end(period) for period in range(periods)]
        for office in nation.OFFICES:
            self._observed[office, 0] = [*starts, self._end(periods)]
            for number in range(1, nation.STATIONS, 5):
                self._observed[office, number] = [
                    t + STEP * chance.randrange(1, instants - 20) for t in starts
                ]
            for period, start in enumerate(starts if forecasts else ()):
                spare = nation.STATIONS + 2 * period  # a municipality with no station
                self._expected[office, spare] = start + chance.randrange(8, 20) * HOUR
                self._expected[office, spare + 1] = self._issues(period + 1)[-1] + 22 * HOUR

    def _end(self, period: int) -> int:
        return START + period * self._length

    def _instants(self, period: int) -> range:
        return range(self._end(period - 1) + STEP if period else START, self._end(period) + 1, STEP)

    def _issues(self, period: int) -> list[int]:
        """At 02:00, 05:00 and so on."""
        every = range(START - HOUR, self._end(period), REISSUE) if self._forecasts else ()
        return [time for time in every if not period or time > self._end(period - 1)]

    def records(self, period: int) -> Iterator[Record]:
        for issued in self._issues(period):
            for office in nation.OFFICES:
                gales = [self._expected.get((office, number)) for number in range(nation.AREAS)]
                messages = [nation.forecast(office, n, issued, gale) for n, gale in enumerate(gales)]
                yield Record(True, str(office).encode(), orjson.dumps(messages))
        for time in self._instants(period):
            for office in nation.OFFICES:
                reports = [
                    nation.report(office, number, time, self._wind(office, number, time))
                    for number in range(nation.STATIONS)
                ]
                if self._batched:
                    yield Record(False, str(office).encode(), orjson.dumps(reports))
                else:
                    yield from (
                        Record(False, each["station"].encode(), orjson.dumps(each)) for each in reports
                    )

    def _wind(self, office: int, number: int, time: int) -> float:
        blowing = any(0 <= time - start < GALE for start in self._observed.get((office, number), ()))
        return 22.5 if blowing else (time // STEP * 7 + number) % 60 / 10

    def warnings(self, period: int) -> set[Change]:
        """Keiho's, to the end of a period. It warns six hours ahead, and lowers two hours late."""
        gales = [(place, start, 0) for place, starts in self._observed.items() for start in starts]
        gales += [(place, start, LEAD) for place, start in self._expected.items()]
        return {
            (nation.area_code(*place), format_time(time), on)
            for place, start, lead in gales
            for time, on in ((start - lead, True), (start + GALE + HOLD, False))
            # A lowering waits until the input has passed its time.
            if time + (not on) <= self._end(period)
        }

    def crossings(self, period: int) -> set[Change]:
        """A peer's, to the end of a period: when a reading, or an issue's peak, crosses the threshold."""
        changes = {
            (nation.station_code(*place), format_time(time), on)
            for place, starts in self._observed.items()
            for start in starts
            for time, on in ((start, True), (start + GALE, False))
            if time <= self._end(period)
        }
        for place, start in self._expected.items():
            was = False
            for issued in (time for each in range(period + 1) for time in self._issues(each)):
                if (on := 0 <= start - issued < nation.FORECAST_HOURS * HOUR) != was:
                    changes.add((nation.area_code(*place), format_time(issued), was := on))
        return changes
