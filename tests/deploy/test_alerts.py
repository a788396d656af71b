"""The alert rules, run by promtool on a healthy system and on one fault at a time."""

import shutil
import subprocess

import pytest
import yaml

from tests.support import ROOT

pytestmark = pytest.mark.slow

RULES = ROOT / "deploy/prometheus/alerts.yml"
NEWEST = "keiho_input_newest_timestamp_seconds"

# A sample a minute for an hour, in promtool's notation. Its clock starts at 0.
WELL = {f'keiho_ready{{service="{name}"}}': "1x60" for name in ("worker", "poll", "deliver", "serve")} | {
    "keiho_routing": "1x60",
    'keiho_office_clock_timestamp_seconds{office="170000"}': "0+60x60",
    'keiho_lag_records{topic="keiho.observations"}': "40x60",
    'keiho_input_age_seconds{source="amedas"}': "900x60",
    'keiho_input_age_seconds{source="typhoons"}': "90000x60",
    NEWEST + '{source="amedas",kind="observation"}': "-900+60x60",
    NEWEST + '{source="tides",kind="observation"}': "-900+60x60",
    NEWEST + '{source="radar",kind="grid"}': "-9000+60x60",
    NEWEST + '{source="model",kind="forecast"}': "-30000+60x60",
    NEWEST + '{source="jma-vxko/quoted",kind="observation"}': "-90000+60x60",
    NEWEST + '{source="sent-once",kind="observation"}': "-90000x60",
    'keiho_transaction_open_seconds{topic="keiho.observations"}': "4x60",
    'keiho_topic_copies{topic="keiho.status"}': "3x55 2x5",
    "keiho_topic_copies_wanted": "3x60",
    'keiho_office_criteria_waiting_timestamp_seconds{office="170000"}': "900000x60",
    "keiho_engine_failures_total": "1x60",
    "keiho_rejected_total": "7x60",
    'keiho_feed_stale{feed="amedas"}': "0x60",
    'keiho_feed_up{feed="amedas"}': "1x50 0x10",
    'keiho_feed_lost_total{feed="amedas"}': "0x60",
    'keiho_feed_rejected_total{feed="amedas"}': "0x60",
    "keiho_delivery_failing_seconds": "30x60",
    "keiho_delivery_lag_records": "0x58 9 0",
    'keiho_delivery_given_up_total{cause="gone"}': "0x60",
    "keiho_delivery_subscribers_file_ok": "1x60",
    "keiho_delivery_cap_ok": "1x60",
    'keiho_delivery_topic_ok{topic="status"}': "1x58 0x2",
    'keiho_delivery_blind_areas{office="170000",hazard="wind"}': "_x58 1 1 1",
    "keiho_delivery_reconciled_total": "2x60",
    "keiho_delivery_heartbeat_ok": "1x60",
    "keiho_board_silent_areas": "0x60",
}
FAULTS = [
    ("KeihoServiceMissing", 'keiho_ready{service="deliver"}', "1x40"),
    ("KeihoNotReady", 'keiho_ready{service="worker"}', "1x50 0x10"),
    ("KeihoNobodyRoutes", "keiho_routing", "1x55 0x5"),
    ("KeihoClockBehind", "keiho_office_clock", "0+60x50 3000x10"),
    ("KeihoLagging", "keiho_lag_records", "0+100x60"),
    ("KeihoNoInput", 'keiho_input_age_seconds{source="amedas"}', "900+60x60"),
    ("KeihoNoInput", "keiho_input_age_seconds", "_"),
    ("KeihoSourceSilent", NEWEST + '{source="tides"', "-4000+60x10 -3400x50"),
    ("KeihoSourceSilent", NEWEST + '{source="tides"', "-4000+60x10"),  # and then the worker restarted
    ("KeihoSourceSilent", NEWEST + '{source="radar"', "-15000+60x10 -14400x50"),
    ("KeihoSourceSilent", NEWEST + '{source="model"', "-50000+60x10 -49400x50"),
    ("KeihoTransactionOpen", "keiho_transaction_open_seconds", "0x55 0+60x5"),
    ("KeihoTooFewCopies", "keiho_topic_copies{", "1x60"),
    ("KeihoCriteriaAboutToChange", "keiho_office_criteria_waiting", "90000x60"),
    ("KeihoEngineFailed", "keiho_engine_failures_total", "0x55 1x5"),
    ("KeihoInputRejected", "keiho_rejected_total", "0x55 1x5"),
    ("KeihoFeedStale", "keiho_feed_stale", "0x50 1x10"),
    ("KeihoFeedFailing", "keiho_feed_up", "1x40 0x20"),
    ("KeihoFeedLosingData", "keiho_feed_lost_total", "0x40 1x20"),
    ("KeihoFeedLosingData", "keiho_feed_rejected_total", "0x40 1x20"),
    ("KeihoDeliveryFailing", "keiho_delivery_failing_seconds", "0x45 0+60x15"),
    ("KeihoDeliveryLagging", "keiho_delivery_lag_records", "0x50 9x10"),
    ("KeihoDeliveryGivenUp", "keiho_delivery_given_up_total", "0x40 1x20"),
    ("KeihoSubscribersFileRefused", "keiho_delivery_subscribers_file_ok", "1x50 0x10"),
    ("KeihoCapNotWritten", "keiho_delivery_cap_ok", "1x50 0x10"),
    ("KeihoDeliveryTopicUnread", "keiho_delivery_topic_ok", "1x50 0x10"),
    ("KeihoHazardBlind", "keiho_delivery_blind_areas", "_x50 3x10"),
    ("KeihoLevelsReconciled", "keiho_delivery_reconciled_total", "0x50 3x10"),
    ("KeihoHeartbeatWithheld", "keiho_delivery_heartbeat_ok", "1x50 0x10"),
    ("KeihoAreasSilent", "keiho_board_silent_areas", "0x50 19x10"),
]


def promtool(*arguments):
    if not shutil.which("promtool"):
        pytest.skip("promtool (Debian's package prometheus) is not installed")
    result = subprocess.run(["promtool", *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def firing(series, *alerts):
    expected = [{"labels": f'{{alertname="{alert}"}}', "value": 1} for alert in alerts]
    query = 'count by (alertname) (ALERTS{alertstate="firing"})'
    return {
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [{"expr": query, "eval_time": "60m", "exp_samples": expected}],
    }


def test_the_configuration_and_its_rules_are_valid():
    promtool("check", "config", RULES.with_name("prometheus.yml"))


def test_each_fault_fires_its_own_alert_and_no_other(tmp_path):
    groups = yaml.safe_load(RULES.read_text())["groups"]
    assert {rule["alert"] for group in groups for rule in group["rules"]} == {each[0] for each in FAULTS}
    tests = [firing(WELL)] + [
        firing(WELL | {name: values for name in WELL if name.startswith(metric)}, alert)
        for alert, metric, values in FAULTS
    ]
    (tmp_path / "tests.yml").write_text(yaml.safe_dump({"rule_files": [str(RULES)], "tests": tests}))
    promtool("test", "rules", tmp_path / "tests.yml")


def test_each_alert_has_a_runbook_entry():
    runbook = (ROOT / "docs/operations.md").read_text().partition("## Runbook")[2]
    assert {alert for alert, *_ in FAULTS if f"`{alert}`" not in runbook} == set()
