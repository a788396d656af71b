"""Figures worked out from hourly readings and forecasts, with none of the engine's code.

Time is a whole number of hours since 1970-01-01 00:00, Japan time. A day's readings are those of 01:00 to
24:00.
"""

from datetime import date, timedelta
from enum import IntEnum

# A point forecast's step tells of the hour that it spans, and a reading of the hour before it.
READ_AT_END = {"rain_1h", "snowfall_1h", "snow_depth", "temperature", "humidity"}
KNOWN_SHARE = 0.8
MORNING_ENDS = 9
DECAY = 0.7
EPSILON = 1e-6


class Verdict(IntEnum):
    """Whether a criterion is met. `min` is "and". The two `PERHAPS` are where the rules allow either."""

    ENDED = 0  # with no hold
    UNMET = 1
    PERHAPS_UNMET = 2  # may lower a level, and raises none
    UNKNOWN = 3
    PERHAPS_MET = 4  # may raise a level, or lower it
    MET = 5


ENDED, UNMET, PERHAPS_UNMET, UNKNOWN, PERHAPS_MET, MET = Verdict


def decided(met):
    return MET if met else UNMET


def day_of(hour):
    return (hour - 1) // 24


def hours_of(day):
    return range(24 * day + 1, 24 * day + 25)


def shift(place, quantity):
    """From the start of a forecast step to the reading that it foretells."""
    return int(place[0] != "cell" and quantity in READ_AT_END)


def drain(tanks, rain):
    """JMA's three tanks after an hour of even rain."""
    s1, s2, s3 = tanks
    for _ in range(6):
        q1 = 0.10 * max(s1 - 15, 0) + 0.15 * max(s1 - 60, 0)
        q2, q3 = 0.05 * max(s2 - 15, 0), 0.01 * max(s3 - 15, 0)
        s1, s2, s3 = (
            s1 + (rain - 0.12 * s1 - q1) / 6,
            s2 + (0.12 * s1 - 0.05 * s2 - q2) / 6,
            s3 + (0.05 * s2 - 0.01 * s3 - q3) / 6,
        )
    return s1, s2, s3


class Figures:
    """One place's figures at an observation's hour or, given `forecast_place`, during a forecast's step.

    `own` and `merged` map quantity to hour to value: the series itself, and what sums are taken over.
    """

    def __init__(self, own, merged, forecast_place=None):
        self.own, self.merged, self.forecast_place = own, merged, forecast_place
        self.is_forecast = forecast_place is not None
        self.margins, self.reported = {}, False
        self.expected = merged  # what the forecasts in hand say
        self._days, self._tanks = {}, {}

    def forget_after(self, hour):
        """Input for later hours may have changed."""
        self._days = {key: values for key, values in self._days.items() if key[1] < day_of(hour)}
        self._tanks = {time: tanks for time, tanks in self._tanks.items() if time < hour}

    def hour(self, quantity, time):
        return time + shift(self.forecast_place, quantity) if self.is_forecast else time

    def value(self, quantity, time):
        return self.own[quantity].get(self.hour(quantity, time))

    def at_least(self, quantity, time, threshold):
        value = self.value(quantity, time)
        if value is None:
            return UNKNOWN
        return decided(value + self.margins.get(quantity, 0) >= threshold - EPSILON)

    def at_most(self, quantity, time, threshold):
        value = self.value(quantity, time)
        if value is None:
            return UNKNOWN
        return decided(value - self.margins.get(quantity, 0) <= threshold + EPSILON)

    def snowfall(self, time, hours, threshold):
        end, fallen = self.hour("snowfall_1h", time), self.merged["snowfall_1h"]
        window = range(end - hours + 1, end + 1)
        known = [fallen[hour] for hour in window if hour in fallen]
        total = sum(known) + self.margins.get("snowfall", 0)
        heard = self.value("snowfall_1h", time) is not None
        if total >= threshold - EPSILON:
            return MET if heard else PERHAPS_MET
        if len(known) == hours:
            return UNMET
        rises = self._rises_in_gaps(window)
        if total + sum(rises) >= threshold - EPSILON:
            return PERHAPS_MET
        if heard and len(known) >= KNOWN_SHARE * hours:
            return UNMET
        return PERHAPS_UNMET if len(known) + len(rises) >= KNOWN_SHARE * hours else UNKNOWN

    def _rises_in_gaps(self, window):
        """For each hour with no snowfall figure, the most that depths up to three hours apart allow."""
        depth, rises = self.merged["snow_depth"], []
        for hour in window:
            if hour not in self.merged["snowfall_1h"]:
                spans = [(a, b) for a in range(hour - 3, hour) for b in range(hour, a + 4)]
                found = [depth[b] - depth[a] for a, b in spans if a in depth and b in depth]
                rises += [max(0, *found)] if found else []
        return rises

    def day(self, quantity, time, back=0):
        """The 24 values of a day, None where missing. Observations have none after `time`."""
        hour = self.hour(quantity, time)
        key = quantity, day_of(hour) - back
        if key not in self._days:
            self._days[key] = [self.merged[quantity].get(each) for each in hours_of(key[1])]
        if back or self.is_forecast:
            return self._days[key]
        elapsed = self.elapsed(quantity, time)
        return self._days[key][:elapsed] + [None] * (24 - elapsed)

    def elapsed(self, quantity, time):
        return (self.hour(quantity, time) - 1) % 24 + 1

    def in_season(self, time, *seasons):
        today = date(1970, 1, 1) + timedelta(days=day_of(self.hour("temperature", time)))
        return decided(any(first <= f"{today:%m-%d}" <= last for first, last in seasons))

    def minimum(self, quantity, time, threshold, back=0, known_by=MORNING_ENDS):
        """The day's lowest value so far is at most the threshold."""
        values = self.day(quantity, time, back)
        elapsed = 24 if back else self.elapsed(quantity, time)
        so_far = [value for value in values[:elapsed] if value is not None]
        if so_far and min(so_far) - self.margins.get(quantity, 0) <= threshold + EPSILON:
            return MET if back or self.value(quantity, time) is not None else PERHAPS_MET
        if elapsed >= known_by and len(so_far) == elapsed:
            return UNMET
        if not back and not self.is_forecast and elapsed < known_by:
            return UNKNOWN
        shares = (sum(v is not None for v in values[:n]) / n for n in (known_by, elapsed, 24))
        return PERHAPS_UNMET if max(shares) >= KNOWN_SHARE else UNKNOWN

    def mean_temperature(self, time, threshold, back=0, over_day_before=False):
        """The day's mean, or its rise since the day before, is at least the threshold."""
        days = [self.day("temperature", time, back + each) for each in range(1 + over_day_before)]
        known = [[value for value in day if value is not None] for day in days]
        fewest = min(map(len, known))
        day_is_over = back or self.elapsed("temperature", time) == 24
        if fewest < KNOWN_SHARE * 24 or not (day_is_over or self.is_forecast):
            return UNKNOWN
        means = [sum(day) / len(day) for day in known]
        excess = means[0] - sum(means[1:]) - threshold
        # JMA gives means to a tenth of a degree, so a figure that close may fall either way.
        if abs(excess) <= 0.1:
            return PERHAPS_MET
        # A forecast mean is reached by the day's last step, and the rules let it count from the first.
        if fewest < 24 or not day_is_over:
            return PERHAPS_MET if excess > 0 else PERHAPS_UNMET
        return decided(excess > 0)

    def rain_of_day(self, time, threshold):
        known = [value for value in self.day("rain_1h", time) if value is not None]
        if sum(known) >= threshold:
            return MET
        return UNMET if len(known) == 24 else PERHAPS_UNMET if len(known) >= KNOWN_SHARE * 24 else UNKNOWN

    def effective_humidity(self, time, threshold):
        """Met only if it is so whatever the hours that are missing or still to come."""
        key = "effective", day_of(self.hour("humidity", time))
        if key not in self._days:
            days = [self.day("humidity", time, back) for back in range(1, 11)]
            self._days[key] = [
                sum((1 - DECAY) * DECAY**back * _mean(day, fill) for back, day in enumerate(days, 1))
                + DECAY**11 * fill
                for fill in (0, 100)
            ]
        lowest, highest = self._days[key]
        today = self.day("humidity", time)
        elapsed = 24 if self.is_forecast else self.elapsed("humidity", time)
        if highest + (1 - DECAY) * _mean(today, 100) <= threshold:
            return (
                MET
                if highest - lowest <= 100 * (1 - KNOWN_SHARE) and None not in today[:elapsed]
                else PERHAPS_MET
            )
        if lowest + (1 - DECAY) * _mean(today[:elapsed] + [100] * (24 - elapsed), 0) <= threshold + 0.5:
            return PERHAPS_MET
        if elapsed == 24 and None not in today and highest - lowest <= 100 * (1 - KNOWN_SHARE):
            return UNMET
        return PERHAPS_UNMET if highest + (1 - DECAY) * _mean(today, 0) > threshold else UNKNOWN

    def rain_since_driest(self, time):
        """Millimetres since the day's driest reading so far, and since the day began."""
        elapsed = self.elapsed("humidity", time)
        humidity = [101 if value is None else value for value in self.day("humidity", time)[:elapsed]]
        rain = [value or 0 for value in self.day("rain_1h", time)[:elapsed]]
        driest = max(range(elapsed), key=lambda index: (-humidity[index], index))
        return sum(rain[driest + 1 :]), sum(rain)

    def soil_index(self, time):
        """From empty tanks, with missing rain as none."""
        rain, end = self.merged["rain_1h"], self.hour("rain_1h", time)
        if end not in self._tanks:
            start = max(self._tanks, default=min(min(rain, default=end), end) - 1)
            tanks = self._tanks.get(start, (0, 0, 0))
            for hour in range(start + 1, end + 1):
                tanks = self._tanks[hour] = drain(tanks, rain.get(hour, 0))
        return sum(self._tanks.get(end, ()))


def _mean(values, fill):
    return sum(fill if value is None else value for value in values) / len(values)
