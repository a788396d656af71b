import json

import pytest

from criteria import bundle
from tests.criteria.importer.test_importer import PAGE
from tests.criteria.tables.support import TOBA, line_of, write
from tests.kafka_support import read
from tests.streams.scenarios.test_runner import GALE
from tests.support import keiho

pytestmark = pytest.mark.slow


def test_show_gives_the_table_its_standing_and_what_is_missing():
    result = keiho("criteria", "show", "金沢市")
    lines = {line.split()[0]: line for line in result.stdout.splitlines() if line.strip()}
    assert result.returncode == 0
    assert "20 m/s on land, 25 m/s at sea" in lines["暴風警報"] and lines["暴風警報"].endswith("inferred")
    assert "tide_level" in lines["高潮"] and "surge.csv" in lines["高潮"]
    assert "not an official warning" in result.stdout


def test_show_as_json_and_for_an_unknown_area():
    assert len(json.loads(keiho("criteria", "show", "能登北部", "--format", "json").stdout)) == 4
    result = keiho("criteria", "show", "金澤市")
    assert (result.returncode, result.stdout) == (2, "")
    assert "did you mean 石川県金沢市 (1720100)" in result.stderr


def test_a_users_markup_is_shown_as_text(tmp_path):
    table = TOBA.replace("name_en: Toba City", 'name_en: "[bold]Toba[/]"').replace(
        "暴風警報", '"[/red]:smile:"'
    )
    result = keiho(
        "criteria", "show", "鳥羽市", "--language", "ja", "--criteria", write(tmp_path, toba_yaml=table)
    )
    assert "[bold]Toba[/]" in result.stdout and "[/red]:smile:" in result.stdout
    assert "平均風速 陸上20m/s以上" in result.stdout


def test_check_passes_a_good_table_and_names_the_line_of_a_bad_one(tmp_path):
    good = keiho("criteria", "check", write(tmp_path, toba_yaml=TOBA))
    assert good.returncode == 0 and "2 municipalities" in good.stdout
    bad = keiho(
        "criteria", "check", "--criteria", write(tmp_path, toba_yaml=TOBA.replace("land: 13", "land: 21"))
    )
    assert (bad.returncode, bad.stdout) == (2, "")
    assert f"toba.yaml:{line_of(TOBA, 'land: 13')}: 強風注意報: the advisory (21) is above" in bad.stderr


def test_scenarios_exit_0_1_or_2(tmp_path):
    write(tmp_path, good_yaml=GALE, wrong_yaml=GALE.replace("+1h", "+2h"), broken_yaml="scenarios: [")
    assert keiho("criteria", "test", tmp_path / "good.yaml").returncode == 0
    assert keiho("criteria", "test", tmp_path / "broken.yaml").returncode == 2
    result = keiho("criteria", "test", tmp_path)
    assert result.returncode == 1 and "broken.yaml:2: not valid YAML" in result.stderr
    assert "wrong.yaml:4: A gale" in result.stdout
    assert result.stdout.endswith("1 passed, 1 failed, 1 file could not be used\n")


def test_import_lists_what_is_unread_and_overwrites_nothing(tmp_path):
    write(tmp_path, page_txt=PAGE.replace("\n", "\r\n").encode("cp932"), notes_txt="no table here")
    arguments = ("criteria", "import", tmp_path / "page.txt", "-o", tmp_path / "toba.yaml")
    first, again = keiho(*arguments), keiho(*arguments)
    assert first.returncode == 1 and "to settle: the page has no row for" in first.stderr
    assert "land: 21" in (tmp_path / "toba.yaml").read_text(encoding="utf-8")
    assert again.returncode == 2 and "File exists" in again.stderr
    assert keiho("criteria", "import", tmp_path / "notes.txt").returncode == 2


async def test_publish_sends_nothing_of_a_bad_table_and_only_the_office_asked_for(
    kafka, kafka_flags, tmp_path
):
    bad = write(tmp_path / "bad", toba_yaml=TOBA.replace("land: 13", "land: 21"))
    assert keiho("criteria", "publish", bad, *kafka_flags).returncode == 2
    good = keiho(
        "criteria", "publish", write(tmp_path / "good", toba_yaml=TOBA), "--office", "Mie", *kafka_flags
    )
    assert good.returncode == 0 and good.stdout.count("published") == 1
    records = await read(kafka, kafka.criteria, until=lambda got: len(got) >= 1)
    assert list(bundle.loads(records[0].value).areas) == ["2421100", "2456200"]
