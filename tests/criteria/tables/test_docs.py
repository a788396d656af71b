"""The examples in the manual load and do what it says."""

import re

from criteria.load import load_criteria
from criteria.times import HOUR
from tests.criteria.tables.support import write
from tests.streams.scenarios.test_runner import run
from tests.support import ROOT


def examples(page):
    return re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_examples_of_table_policy_and_provisional_criteria_load(tmp_path):
    table, policy, provisional = examples("criteria.md")
    criteria = load_criteria(
        write(tmp_path, toba_yaml=table, policy_yaml=policy, provisional_yaml=provisional)
    )
    assert [area.name for area in criteria["240000"].areas.values()] == ["鳥羽市", "紀宝町"]
    assert criteria["240000"].policy.hold == 3 * HOUR
    assert criteria["170000"].provisional[0].factor == 0.7


def test_the_example_scenarios_pass(tmp_path):
    scenarios, own_criteria = examples("scenarios.md")
    write(tmp_path / "my-tables", toba_yaml=examples("criteria.md")[0])
    outcomes = run(tmp_path / "scenarios", scenarios + own_criteria)
    assert [(outcome.faults, outcome.differences) for outcome in outcomes] == [([], [])] * 3
