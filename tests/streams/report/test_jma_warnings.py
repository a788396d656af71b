"""Readers of what JMA issued. Expected values were read from the samples' own text."""

import gzip
import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.times import format_time
from streams.report.jma_warnings import read_issued
from streams.report.levels import LevelEvent, Levels
from streams.report.official import OfficialLevels, compare
from tests.streams.feeds.jma_samples import shipped
from tests.streams.report.made import r8, telegram

NONE, ADVISORY, WARNING, URGENT, EMERGENCY = range(5)


def read(*paths):
    rejections, notices = [], []
    return (
        list(read_issued(paths, rejections.append, notices.append, shipped())),
        list(map(str, rejections)),
        notices,
    )


def in_force(statements):
    return {(each.area, each.hazard): each.rank for each in statements if each.rank != 0}


def saved(tmp_path, text, name="issued"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    ("name", "time", "towns", "standing", "examples"),
    [
        (
            "issued/20261021061124_0_VPWW55_170000.xml", "2026-10-21T15:11", 19, 19,
            {("1720100", "heavy_rain"): ADVISORY, ("1720400", "heavy_rain"): ADVISORY},
        ),
        ("issued/20261021150027_0_VPWW56_170000.xml", "2026-10-22T00:00", 19, 0, {}),
        (
            "telegrams/15_16_02_250630_VPWW57.xml", "2020-06-22T23:00", 25, 5,
            {("2620200", "storm_surge"): URGENT, ("2621200", "storm_surge"): WARNING},
        ),
        (
            "telegrams/15_16_04_250630_VPWW58.xml", "2020-06-22T23:00", 10, 10,
            {("0121400", "wind"): WARNING, ("0151200", "wind"): ADVISORY},
        ),
        (
            "telegrams/15_16_05_241226_VPWW59.xml", "2020-06-22T23:00", 10, 9,
            {("0151100", "wave"): WARNING, ("0151400", "wave"): ADVISORY},
        ),
        (
            "telegrams/15_16_06_241226_VPWW60.xml", "2020-06-22T23:00", 10, 10,
            {("0121400", "heavy_snow"): WARNING, ("0152000", "heavy_snow"): ADVISORY},
        ),
        (
            "telegrams/15_16_07_250630_VPWW61.xml", "2020-06-22T23:00", 10, 10,
            dict.fromkeys(
                [
                    ("0121400", "thunder"), ("0151100", "snowmelt"), ("0151200", "fog"),
                    ("0151300", "dry_air"), ("0151400", "avalanche"), ("0151600", "low_temperature"),
                    ("0151700", "frost"), ("0151800", "ice_accretion"), ("0151900", "snow_accretion"),
                ],
                ADVISORY,
            ),
        ),
        (
            "telegrams/15_16_08_250630_VPWW57.xml", "2024-08-31T15:34", 10, 4,
            {("0151400", "storm_surge"): URGENT},
        ),
        (
            "telegrams/15_17_01_250630_VPWW55.xml", "2024-11-02T11:19", 19, 15,
            {("3220100", "heavy_rain"): WARNING, ("3234300", "heavy_rain"): ADVISORY},
        ),
        (
            "telegrams/15_17_01_250630_VPWW56.xml", "2024-11-02T08:00", 19, 15,
            {("3220900", "landslide"): URGENT, ("3220100", "landslide"): ADVISORY},
        ),
    ],
)  # fmt: skip
def test_each_sample_telegram(shared, name, time, towns, standing, examples):
    statements, rejections, _ = read(shared / "data" / name)
    assert rejections == []
    assert {format_time(each.time) for each in statements} == {f"{time}:00+09:00"}
    assert len({each.area for each in statements}) == towns
    assert len(in_force(statements)) == standing
    assert examples.items() <= in_force(statements).items()


@pytest.mark.parametrize(
    ("office", "counts", "example"),
    [
        ("014030", {("fog", ADVISORY): 19}, ("0120700", "fog", ADVISORY, "2026-08-11T15:24")),
        (
            "120000",
            {
                ("heavy_rain", EMERGENCY): 14, ("heavy_rain", URGENT): 17, ("heavy_rain", WARNING): 12,
                ("heavy_rain", ADVISORY): 4, ("landslide", URGENT): 37, ("landslide", WARNING): 6,
                ("landslide", ADVISORY): 8, ("wave", ADVISORY): 17, ("thunder", ADVISORY): 54,
            },
            ("1210000", "heavy_rain", EMERGENCY, "2026-08-13T21:20"),
        ),
        (
            "130000",
            {
                ("heavy_rain", WARNING): 1, ("heavy_rain", ADVISORY): 3, ("landslide", ADVISORY): 21,
                ("thunder", ADVISORY): 62,
            },
            ("1311200", "heavy_rain", NONE, "2026-08-13T19:48"),  # lifted, and still with the code 43
        ),
    ],
)  # fmt: skip
def test_each_sample_of_r8_json(shared, office, counts, example):
    statements, rejections, _ = read(shared / "data" / "issued" / f"{office}.json")
    assert rejections == []
    assert Counter((hazard, rank) for (_, hazard), rank in in_force(statements).items()) == counts
    assert example in [(s.area, s.hazard, s.rank, format_time(s.time)[:16]) for s in statements]


def test_a_downgrade_is_told_from_a_continuation(shared):
    statements, _, _ = read(shared / "data/issued/20261021061124_0_VPWW55_170000.xml")
    assert [each.area for each in statements if each.changed] == ["1720400"]
    assert [each.area for each in statements if each.lowered] == ["1720400"]


def test_a_town_with_none_has_none_though_its_region_has_an_advisory(tmp_path):
    towns = {"1720100": [("15", "発表")], "1720900": [("", "発表警報・注意報はなし")]}
    text = telegram("暴風", "2026-09-01T10:00", towns, region=[("15", "発表")])
    statements, rejections, _ = read(saved(tmp_path, text))
    assert in_force(statements) == {("1720100", "wind"): ADVISORY}
    assert ("1720900", "wind", NONE) in [(each.area, each.hazard, each.rank) for each in statements]
    assert rejections == []


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        (("45", "発表"), "kind code '45', unknown in VPWW58"),
        (("07", "発表"), "kind code '07', unknown in VPWW58"),
        (("05", "保留"), "unknown status '保留'"),
    ],
)
@pytest.mark.parametrize("write", [lambda *a: telegram("暴風", *a), lambda *a: r8("VPWW58", *a)])
def test_an_unknown_kind_is_reported_and_is_neither_a_level_nor_none(tmp_path, write, kind, cause):
    path = saved(tmp_path, write("2026-09-01T10:00", {"1720100": [kind], "1720300": [("05", "発表")]}))
    statements, rejections, _ = read(path)
    assert len(rejections) == 1
    assert rejections[0].startswith(str(path))
    assert "1720100" in rejections[0]
    assert cause in rejections[0]
    assert in_force(statements) == {
        ("1720100", "wind"): None,
        ("1720100", "snowstorm"): None,
        ("1720300", "wind"): WARNING,
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (telegram("竜巻", "2026-09-01T10:00", {}), "title '気象警報・注意報(R06)(竜巻)' is not one of"),
        (r8("VPWW99", "2026-09-01T10:00", {}), "record 1: the dataTypeCode 'VPWW99' is not one of"),
        (telegram("暴風", "2026-09-01T10:00", {}, info="取消"), "cancellation"),
        (r8("VPWW58", "soon", {}), "is not an ISO 8601 time"),
        ('{"areaTypes": []}', "reportDatetime is missing"),
        ("time,station\n", "neither"),
        ("", "neither"),
        ("[" * 5000, "not JSON"),
        ("<Report>", "not well-formed"),
    ],
    ids=range(9),
)
def test_an_unusable_file_is_named_and_the_next_is_read(tmp_path, text, cause):
    saved(tmp_path, text, "a")
    saved(tmp_path, r8("VPWW59", "2026-09-01T10:00", {"1720100": [("07", "発表")]}), "b")
    statements, rejections, _ = read(tmp_path)
    assert [each.startswith(str(tmp_path / "a")) and cause in each for each in rejections] == [True]
    assert in_force(statements) == {("1720100", "wave"): WARNING}


def test_a_missing_file_is_named(tmp_path):
    assert read(tmp_path / "gone.xml")[1] == [f"{tmp_path / 'gone.xml'}: No such file or directory"]


def test_a_drill_is_mentioned_and_left_out(tmp_path):
    text = telegram("暴風", "2026-09-01T10:00", {"1720100": [("05", "発表")]}, status="訓練")
    statements, rejections, notices = read(saved(tmp_path, text))
    assert (statements, rejections) == ([], [])
    assert "drill" in notices[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize("write", [lambda *a: telegram("暴風", *a), lambda *a: r8("VPWW58", *a)])
def test_a_file_saved_again_reads_the_same(tmp_path, write, encoding):
    text = write("2026-09-01T10:00", {"320100": [("5", "発表")]})
    (tmp_path / "issued.gz").write_bytes(gzip.compress(text.encode(encoding)))
    assert in_force(read(tmp_path)[0]) == {("0320100", "wind"): WARNING}


anything = st.recursive(
    st.none() | st.booleans() | st.integers(-5, 10**8) | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["code", "status"]), inner),
    max_leaves=6,
)


@given(
    field=st.sampled_from(["dataTypeCode", "controlDatetime", "class20Items", "areaCode", "kinds", "code"]),
    value=anything,
)
def test_damaged_json_never_reads_as_a_clean_all_clear(tmp_path_factory, field, value):
    document = json.loads(r8("VPWW58", "2026-09-01T10:00", {"1720100": [("05", "発表")]}))
    item = document[0]["warning"]["class20Items"][0]
    holder = next(
        each for each in (document[0], document[0]["warning"], item, item["kinds"][0]) if field in each
    )
    holder[field] = value
    statements, rejections, _ = read(saved(tmp_path_factory.mktemp("fuzz"), json.dumps(document)))
    assert rejections or in_force(statements) or not statements


def history(statements, area, hazard):
    return [(format_time(s.time)[11:16], s.rank) for s in statements if (s.area, s.hazard) == (area, hazard)]


@pytest.mark.parametrize("named", [{}, {"1720100": [("05", "発表")]}], ids=["no body", "body"])
@pytest.mark.parametrize(("before", "after"), [([("15", "発表")], ADVISORY), (None, None)])
def test_a_cancellation_brings_back_what_stood_before(tmp_path, named, before, after):
    if before:
        saved(tmp_path, telegram("暴風", "2026-09-01T08:00", {"1720100": before}), "c")
    saved(tmp_path, telegram("暴風", "2026-09-01T10:00", {"1720100": [("05", "発表")]}), "b")
    saved(tmp_path, telegram("暴風", "2026-09-01T10:00", named, info="取消", sent="2026-09-01T10:20"), "a")
    statements, rejections, _ = read(tmp_path)
    assert (history(statements, "1720100", "wind")[-2:], rejections) == (
        [("10:00", WARNING), ("10:20", after)],
        [],
    )


@pytest.mark.parametrize(("name", "end"), [("flood-lifted", "16:00"), ("flood-cancelled", "10:10")])
def test_a_flood_stands_until_it_is_lifted_or_cancelled(shared, name, end):
    statements, rejections, _ = read(shared / "faults/feeds" / name)
    assert (history(statements, "1720300", "flood"), rejections) == ([("10:00", URGENT), (end, NONE)], [])


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("030000.json", {("thunder", ADVISORY): 33, ("fog", ADVISORY): 33}),
        ("080000.json", {("fog", ADVISORY): 44}),
        ("170000.json", {}),
        ("15_08_05_130412_VPWW53.xml", {}),
        ("15_15_01_220314_VPWW54.xml", {("storm_surge", URGENT): 1}),
    ],
)
def test_each_sample_of_the_older_forms(shared, name, counts):
    statements, rejections, _ = read(shared / "data/issued-before-2026" / name)
    assert (rejections, len({each.hazard for each in statements})) == ([], 16)
    assert Counter((hazard, rank) for (_, hazard), rank in in_force(statements).items()) == counts


@pytest.mark.parametrize(
    ("kinds", "rain", "landslide"),
    [
        (
            [{"code": "03", "condition": "土砂災害", "attentions": ["土砂災害警戒", "浸水注意"]}],
            ADVISORY,
            WARNING,
        ),
        ([{"code": "03", "condition": "浸水害"}], WARNING, NONE),
        ([{"code": "33", "condition": "土砂災害", "attentions": ["浸水警戒"]}], WARNING, EMERGENCY),
        ([{"code": "10"}], ADVISORY, ADVISORY),
        ([{"code": "10", "attentions": ["土砂災害注意"]}, {"code": "04"}], WARNING, ADVISORY),
    ],
)
def test_an_older_rain_warning_is_of_the_hazards_that_it_names(tmp_path, kinds, rain, landslide):
    town = {"code": "1720100", "warnings": [kind | {"status": "発表"} for kind in kinds]}
    document = {"reportDatetime": "2024-09-21T10:00+09:00", "areaTypes": [{"areas": []}, {"areas": [town]}]}
    ranks = {each.hazard: each.rank for each in read(saved(tmp_path, json.dumps(document)))[0]}
    assert (ranks["heavy_rain"], ranks["landslide"]) == (rain, landslide)


@pytest.mark.parametrize(
    ("name", "towns", "advisories", "lifted"),
    [
        ("vpww55_heavy-rain_lv2", 19, {"heavy_rain": 1}, 0),
        ("vpww56_landslide_lv2", 30, {"landslide": 1}, 0),
        ("vpww57_storm-surge_lv2", 34, {"storm_surge": 1}, 0),
        ("vpww57_storm-surge_cancellation", 34, {}, 1),
        ("vpww58_wind_advisory", 62, {"wind": 2}, 0),
        ("vpww58_wind_cancellation", 32, {}, 9),
        ("vpww59_wave_advisory", 62, {"wave": 2}, 0),
        ("vpww61_thunder-fog", 52, {"thunder": 52, "fog": 52}, 0),
    ],
)
def test_each_real_telegram_of_2026(shared, name, towns, advisories, lifted):
    statements, rejections, _ = read(shared / f"data/telegrams-2026/{name}.xml")
    standing = in_force(statements)
    assert (rejections, len({each.area for each in statements})) == ([], towns)
    assert (Counter(hazard for _, hazard in standing), set(standing.values()) - {ADVISORY}) == (
        advisories,
        set(),
    )
    assert sum(each.lowered for each in statements) == lifted


def test_our_level_4_is_not_held_against_a_form_that_had_none(tmp_path):
    town = {"code": "1720100", "warnings": [{"code": "03", "status": "発表"}]}
    document = {"reportDatetime": "2024-09-21T10:00+09:00", "areaTypes": [{"areas": [town]}]}
    statements = read(saved(tmp_path, json.dumps(document)))[0]
    start, ours = statements[0].time, Levels()
    ours.changes["1720100", "landslide"] = [LevelEvent(start, URGENT)]
    official = OfficialLevels.of(statements, {"1720100"}, start + 3600)
    rows = compare(official, ours, lambda *_: [], start, start + 3600)
    found = [(row.level, row.agreement) for row in rows if row.hazard == "landslide"]
    assert found == [("advisory", "both"), ("warning", "both")]
