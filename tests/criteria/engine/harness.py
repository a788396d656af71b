"""Lists of records in, lists of transitions out."""

from dataclasses import replace
from functools import cache

from criteria.engine import Office
from criteria.inputs import Column, Forecast, Observations, Place, Step, Tick
from criteria.load import load_criteria
from criteria.model import Heights
from criteria.times import DAY, HOUR, MINUTE, parse_time

KOMATSU = Place("station", "56276")  # wind: advisory 12, warning 20. Snow on the plain: 20 and 30.
KANAZAWA = Place("station", "56227")  # snow on the plain: 15 and 25
KOMATSU_CITY = Place("area", "1720300")
KANAZAWA_CITY = Place("area", "1720100")
WAJIMA_CITY = Place("area", "1720400")

# Midwinter, when no summer or frost row is in season.
START = parse_time("2027-01-10T00:00")


@cache
def shipped():
    return load_criteria()


@cache
def ishikawa():
    """With a surge height of 1.5 m for level 4 and 2.0 m for level 5 on every coast."""
    office = shipped()["170000"]
    surge = Heights({"level4": 1.5, "level5": 2.0}, "tide_level", illustrative=True)
    areas = {code: replace(area, surge=surge) if area.seas else area for code, area in office.areas.items()}
    return replace(office, areas=areas)


def at(clock):
    """`10:20` on the first day, `34:00` on the second; or a full ISO time."""
    if isinstance(clock, int):
        return clock
    if "T" in clock:
        return parse_time(clock)
    hours, minutes = clock.split(":")
    return START + int(hours) * HOUR + int(minutes) * MINUTE


def clock_of(moment):
    seconds = int(moment.timestamp()) - START
    return f"{seconds // HOUR:02}:{seconds % HOUR // MINUTE:02}"


def seen(time, place=KOMATSU, **values):
    time = at(time)
    columns = {name: Column([time], [float(value)]) for name, value in values.items()}
    return Observations(place, time, time, columns)


def series(first, place=KOMATSU, every=HOUR, **values):
    """One observation for each instant; None leaves a value out."""
    rows = zip(*values.values(), strict=True)
    return [
        seen(
            at(first) + n * every, place, **{k: v for k, v in zip(values, row, strict=True) if v is not None}
        )
        for n, row in enumerate(rows)
    ]


def foreseen(issued, first, place=KOMATSU_CITY, every=HOUR, source="", **values):
    start = at(first)
    steps = {
        name: [
            Step(start + n * every, start + (n + 1) * every, float(value))
            for n, value in enumerate(own)
            if value is not None
        ]
        for name, own in values.items()
    }
    return Forecast(place, at(issued), steps, source)


def tick(time):
    return Tick(at(time))


def end(time=START + 10 * DAY):
    return Tick(at(time), final=True)


def fold(records, criteria=None, restart=False, known=()):
    """Each item is a record, or the one input of a record. `restart` saves and restores around every one."""
    office = Office(criteria or ishikawa(), "test")
    versions = {each.version: each for each in (office.criteria, *known)}
    transitions = []
    for record in records:
        transitions += office.fold(record if isinstance(record, list) else [record])
        if restart:
            office = Office.restore(office.save(), versions)
    return transitions, office


def run(*records, criteria=None, known=()):
    """The transitions, which must be the same had the process died after every record."""
    transitions, _ = fold(records, criteria, known=known)
    assert fold(records, criteria, restart=True, known=known)[0] == transitions
    return transitions


def story(transitions, *hazards):
    return [
        f"{clock_of(t.time)} {t.hazard} {t.level} {t.reason}"
        for t in transitions
        if not hazards or t.hazard in hazards
    ]


def status(records, area=KOMATSU_CITY, criteria=None):
    return next(each for each in fold(records, criteria)[1].status() if each.area == area.code).hazards
