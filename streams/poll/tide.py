"""Following JMA's observed tide: `tide_time.json`, and each station's file of the day."""

from bisect import bisect_right
from collections import defaultdict
from statistics import median

from criteria.inputs import Column, Observations, Place
from criteria.times import DAY, HOUR, MINUTE, day_date, day_of, format_time, parse_time
from streams.feeds.documents import Reject, number, parse_json
from streams.messages.checks import check_range
from streams.poll.config import JmaTideConfig
from streams.poll.feed import Context, Feed
from streams.poll.http import FeedError, label, reading

SOURCE = "jma-tide"
STEP = 10 * MINUTE
# The samples include waves, seiches and tsunamis, which are no storm surge. A reading is their median.
SMOOTHED_OVER = 30 * MINUTE
REVISITED = HOUR  # for samples that come late


class TideFeed(Feed[JmaTideConfig]):
    """Publishes each coast's tide every ten minutes, from the highest of its stations."""

    def __init__(self, config: JmaTideConfig, context: Context) -> None:
        super().__init__(config, context)
        self._coasts: dict[str, list[Place]] = defaultdict(list)  # by station
        for office in context.criteria.values():
            for area in office.areas.values():
                # A coast with no heights is not judged, unless one with heights needs its station.
                measured = [bool(coast.stations) for coast in area.coasts if coast.heights]
                for coast in area.coasts:
                    zone = coast.code if coast.heights or (measured and all(measured)) else "land"
                    for station in coast.stations:
                        self._coasts[station].append(Place("area", area.code, zone))

    async def poll(self) -> None:
        if not self._coasts:
            raise FeedError(
                "no tide station is known: run `keiho criteria fetch`, and restart with --annexes"
            )
        stated = await self.latest_time(self.url / "data/tide/tide_time.json", _time_text)
        cursor, latest = self.cursor, min(stated, int(self.context.now()))
        last = latest - latest % STEP
        if last <= (cursor.through or 0):
            return
        start = last - int(self.config.backfill) if cursor.through is None else cursor.through - REVISITED
        start = max(start, last - DAY, cursor.floor or 0)
        times = range(start + -start % STEP, last + 1, STEP)
        levels: dict[tuple[int, Place], float] = {}

        async def fetch(station: str) -> None:
            for time, level in (await self._readings(station, times, latest)).items():
                for place in self._coasts[station]:
                    levels[time, place] = max(level, levels.get((time, place), level))

        await self.for_each(list(self._coasts), fetch, at_least_one=True)
        if not levels:
            raise FeedError(f"no station has a recent reading up to {format_time(latest)}")
        # Only upwards: with one of its stations away, a coast's lower figure would pass for a correction.
        keys = {(time, place): f"{time} {place.code} {place.zone}" for time, place in levels}
        new = sorted(each for each, key in keys.items() if levels[each] > float(cursor.seen.get(key, "-inf")))
        for time in sorted({time for time, _ in new}):
            readings = [
                Observations(place, time, time, {"tide_level": Column([time], [levels[at, place]])}, SOURCE)
                for at, place in new
                if at == time
            ]
            await self.publish_by_office(readings, label(self.url))
        seen = cursor.seen | {keys[each]: str(levels[each]) for each in new}
        cursor.seen = {key: level for key, level in seen.items() if int(key.split()[0]) >= last - REVISITED}
        cursor.through, cursor.floor, cursor.newest = last, times[0], max(time for time, _ in levels)

    async def _readings(self, station: str, times: range, latest: int) -> dict[int, float]:
        samples: dict[int, float] = {}
        interval, days = STEP, range(day_of(times[0] - SMOOTHED_OVER + 1), day_of(times[-1]) + 1)
        for day in days:
            url = self.url / f"data/tide/tide_obs_{day_date(day):%Y%m%d}_{station}.json"
            try:
                body = await self.http.get(url, again=False)
                with reading(url, status=200):
                    interval, own = read_samples(parse_json(body), latest, self.rejecter(label(url)))
                samples |= own
            except FeedError as error:
                if error.status != 404 or day == days[-1]:
                    raise
        sampled, readings = sorted(samples), {}
        for time in times:
            window = sampled[bisect_right(sampled, time - SMOOTHED_OVER) : bisect_right(sampled, time)]
            if 2 * len(window) * interval >= SMOOTHED_OVER and window[-1] > time - STEP:
                readings[time] = round(median(samples[each] for each in window), 2)
        return readings


def _time_text(body: bytes) -> str:
    document = parse_json(body)
    return str(document.get("time")) if isinstance(document, dict) else ""


def read_samples(document: object, latest: int, reject: Reject) -> tuple[int, dict[int, float]]:
    """A station's day: the seconds between samples, and metres by time. Raises ValueError."""
    if not isinstance(document, dict) or not isinstance(document.get("tide"), list):
        raise ValueError("is not a tide station's day, which has time, interval and tide")
    start, interval = parse_time(str(document.get("time"))), int(number(document.get("interval"), "interval"))
    if not 0 < interval <= STEP:
        raise ValueError(f"an interval of {interval} s is not from 1 to {STEP}")
    samples, faults = {}, []
    for position, value in enumerate(document["tide"]):
        try:
            if value is not None:
                samples[start + position * interval] = check_range("tide_level", number(value, "tide") / 100)
        except ValueError as error:
            faults.append(str(error))
    if faults:
        reject(f"{len(faults)} samples are left out: {faults[0]}")
    # The file does not name its unit of time. A wrong one shows as samples that end far from the latest time.
    if max(samples, default=start) > latest + HOUR:
        raise ValueError(f"at {interval} s apart, its samples run past {format_time(latest)}")
    if (end := start + len(document["tide"]) * interval) < min(latest, start + DAY) - HOUR:
        reject(f"at {interval} s apart, its samples end at {format_time(end)}")
    return interval, samples
