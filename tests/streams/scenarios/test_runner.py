import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.errors import YamlError
from streams.scenarios.form import read_suite
from streams.scenarios.run import Runner, criteria_for
from tests.criteria.tables.support import TOBA, shipped, write

GALE = """\
format: 1
start: 2026-09-01T00:00
scenarios:
  - name: A gale
    inputs:
      - {station: 小松, every: 1h, values: {wind_speed: 5 12 _ 20}}
    expect:
      - {time: +1h, area: 小松市, hazard: wind, level: advisory, value: 12}
      - {time: 2026-09-01T03:00, level: warning, previous: advisory}
"""


def run(folder, text, criteria=None):
    suite = read_suite(write(folder, test_yaml=text) / "test.yaml")
    return list(Runner(suite, criteria or criteria_for(suite, None, None)).outcomes())


def test_a_true_scenario_passes(tmp_path):
    (outcome,) = run(tmp_path, GALE)
    assert outcome.passed and len(outcome.transitions) == 2


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        ("+1h", "+2h", "transition 1: expected time 2026-09-01 02:00, but got 2026-09-01 01:00"),
        ("value: 12", "value: 12.1", "transition 1: expected value 12.1, but got 12"),
        ("value: 12", "cause: corrected", "transition 1: expected cause corrected, but got None"),
        ("小松市", "金沢市", "transition 1: expected area 1720100, but got 1720300"),
        ("_ 20", "_ 19.9", "transition 2 never came: level warning"),
        ("_ 20", "_ 20 0*4", "transition 3 was not expected: 2026-09-01 06:00 小松市 wind none"),
        (
            "    expect:",
            "    areas: 小松市\n    hazards: wind\n    reaches: advisory\n    expect:",
            "but got warning",
        ),
    ],
)
def test_a_false_one_says_what_differs(tmp_path, old, new, difference):
    (outcome,) = run(tmp_path, GALE.replace(old, new), shipped())
    (found,) = outcome.differences
    assert difference in found and not outcome.passed


def test_nothing_happening_is_no_pass_for_a_hazard_that_was_never_judged(tmp_path):
    text = GALE.partition("    expect")[0] + "    areas: 小松市\n    hazards: fog\n    reaches: none\n"
    (outcome,) = run(tmp_path, text, shipped())
    assert "but got not_evaluated (it lacks a feed of visibility" in outcome.differences[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("station: 小松", "station: 鳥羽", "鳥羽市, which has no table loaded"),
        ("station: 小松", "station: 小枩", "no loaded table lists a station"),
        ("station: 小松", "area: 加賀", "has 10 municipalities"),
        ("station: 小松", "area: 水戸市, zone: sea", "has no zone 'sea'"),
        ("wind_speed", "wind", "not a known quantity"),
        ("5 12", "5 999", "beyond what is physically possible"),
        ("5 12", "5*999999999", "a series has from 0 to 20,000 values"),
        ("every: 1h", "every: hourly", "is not a duration"),
        ("start: 2026-09-01T00:00", "", "needs a `start`"),
    ],
)
def test_input_that_cannot_be_used_fails_with_its_line(tmp_path, old, new, cause):
    (outcome,) = run(
        tmp_path, GALE.partition("    expect")[0].replace(old, new) + "    expect: []\n", shipped()
    )
    (fault,) = outcome.faults
    assert fault.origin.endswith("test.yaml:6") and cause in fault.cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GALE.partition("    expect")[0], r"test.yaml:4: .*needs `expect` or `reaches`"),
        (GALE.replace("value: 12", "valu: 12"), r"test.yaml:8: .*valu is not a known key"),
        (GALE.replace("5 12", "$calm"), r"test.yaml:4: for_each gives no value for \$calm"),
        (GALE + "    for_each: []\n", "for_each should be a list"),
        (
            GALE + "    for_each: [&a [{}, {}, {}, {}, {}, {}, {}, {}, {}], *a, *a, *a]\n",
            "more than 5,000 cases",
        ),
        (GALE + "annexes: {../surge.csv: x}\n", "test.yaml:10"),
        (
            GALE + 'annexes: {surge.csv: "area,level4,level5\\n金沢市,3,2"}\n',
            "test.yaml:10: surge.csv:2: level4",
        ),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, cause):
    with pytest.raises(YamlError, match=cause):
        run(tmp_path, text)


def test_transitions_of_one_instant_may_be_listed_in_any_order(tmp_path):
    text = """format: 1
scenarios:
  - name: Two towns
    for_each: [{one: 小松市, other: 七尾市}, {one: 七尾市, other: 小松市}]
    inputs:
      - {type: observation, station: "56276", time: 2026-09-01T00:00, values: {wind_speed: 12}}
      - {type: observation, station: "56146", time: 2026-09-01T00:00, values: {wind_speed: 12}}
    expect: [{area: $one, level: advisory}, {area: $other, level: advisory}]
"""
    assert [outcome.passed for outcome in run(tmp_path, text, shipped())] == [True, True]


def test_a_scenario_can_bring_its_own_table_and_a_file_of_weather(tmp_path):
    write(tmp_path / "tables", toba_yaml=TOBA)
    write(tmp_path, storm_csv="time,station,wind_speed\n2018-09-04T14:00,53257,13\n")
    text = """format: 1
criteria: tables
scenarios:
  - {name: Toba, files: storm.csv, expect: [{area: 鳥羽市, level: advisory}]}
  - {name: No file, files: absent.csv, expect: []}
"""
    assert [outcome.passed for outcome in run(tmp_path, text)] == [True, False]


keys = st.sampled_from(
    [
        "type",
        "time",
        "until",
        "issued",
        "every",
        "arrives",
        "values",
        "steps",
        "fixes",
        "block",
        "quantity",
        "area",
        "river",
    ]
)
values = st.sampled_from(
    ["1h", "+1h", "+99999d", "[]", "[1]", "{}", "{around: 54367500}", "[{time: 1}]", "3", "forecast"]
)


@given(st.dictionaries(keys, values, max_size=4))
def test_any_input_runs_or_is_a_fault(tmp_path_factory, changes):
    fields = {"area": "小松市", "every": "1h", "values": "{wind_speed: 5 12}"} | changes
    written = ", ".join(f"{key}: {value}" for key, value in fields.items())
    text = GALE.replace("station: 小松, every: 1h, values: {wind_speed: 5 12 _ 20}", written)
    (outcome,) = run(tmp_path_factory.mktemp("fuzz"), text, shipped())
    assert outcome.faults or outcome.differences
