"""The office log, checkpoints and criteria bundles that a worker of 84e9251 left in Kafka."""

import pytest

from criteria import bundle
from criteria.batches import ObservationBatch
from criteria.inputs import Tick
from criteria.load import load_criteria
from criteria.mesh.examples import Example, block, write_examples
from criteria.times import HOUR
from streams.worker.office_log import Origin, read_record
from streams.worker.office_state import OfficeState
from tests.released.stored import DAYS, ISHIKAWA, V1, Storm, stored_criteria, stored_transitions


def entries(name):
    return list(read_record((V1 / f"{name}.log").read_bytes()))


def folded(name):
    first, *rest = entries(name)
    criteria = bundle.loads(first.criteria[1].encode())
    key = f"{ISHIKAWA}/{criteria.version}"
    state = OfficeState.open({key: criteria}, key, "live", 0)
    return state, [t for entry in rest for t in state.fold(entry.weather.get(ISHIKAWA, []), entry.tick)]


def restored(name):
    table = {
        f"{ISHIKAWA}/{each.version}": each for each in map(stored_criteria, ("annexed", "plain", "pending"))
    }
    saved = (V1 / f"{name}.checkpoint").read_bytes()
    return OfficeState.restore(ISHIKAWA, saved, 4, table, table.__getitem__)


def outline(transitions):
    return sorted((t.time, t.mode, t.area, t.hazard, t.level, t.reason, t.sequence) for t in transitions)


def test_a_bundle_keeps_its_version_tables_and_annexes():
    criteria = stored_criteria("annexed")
    assert criteria.version == stored_transitions("typhoon")[0].criteria_version
    assert (len(criteria.areas), criteria.policy.hold) == (19, 2 * HOUR)
    assert criteria.areas["1720400"].surge.levels == {"level4": 1.5, "level5": 2.5}
    assert criteria.grid.has_cell("54367500")
    assert bundle.loads(bundle.dumps(criteria)).version == criteria.version


def test_every_kind_of_entry_is_read():
    kinds = set()
    for entry in entries("typhoon") + entries("box"):
        weather = entry.weather.get(ISHIKAWA, [])
        for each in [weather] if isinstance(weather, ObservationBatch) else weather:
            kinds.add(type(getattr(each, "layout", each)).__name__)
        kinds.update(name for name in ("tick", "criteria") if getattr(entry, name))
    assert kinds == {
        "ObservationBatch", "Observations", "Forecast", "Typhoon", "GaugeHeights", "Box", "Cells",
        "tick", "criteria",
    }  # fmt: skip


def test_the_log_folds_to_the_transitions_that_the_release_sent():
    # A worker that takes over folds the log's tail again, and readers drop what it repeats by id.
    assert {each.id for each in folded("typhoon")[1]} == {each.id for each in stored_transitions("typhoon")}


def test_the_winter_log_folds_to_the_same_levels():
    def levels(transitions):
        return {(each.area, each.hazard): each.level for each in transitions}

    assert levels(folded("snow")[1]) == levels(stored_transitions("snow"))


def test_a_box_is_read_and_folded():
    (entry,) = entries("box")
    (raised,) = (
        t for t in restored("typhoon").fold(entry.weather[ISHIKAWA], None) if t.hazard == "heavy_rain"
    )
    assert (raised.level, raised.evidence.value) == ("urgent", 24)


def test_a_replays_step_is_read_and_folded():
    (entry,) = entries("beat")
    assert (entry.step, entry.tick) == (7, Tick(DAYS["typhoon"] + 13 * HOUR, final=True))
    changes = restored("typhoon").fold(entry.weather[ISHIKAWA], entry.tick)
    winds = {(each.area_name, each.level) for each in changes if each.hazard == "wind"}
    assert winds == {("かほく市", "advisory"), ("羽咋市", "none")}


@pytest.mark.parametrize("name", ["typhoon", "snow"])
def test_a_checkpoint_knows_its_offset_and_the_input_that_it_has_seen(name):
    state, last = restored(name), entries(name)[-2].origin
    assert state.offset == 1
    assert not state.is_new(last)
    assert state.is_new(Origin(last.source, last.offset + 1, last.stamp))


def test_a_checkpoint_carries_on_like_its_log_folded_afresh_and_so_does_its_drill():
    tick = Tick(DAYS["typhoon"] + 23 * HOUR)
    changes = restored("typhoon").fold([], tick)
    assert outline(changes) == outline(folded("typhoon")[0].fold([], tick))
    assert ("storm_surge", "urgent") in [(each.hazard, each.level) for each in changes]
    drill = Storm("typhoon", restored("typhoon").drill)
    drill.wait_until(36)
    assert drill.changes("志賀町", "wind") == [(35, "none", "no_data")]


@pytest.mark.parametrize("name", ["typhoon", "snow"])
def test_todays_tables_and_policy_take_over_with_no_transition(name, tmp_path):
    if name == "typhoon":
        write_examples(tmp_path, [Example("1720100", block("54367500", 3, 3))])
        (tmp_path / "surge.csv").write_text("# illustrative\narea,level4,level5\n1720400,1.5,2.5\n")
    today = load_criteria(annexes_dir=tmp_path if name == "typhoon" else None)[ISHIKAWA]
    state, tick = restored(name), Tick(DAYS[name] + 23 * HOUR)
    state.criteria["today"] = today
    assert state.change_criteria("today") == []
    assert state.real.criteria.version == today.version
    assert outline(state.fold([], tick)) == outline(restored(name).fold([], tick))
