"""A round, with its quiet readings skipped, is folded as its observations are with none skipped."""

import random

import pytest

from criteria.batches import ObservationBatch
from criteria.engine import Office
from criteria.engine.points.bound_check import BoundCheck
from criteria.inputs import CriteriaChange
from criteria.times import HOUR, MINUTE, parse_time
from tests.criteria.engine.grid.harness import criteria_with
from tests.criteria.engine.harness import KOMATSU, foreseen, ishikawa, seen, shipped, tick

pytestmark = pytest.mark.slow

STATIONS = ("56227", "56276", "56052")
CALM = {"wind_speed": 3, "temperature": 12, "humidity": 75, "rain_1h": 0}
SEVERE = {"wind_speed": 22, "temperature": -6, "humidity": 15, "rain_1h": 70}


def feed(seed, criteria):
    """Mostly calm rounds of one roster, with spells of each hazard, and late, repeated and other input."""
    chance, time, spells = random.Random(seed), parse_time("2027-04-10T00:00"), {}

    def value(station, name):
        if chance.random() < 0.002:
            spells[station, name] = time + chance.choice([1, 3, 30]) * HOUR
        usual = SEVERE if time < spells.get((station, name), 0) else CALM
        return usual[name] + (0.0 if name == "rain_1h" else chance.randint(0, 9) / 2)

    for _ in range(500):
        time += chance.choice([10 * MINUTE, HOUR])
        late = chance.choices([0, 10 * MINUTE, HOUR, 90 * HOUR], [100, 1, 1, 1])[0]
        reports = {station: {name: value(station, name) for name in CALM} for station in STATIONS}
        yield ObservationBatch.of(time - late, reports, chance.choices("ab", [60, 1])[0])
        if chance.random() < 0.04:
            yield chance.choice([
                tick(time + MINUTE),
                seen(time + HOUR, wind_speed=13),
                foreseen(time, time + HOUR, KOMATSU, temperature=[-5, -5], humidity=[20, 20]),
                CriteriaChange(time + HOUR, criteria),
            ])  # fmt: skip


@pytest.mark.parametrize("seed", range(8))
def test_a_steady_feed_gives_the_same_transitions_status_and_readings(seed, monkeypatch, tmp_path):
    criteria = ishikawa() if seed else criteria_with(tmp_path)
    plain, quick, chance, told = Office(criteria), Office(criteria), random.Random(seed), 0
    for item in feed(seed, criteria):
        with monkeypatch.context() as unbounded:
            unbounded.setattr(BoundCheck, "bounds_while_unmet", lambda *_: None)
            unbounded.setattr(BoundCheck, "bounds_while_met", lambda *_: None)
            transitions = plain.fold(item.observations() if isinstance(item, ObservationBatch) else [item])
        assert (
            quick.fold_round(item) if isinstance(item, ObservationBatch) else quick.fold([item])
        ) == transitions
        told += len(transitions)
        if chance.random() < 0.02:
            assert quick.status() == plain.status()
        elif chance.random() < 0.02:
            quick = Office.restore(quick.save(), {criteria.version: criteria})
    assert quick.status() == plain.status()
    assert readings(quick) == readings(plain)
    assert told


def readings(office):
    return {place: (own.sources, own.series) for place, own in office._points.observed.histories.items()}


def test_a_reading_that_was_calm_is_judged_once_the_rest_of_its_row_is_met():
    """Iwate's dry air ①: a minimum humidity of 40 %, an effective one of 65 %, and two hours of 7 m/s."""
    office, start, told = Office(shipped()["030000"]), parse_time("2027-04-01T00:00"), []
    # The bounds are first on the wind, and any humidity will do; then it blows, and they are on the humidity.
    hours = [(3, 55)] * 250 + [(8, 55)] * 4 + [(8, 39)]
    for hour, (wind, humidity) in enumerate(hours):
        report = {"wind_speed": wind, "humidity": humidity}
        told += office.fold_round(ObservationBatch.of(start + hour * HOUR, {"33431": report}))
    raised = {int(each.time.timestamp()) for each in told if each.hazard == "dry_air"}
    assert raised == {start + 254 * HOUR}
