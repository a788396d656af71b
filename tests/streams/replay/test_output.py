import csv
import io
import re

import pytest
from rich.cells import cell_len

from criteria.transition import Transition
from streams.cli.output.printer import Printer
from streams.replay.run import replay
from tests.streams.feeds.tabular.reading import shipped
from tests.streams.replay.test_run import forecast, wind
from tests.support import keiho
from tests.transitions import ended_by


@pytest.fixture(scope="module")
def warning():
    return next(replay([[wind("10:00", 25)]], shipped()))


def printed(form, *transitions):
    out = io.StringIO()
    printer = Printer(form, out)
    for transition in transitions:
        printer.write(transition)
    printer.close()
    return out.getvalue()


def with_evidence(transition, **fields):
    return transition.model_copy(update={"evidence": transition.evidence.model_copy(update=fields)})


@pytest.mark.parametrize("width", [80, 99, 100, 119, 120])
def test_the_table_fits_and_lines_up_with_japanese_names(monkeypatch, warning, width):
    monkeypatch.setenv("COLUMNS", str(width))
    longest = with_evidence(
        warning, quantity="temperature_min_departure", unit="", place_name="つくば（館野）"
    )
    longest = longest.model_copy(
        update={"area_name": "かすみがうら市", "name_ja": "レベル５土砂災害特別警報", "level": "emergency"}
        | {"alert_level": 5, "lead_hours": 17.5, "hazard": "low_temperature", "illustrative": True}
    )
    lines = printed("table", warning, longest).splitlines()
    assert max(map(cell_len, lines)) <= width
    assert len({cell_len(line.partition("↑")[0]) for line in lines if "↑" in line}) == 1
    assert "not an official warning" in lines[0] and lines[-1].startswith("* rests on an illustrative")


def test_a_forecast_shows_its_lead_and_its_end_is_no_all_clear():
    raised, ended = printed("table", *replay([forecast("00:00", {"17:00": 25})], shipped())).splitlines()[3:]
    assert "in 6 h: wind_speed 25 ≥ 20 m/s" in raised
    assert "? expired" in ended and "lifted" not in ended


def test_a_value_is_never_rounded_onto_its_threshold(warning):
    assert "19.999 < 20" in printed("table", with_evidence(warning, value=19.999))


def test_a_name_cannot_steer_the_terminal(warning):
    marked = with_evidence(warning, place_name="\x1b[2J").model_copy(update={"area_name": "a\nb\x1b[0m"})
    text = printed("table", marked)
    assert "\x1b" not in text and len(text.splitlines()) == 4


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(warning):
    (row,) = csv.DictReader(io.StringIO(printed("csv", with_evidence(warning, source="=1+1", value=-5))))
    assert (row["evidence_source"], float(row["evidence_value"])) == ("'=1+1", -5)
    assert (row["time"], row["area_name"], row["kind_code"]) == ("2026-09-01T10:00:00+09:00", "小松市", "05")


def test_csv_has_its_header_with_no_transitions():
    assert printed("csv").startswith("time,area,")
    assert printed("excel") == "\ufeff" + printed("csv")


def test_json_lines_are_the_wire_form(warning):
    assert Transition.model_validate_json(printed("jsonl", warning)) == warning


@pytest.mark.parametrize(
    ("cause", "level", "why"),
    [
        ("corrected", "× an error", "corrected: wind_speed 10 < 20 m/s"),
        ("retracted", "× an error", "the value was retracted; no all-clear"),
        ("cancelled", "? expired", "the forecast was cancelled; no all-clear"),
        ("season_ended", "? expired", "the season ended; no all-clear"),
    ],
)
def test_the_table_and_the_csv_give_the_cause(cause, level, why):
    line = printed("table", ended_by(cause)).splitlines()[-1]
    assert level in line and why in line
    header, row = csv.reader(io.StringIO(printed("csv", ended_by(cause))))
    assert header[30:] == ["evidence_proxy", "cause", "evidence_estimated"]  # released columns do not move
    assert row[31:] == [cause, "false"]


def test_an_estimate_is_marked_and_explained(warning):
    *_, row, _, note = printed("table", with_evidence(warning, estimated=True)).splitlines()
    assert "m/s‡" in row and note.startswith("‡ an estimate")


def test_a_replay_speaks_japanese(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "130")
    (tmp_path / "storm.csv").write_text("time,station,wind_speed\n2018-09-04T18:00,56276,24.9\n")
    result = keiho("replay", tmp_path / "storm.csv", "--language", "ja")
    assert result.stdout.splitlines()[3].split()[2:] == [
        "小松市", "風", "↑", "警報", "暴風警報", "平均風速", "24.9", "≥", "20", "m/s", "小松",
    ]  # fmt: skip
    assert not re.search("[a-z]{3}", result.stdout)
