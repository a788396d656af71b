"""`keiho criteria fetch`, against a loopback stand-in for JMA."""

import json
import socket

import pytest
from typer.testing import CliRunner

from criteria.inputs import Place
from criteria.load import load_criteria
from criteria.mesh.examples import Example, write_examples
from streams.cli.criteria import app
from tests.criteria.engine.harness import run, seen, shipped
from tests.fixtures.feed_server import feed_server as feed_server
from tests.support import free_port

pytestmark = pytest.mark.slow

LINE = "/2_2_ishikawa.csv"
OSAKA = """
format: 1
office: {code: "270000", name: 大阪府, name_en: Osaka}
effective: 2026-05-28
regions: [{name: 南河内, municipalities: [{code: "2738300", name: 千早赤阪村, at: [34.46, 135.62]}]}]
rows:
  - {row: レベル4土砂災害危険警報, hazard: landslide, level: urgent, when: {grid: landslide, annex: level4}}
"""


def annexes(folder, areas, name="ishikawa", soil=200):
    examples = [
        Example(code, [f"5436{n // 10}0{n % 10}0"], soil={2: 120, 4: soil, 5: 300})
        for n, code in enumerate(areas)
    ]
    heading = "#件名:別紙,更新日:令和8年5月28日\r\n".encode("cp932")
    return {f"/{path.name}": heading + path.read_bytes() for path in write_examples(folder, examples, name)}


@pytest.fixture
def jma(feed_server, tmp_path):
    areas = shipped()["170000"].areas
    feed_server.pages |= annexes(tmp_path / "made", areas)
    feed_server.pages["/3_ishikawa.csv"] = "1720100,金沢市,梯川,埴田\n".encode("cp932")
    coasts = {"class30s": [{"code": "17000100", "standard": {"level4": 130, "level5": 180}}]}
    feed_server.pages["/tide_area.json"] = json.dumps(dict.fromkeys(areas, coasts))
    return feed_server


def fetch(url, folder, *more, office="石川県"):
    addresses = ["--annex-url", url + "/{n}_{pref}.csv", "--tide-area-url", url + "/tide_area.json"]
    return CliRunner().invoke(app, ["fetch", "--annexes", str(folder), "--office", office, *addresses, *more])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "fetched.json"}


def test_it_fills_the_folder_records_dates_and_says_what_can_be_evaluated(jma, tmp_path):
    result = fetch(jma.url, folder := tmp_path / "new/annexes")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "landslide: thresholds for 19 of 98 municipalities" in result.stdout
    assert "storm_surge: thresholds for 15 of 38 municipalities" in result.stdout
    assert contents(folder)[LINE[1:]] == jma.pages[LINE] and len(contents(folder)) == 9
    record = json.loads((folder / "fetched.json").read_text())["files"][LINE[1:]]
    assert (record["updated"], record["url"], record["fetched"][:2]) == ("2026-05-28", jma.url + LINE, "20")
    office = load_criteria(None, folder)["170000"]
    assert "1720100" in office.gauges["84041200010000011"].areas  # annex 3 put 金沢 on the river


def test_it_downloads_again_only_what_changed_there_or_here(jma, tmp_path):
    fetch(jma.url, folder := tmp_path / "annexes")
    before = contents(folder)
    (folder / "1_1_ishikawa.csv").write_text("damaged")
    jma.pages[LINE] = annexes(tmp_path / "made", shipped()["170000"].areas, soil=190)[LINE]
    result = fetch(jma.url, folder)
    assert (result.exit_code, "2 fetched, 7 unchanged, 0 failed" in result.stdout) == (0, True)
    assert jma.statuses("/2_1_ishikawa.csv") == [200, 304]
    assert contents(folder) == before | {LINE[1:]: jma.pages[LINE]}


def test_a_bad_answer_is_named_the_old_file_stays_and_the_others_are_used(jma, tmp_path):
    fetch(jma.url, folder := tmp_path / "annexes")
    before, pages = contents(folder), dict(jma.pages)
    bad = {
        "1_1_ishikawa.csv": ((404, {}, ""), "answered 404"),
        "1_2_ishikawa.csv": ("<html>Maintenance</html>", "no header line"),
        "1_3_ishikawa.csv": (annexes(tmp_path, ["0320100"])["/1_3_ishikawa.csv"], "another prefecture"),
        "1_4_ishikawa.csv": ((302, {"Location": "/elsewhere"}, ""), "answered 302"),
        "2_1_ishikawa.csv": (pages["/2_1_ishikawa.csv"][:-200], "columns"),
        "2_3_ishikawa.csv": (b"\n".join(pages["/2_3_ishikawa.csv"].split(b"\n")[:-3]), "lacks 2 of the old"),
        "3_ishikawa.csv": ("", "no rows"),
        "tide_area.json": ('{"0120200": {}}', "nothing for any loaded municipality"),
    }
    jma.pages |= {f"/{name}": page for name, (page, _) in bad.items()}
    jma.pages[LINE] = annexes(tmp_path / "made", shipped()["170000"].areas, soil=190)[LINE]
    result = fetch(jma.url, folder)
    assert result.exit_code == 1
    for line, (name, (_, cause)) in zip(result.stderr.splitlines(), bad.items(), strict=True):
        assert line.startswith(name) and cause in line and line.endswith("the old file stays")
    assert contents(folder) == before | {LINE[1:]: jma.pages[LINE]}


def test_a_file_that_contradicts_the_users_own_is_left_out(jma, tmp_path):
    (folder := tmp_path / "annexes").mkdir()
    (folder / "2_2_mine.csv").write_bytes(annexes(tmp_path / "made", ["1720100"], soil=150)[LINE])
    result = fetch(jma.url, folder)
    assert (result.exit_code, result.stderr[:16]) == (1, LINE[1:])
    assert len(contents(folder)) == 9 and LINE[1:] not in contents(folder)
    assert load_criteria(None, folder)["170000"].grid


def test_with_no_server_it_says_so_and_what_is_evaluated_all_the_same(tmp_path):
    result = fetch(f"http://127.0.0.1:{free_port()}", tmp_path)
    assert (result.exit_code, result.stderr.count("cannot be reached"), contents(tmp_path)) == (2, 1, {})
    assert "landslide: thresholds for 0 of 98" in result.stdout


def test_a_server_that_hangs_is_waited_for_once(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        result = fetch(f"http://127.0.0.1:{silent.getsockname()[1]}", tmp_path, "--timeout", "0.2")
    assert (result.exit_code, result.stderr.count("took too long")) == (2, 1)


def test_an_address_that_is_not_one_is_refused(tmp_path):
    result = fetch("nowhere", tmp_path)
    assert (result.exit_code, "not an http or https address" in result.stderr) == (2, True)


def test_the_real_annex_of_osaka_raises_level_4_at_its_line(jma, shared, tmp_path):
    (table := tmp_path / "osaka.yaml").write_text(OSAKA, encoding="utf-8")
    jma.pages["/2_2_osaka.csv"] = (shared / "data/annexes/2_2_osaka.csv").read_bytes()
    result = fetch(jma.url, folder := tmp_path / "annexes", "--criteria", str(table), office="大阪府")
    assert "landslide: thresholds for 1 of 99" in result.stdout
    assert (
        json.loads((folder / "fetched.json").read_text())["files"]["2_2_osaka.csv"]["updated"] == "2026-05-28"
    )
    office = load_criteria(table, folder)["270000"]
    readings = (seen("01:00", Place("cell", "51355530"), rain_1h=28, soil_index=soil) for soil in (150, 151))
    assert [[t.alert_level for t in run(each, criteria=office)] for each in readings] == [[], [4]]
