"""Weather as feeds state it (readings and forecast issues), and the ways in which those can arrive."""

from collections import defaultdict
from itertools import cycle
from typing import NamedTuple

from tests.live.figures import shift
from tests.live.towns import SITES
from tests.live.weather import FLAGS, stamp

# The longest lead, the relapse after it and the rest of that day, from just before the next issue.
HORIZON = 24 + 6 + 24 + 6 + 6
MOST_GRID_STEPS = 100
# What a slip of the hand makes of a reading.
MISTYPED = {
    "wind_speed": (60, 0.1), "snowfall_1h": (45, 0), "rain_1h": (90, 0), "temperature": (-20, 4),
    "humidity": (5, 99), "visibility": (10, 20000), "wave_height": (12, 0.1), "tide_level": (3.3, 0),
    "water_level": (9, 0.1), "soil_index": (400, 1), "surface_index": (31, 0), "thunder": (True, False),
}  # fmt: skip
# How far one issue of a forecast may be off.
ERRORS = {
    "wind_speed": 2, "snowfall_1h": 1, "rain_1h": 3, "temperature": 1.5, "humidity": 4, "visibility": 60,
    "wave_height": 0.4, "tide_level": 0.1, "water_level": 0.2, "soil_index": 8, "surface_index": 2,
}  # fmt: skip


class Reading(NamedTuple):
    place: tuple
    hour: int
    values: dict


class Issue(NamedTuple):
    """A forecast. `values` is by quantity and by the hour of the reading that is foretold."""

    place: tuple
    hour: int
    values: dict


def span(weather):
    hours = [hour for site in weather.values() for series in site.values() for hour in series]
    return range(min(hours), max(hours) + 1)


def readings(weather, random=None):
    """Every site's reports. Given `random`, each site is down now and then, once for over a day."""
    found = []
    for name, site in weather.items():
        hours, down = span({name: site}), set()
        for length in (1, 2, 5, random.choice([9, 30])) if random else ():
            start = random.choice(hours)
            down.update(range(start, start + length))
        for hour in hours:
            values = {quantity: series[hour] for quantity, series in site.items() if hour in series}
            if values and hour not in down:
                found.append(Reading(SITES[name].observed, hour, values))
    return found


def issues(weather, every=None, random=None, horizon=HORIZON):
    """Forecasts with future steps only. The places take their hours between issues from `every` in turn.

    With no `every`, there are as few issues as will hold it all.
    They are perfect, unless `random` is given: then each is a little off, and some cover only a few hours.
    """
    found, places, hours = [], {}, span(weather)
    for name, site in weather.items():
        places.setdefault(SITES[name].forecast, site)
    for (place, site), interval in zip(places.items(), cycle(every or [None])):
        gridded = place[0] == "cell"
        reach = horizon if interval else MOST_GRID_STEPS if gridded else len(hours) + HORIZON
        for issued in range(hours[0] - 1, hours[-1], interval or reach - HORIZON):
            first, last = issued + gridded, issued + reach
            if random and issued > hours[0] and random.random() < 0.2:
                first += random.choice([0, 5, 18])
                last = first + random.choice([1, 3, 24])
            values = {}
            for quantity, series in site.items():
                error = random.uniform(-1, 1) * ERRORS.get(quantity, 0) if random else 0
                steps = range(first + shift(place, quantity), last + shift(place, quantity))
                values[quantity] = {h: _off(quantity, series[h], error) for h in steps if h in series}
            if values := {quantity: steps for quantity, steps in values.items() if steps}:
                found.append(Issue(place, issued, values))
    return found


def _off(quantity, value, error):
    if not error or not value:
        return value
    value = round(value + error, 2 if ERRORS[quantity] < 1 else 1 if quantity == "temperature" else None)
    return value if quantity == "temperature" else min(max(value, 0), 100 if quantity == "humidity" else 1e5)


def by_hour(facts, late=None):
    """By the hour in which each arrives. `late` has whole hours for the readings of some places."""
    arriving = defaultdict(list)
    for fact in facts:
        arriving[fact.hour + (late.get(fact.place, 0) if late and type(fact) is Reading else 0)].append(fact)
    return arriving


def messages(fact):
    """A fact in the contract's JSON. A cell's travel as grids, which have one quantity each."""
    kind, code, *zone = fact.place
    time = stamp(fact.hour)
    if kind == "cell":
        grids = []
        for quantity, values in fact.values.items():
            grid = {"type": "grid", "quantity": quantity, "time": time, "cells": [code], "values": [values]}
            if type(fact) is Issue:
                steps = [{"time": stamp(hour), "until": stamp(hour + 1)} for hour in values]
                grid |= {"steps": steps, "values": list(values.values())}
            grids.append(grid)
        return grids
    place = {kind: code} | ({"zone": zone[0]} if zone else {})
    if type(fact) is Reading:
        return [{"type": "observation", **place, "time": time, "values": fact.values}]
    steps = defaultdict(dict)
    for quantity, values in fact.values.items():
        for hour, value in values.items():
            steps[hour - shift(fact.place, quantity)][quantity] = bool(value) if quantity in FLAGS else value
    listed = [{"time": stamp(h), "until": stamp(h + 1), "values": steps[h]} for h in sorted(steps)]
    return [{"type": "forecast", **place, "issued": time, "steps": listed}]


def in_one_record(facts):
    """An hour's facts as (minute, record): all together, on the hour."""
    return [(0, facts)] if facts else []


class Disorder:
    """Delivers each hour's facts as (minute, record), with the chosen faults. The facts stay the same.

    `apart`: one quantity a record, in any order. `out_of_step`: each feed is up to a quarter of an hour
    late. `repeats`: earlier records come again. `corrections`: a reading comes mistyped and then right,
    or is mistyped, retracted and sent again.
    """

    def __init__(self, random, apart=False, out_of_step=False, repeats=False, corrections=False):
        self.random, self.apart, self.repeats, self.corrections = random, apart, repeats, corrections
        self.delays = defaultdict(lambda: random.choice([0, 5, 10, 15]) if out_of_step else 0)
        self.sent = []

    def __call__(self, facts):
        random, records = self.random, []
        if self.apart:
            facts = [fact._replace(values={q: v}) for fact in facts for q, v in fact.values.items()]
        for fact in random.sample(facts, len(facts)):
            quantity = random.choice(list(fact.values))
            minute = self.delays[type(fact), fact.place, quantity]
            chance = 0.01 * len(fact.values)
            if (
                self.corrections
                and type(fact) is Reading
                and quantity in MISTYPED
                and random.random() < chance
            ):
                wrong = random.choice(MISTYPED[quantity])
                records.append((minute, [fact._replace(values=fact.values | {quantity: wrong})]))
                if fact.place[0] != "cell" and random.random() < 0.3:
                    records.append((minute + 1, [fact._replace(values={quantity: None})]))
                minute += 2
            records.append((minute, [fact]))
        if self.repeats and self.sent:
            records += [(random.randrange(18), [random.choice(self.sent[-300:])]) for _ in range(3)]
        self.sent += facts
        return sorted(records, key=lambda record: record[0])
