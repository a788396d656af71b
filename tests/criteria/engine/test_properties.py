"""Properties of the fold, on seeded random weather."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import groupby, pairwise

import pytest

from criteria.batches import ObservationBatch
from criteria.engine import Office
from criteria.engine.points.bound_check import BoundCheck
from criteria.inputs import Column, CriteriaChange, Observations, Place
from criteria.kinds import RANK
from criteria.model import Normals
from criteria.times import DAY, HOUR, MINUTE, day_date, day_of, parse_time
from tests.criteria.engine.harness import START, end, fold, foreseen, ishikawa, seen, shipped, story, tick

pytestmark = pytest.mark.slow

SEEDS = range(8)
RANGES = {
    "wind_speed": (0, 24), "snowfall_1h": (-6, 6), "snow_depth": (0, 130), "temperature": (-14, 20),
    "humidity": (15, 85), "rain_1h": (-4, 5), "visibility": (0, 900), "thunder": (-4, 1),
}  # fmt: skip


def setting(seed):
    """An office, some of its places, and a first day near the turn of a season."""
    start = parse_time(["2027-03-16", "2026-10-28", "2027-05-29"][seed % 3])
    if seed % 2:
        return ishikawa(), ["56227", "56286"], ["1720100", "1721000"], start
    days = {(d.month, d.day): 6.0 for d in map(day_date, range(day_of(start) - 1, day_of(start) + 30))}
    normals = Normals(dict.fromkeys(("temperature_min", "temperature_max", "temperature_mean"), days))
    return replace(shipped()["030000"], normals={"33431": normals}), ["33431", "33472"], ["0320100"], start


def weather(seed, days=7):
    """Wandering readings with gaps, and now and then a forecast. One record for each instant."""
    chance = random.Random(seed)
    criteria, stations, areas, start = setting(seed)
    state = defaultdict(chance.random)

    def wander(key, name):
        state[key, name] = min(1, max(0, state[key, name] + chance.gauss(0, 0.1)))
        low, high = RANGES[name]
        value = round(low + state[key, name] * (high - low), 0 if name == "thunder" else 1)
        return value if name == "temperature" else max(0, value)

    records, time = [], start
    while time < start + days * DAY:
        time += chance.choices([10 * MINUTE, HOUR - time % HOUR, 5 * HOUR, 26 * HOUR], [20, 150, 1, 0.3])[0]
        record = [
            seen(
                time, Place("station", code), **{n: wander(code, n) for n in RANGES if chance.random() < 0.93}
            )
            for code in stations
        ]
        if chance.random() < 0.06:
            place = chance.choice([Place("area", chance.choice(areas)), Place("station", stations[0])])
            steps = chance.randint(1, 30)
            values = {n: [wander("model", n) for _ in range(steps)] for n in chance.sample(sorted(RANGES), 4)}
            record.append(
                foreseen(time, time - time % HOUR, place, chance.choice([HOUR, 3 * HOUR]), **values)
            )
        records.append(record)
    return criteria, [*records, [end(time + 5 * DAY)]]


def disordered(seed):
    """The same as a live feed gives it: late, corrected, among ticks, one input a record."""
    chance = random.Random(seed)
    criteria, records = weather(seed, days=3)
    inputs = [item for record in records[:-1] for item in record]
    inputs += [tick(item.time + 12 * MINUTE) for item in inputs[::3]]
    inputs += [seen(item.time, item.place, wind_speed=21, snow_depth=3) for item in inputs[:100:9]]
    inputs.append(CriteriaChange(inputs[60].time, criteria))
    inputs.sort(key=lambda item: item.time + chance.choices([0, HOUR, 4 * HOUR], [20, 2, 1])[0])
    return criteria, [*inputs, records[-1]]


def as_columns(records):
    """One record, with all of a place's readings in one input."""
    columns = defaultdict(lambda: defaultdict(lambda: Column([], [])))
    record = []
    for item in (item for each in records for item in each):
        if not isinstance(item, Observations):
            record.append(item)
            continue
        for name, column in item.columns.items():
            columns[item.place][name].times.extend(column.times)
            columns[item.place][name].values.extend(column.values)
    for place, own in columns.items():
        times = [time for column in own.values() for time in column.times]
        record.append(Observations(place, min(times), max(times), dict(own)))
    return record


def in_order(transitions):
    return sorted(transitions, key=lambda t: (t.area, t.hazard, t.sequence))


@pytest.mark.parametrize("seed", SEEDS)
def test_how_instants_are_batched_changes_nothing(seed):
    criteria, records = weather(seed)
    expected = in_order(fold(records, criteria)[0])
    assert len({t.hazard for t in expected}) >= 5
    for size in (7, len(records)):
        batches = [as_columns(records[n : n + size]) for n in range(0, len(records), size)]
        assert in_order(fold(batches, criteria)[0]) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_skipping_quiet_stretches_changes_nothing(seed, monkeypatch):
    criteria, records = weather(seed)
    logs = [[as_columns(records)], records, disordered(seed)[1]]
    expected = [fold(log, criteria)[0] for log in logs]
    monkeypatch.setattr(BoundCheck, "bounds_while_unmet", lambda *_: None)
    monkeypatch.setattr(BoundCheck, "bounds_while_met", lambda *_: None)
    assert [fold(log, criteria)[0] for log in logs] == expected


@pytest.mark.parametrize("make", [weather, disordered])
@pytest.mark.parametrize("seed", SEEDS[:4])
def test_state_can_be_saved_and_restored_at_any_record(seed, make):
    criteria, records = make(seed)
    transitions, office = fold(records[:-1], criteria)
    again, restored = fold(records[:-1], criteria, restart=True)
    assert again == transitions
    assert restored.status() == office.status()
    assert restored.fold(records[-1]) == office.fold(records[-1])


@pytest.mark.parametrize("seed", SEEDS)
def test_duplicates_change_nothing(seed):
    chance = random.Random(seed)
    criteria, records = weather(seed)
    repeated = []
    for index, record in enumerate(records[:-1]):
        repeated += [record, *records[max(0, index - chance.choice([0, 1, 5, 90])) : index + 1][:3]]
    assert fold([*repeated, records[-1]], criteria)[0] == fold(records, criteria)[0]


@pytest.mark.parametrize("seed", range(20))
def test_each_hazard_tells_one_unbroken_story_however_input_arrives(seed):
    criteria, records = disordered(seed)
    transitions = fold(records, criteria)[0]
    assert len({t.id for t in transitions}) == len(transitions) > 0
    for _, group in groupby(
        sorted(transitions, key=lambda t: (t.area, t.hazard)), lambda t: (t.area, t.hazard)
    ):
        own = list(group)
        assert [t.sequence for t in own] == list(range(1, len(own) + 1))
        assert own[0].previous == own[-1].level == "none"
        for before, after in pairwise(own):
            assert before.time <= after.time
            assert before.level == after.previous != after.level


def level_at(transitions, time):
    """Of wind or snowstorm, whichever is in force."""
    levels = {t.hazard: RANK[t.level] for t in transitions if t.time.timestamp() <= time}
    return max(levels.get("wind", 0), levels.get("snowstorm", 0))


def winds(seed):
    chance = random.Random(seed)
    time, readings = START, {}
    for _ in range(80):
        time += chance.choices([10 * MINUTE, HOUR, 2 * HOUR, 25 * HOUR], [10, 10, 3, 1])[0]
        readings[time] = chance.choice([3, 3, 3, 3, 11.9, 12, 19.9, 20])
    return readings


@pytest.mark.parametrize("seed", range(20))
def test_levels_equal_the_rules_worked_through_ten_minutes_at_a_time(seed):
    readings = winds(seed)
    transitions = fold(
        [*(seen(time, wind_speed=speed) for time, speed in readings.items()), end(START + 90 * DAY)]
    )[0]
    speed = heard = None
    unmet_since, in_force = {12: None, 20: None}, {12: False, 20: False}
    for now in range(START, max(readings) + 2 * DAY, 10 * MINUTE):
        if now in readings:
            speed, heard = readings[now], now
        for threshold in (12, 20):
            if speed is None:
                continue
            if speed >= threshold:
                unmet_since[threshold], in_force[threshold] = None, now - heard < DAY
            else:
                unmet_since[threshold] = unmet_since[threshold] or now
                in_force[threshold] &= now - unmet_since[threshold] < 2 * HOUR
        assert level_at(transitions, now) == in_force[12] + in_force[20]


@pytest.mark.parametrize("seed", range(20))
def test_a_higher_reading_never_gives_a_lower_level(seed):
    chance, readings = random.Random(seed), winds(seed)

    def transitions(most):
        records = [
            seen(time, wind_speed=speed + chance.uniform(0, most), snowing=time % (3 * HOUR) == 0)
            for time, speed in readings.items()
        ]
        return fold([*records, end(START + 90 * DAY)])[0]

    lower, higher = transitions(0), transitions(9)
    assert all(
        level_at(higher, t.time.timestamp()) >= level_at(lower, t.time.timestamp()) for t in lower + higher
    )


def as_round(record):
    if not all(isinstance(item, Observations) and item.place.kind == "station" for item in record):
        return None
    reports = {item.place.code: {n: c.values[0] for n, c in item.columns.items()} for item in record}
    return ObservationBatch.of(record[0].time, reports)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_round_is_folded_as_its_observations_are(seed):
    criteria, records = weather(seed)
    late = [each if isinstance(each, list) else [each] for each in disordered(seed)[1]]
    for log in (records, late):
        plain, quick, rounds = Office(criteria), Office(criteria), 0
        for record in log:
            reports = as_round(record)
            rounds += reports is not None
            assert (quick.fold_round(reports) if reports else quick.fold(record)) == plain.fold(record)
        assert quick.status() == plain.status()
        assert rounds > len(log) / 2


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_municipality_has_the_same_status_when_it_is_asked_for_alone(seed):
    criteria, records = weather(seed, days=2)
    office = fold(records[:-1], criteria)[1]
    assert [own for area in criteria.areas for own in office.status([area])] == office.status()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_forecasts_hours_answered_together_are_as_answered_one_by_one(seed, monkeypatch):
    together, compared = BoundCheck.answers, []

    def both(self, history, times, under_way):
        alone, met_at, failed_at = [], None, None
        for time in times:
            alone.append(self.evaluate(history, time, met_at, failed_at)[0])
            if alone[-1]:
                met_at, failed_at = time, None
            elif alone[-1] is False and met_at is not None:
                met_at, failed_at = None, time
        assert together(self, history, times, under_way) == alone
        compared.extend(alone)
        return alone

    monkeypatch.setattr(BoundCheck, "answers", both)
    criteria, records = weather(seed)
    fold(records, criteria)
    assert {True, False} <= set(compared)


@pytest.mark.parametrize("seed", range(12))
def test_three_and_six_hour_steps_issued_again_at_odd_hours_give_the_same_levels(seed):
    """As in JMA's time series, whose issues of 05, 11 and 17 o'clock begin with the next whole step."""
    chance = random.Random(seed)
    given = {
        "wind_speed": (3 * HOUR, [chance.choice([3, 3, 3, 3, 13, 22]) for _ in range(24)] + [3] * 8),
        "snowfall_6h": (6 * HOUR, [chance.choice([0, 0, 6, 12, 18]) for _ in range(12)] + [0] * 4),
    }

    def issue(time):
        first = {name: -((START - time) // every) for name, (every, _) in given.items()}
        return [
            foreseen(time, START + first[name] * every, every=every, **{name: values[first[name] :]})
            for name, (every, values) in given.items()
        ]

    again = [issue(START + hour * HOUR) for hour in range(5, 72, 6)]
    once = story(fold([issue(START), end()])[0])
    assert once
    assert story(fold([issue(START), *again, end()])[0]) == once
