import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from criteria.conditions import Condition
from criteria.importer.draft import import_table
from criteria.load import load_criteria
from criteria.parsing.yaml_file import parse
from tests.criteria.tables.support import problems, shipped, write

CONDITION = TypeAdapter(Condition)
# A made-up page in JMA's layout. Its figures are no town's.
PAGE = """令和9年4月1日現在
発表官署 津地方気象台
鳥羽市\t府県予報区\t三重県
\t一次細分区域\t南部
\t市町村等をまとめた地域\t伊勢志摩
警報\t暴風\t平均風速\t陸上\t２１ｍ／ｓ
\t\t\t内海\t22m/s
\t\t\t外海\t26m/s
注意報\t強風\t平均風速\t陸上 11m/s <sup>*2</sup> 内海 12m/s 外海 16m/s
\t波浪\t有義波高\t内海 1.5m 外海 3.5m
\t融雪\t
\t低温\t冬期:最低気温氷点下3℃以下
*2 鳥羽特別地域気象観測所の観測値は14m/sを目安とする。
"""


def page_text(shared, name):
    return (shared / f"tables/{name}.txt").read_text(encoding="utf-8")


def settled(draft):
    return re.sub(r"unread:\n(  - .*\n)+", "", draft.text)


def substance(area):
    return [
        (
            r.row,
            r.hazard,
            r.level,
            r.when,
            r.lead,
            r.issuance_lead_hours,
            r.basis,
            r.rising,
            r.read_at,
            r.ours,
        )
        for r in area.rules
    ]


def rows_of(draft):
    return {row["row"]: row for row in parse(draft.text, "draft").data["rows"] or ()}


@pytest.mark.parametrize(
    ("name", "office", "unread"),
    [
        ("mie-kiho", "240000", []),
        ("aomori-yokohama", "020000", ["line 32: レベル2大雨 表面雨量指数基準 has no text"]),
    ],
)
def test_a_municipal_table_gives_the_shipped_rules(shared, tmp_path, name, office, unread):
    draft = import_table(page_text(shared, name), shipped())
    assert [item.partition(";")[0] for item in draft.unread] == unread
    imported = load_criteria(write(tmp_path, draft_yaml=settled(draft) + "replaces_office: true\n"))[office]
    ((code, area),) = shipped()[office].areas.items()
    assert substance(imported.areas[code]) == substance(area)
    assert (imported.areas[code].seas, imported.effective) == (area.seas, shipped()[office].effective)


def test_the_numbers_come_from_the_page_and_not_from_the_loaded_table(shared):
    text = (
        page_text(shared, "mie-kiho")
        .replace("13m/s", "14m/s")
        .replace("30個", "31個")
        .replace("18時間", "17時間")
    )
    rows = import_table(text, shipped()).text
    assert (
        "land: 14" in rows and "cluster: 31" in rows and "lead_hours: 17" in rows and "land: 13" not in rows
    )


@pytest.mark.parametrize(
    ("name", "office"), [("iwate", "030000"), ("ibaraki", "080000"), ("ishikawa", "170000")]
)
def test_a_prefectures_cells_have_the_shipped_values_and_merged_ones_no_regions(
    shared, tmp_path, name, office
):
    draft = import_table(page_text(shared, name), shipped())
    rows = rows_of(draft)
    assert {tuple(cell["regions"]) for cell in rows["暴風警報"]["cells"]} == {("TODO",)}
    assert any(re.search(r"暴風 has \d merged cells for \d+ regions", item) for item in draft.unread)
    assert any("unknown area 'TODO'" in each for each in problems(write(tmp_path, draft_yaml=settled(draft))))

    policy = shipped()[office].policy
    ours = {(r.row, repr(r.when)) for a in shipped()[office].areas.values() for r in a.rules}
    text = re.sub(r"ours\.(\w+)", lambda found: f"{policy.figures[found[1]]:g}", draft.text)
    cells = [row | cell for row in parse(text, "draft").data["rows"] for cell in row.get("cells", [{}])]
    read = {
        (f"{cell['row']} {cell.get('case', '')}".strip(), repr(CONDITION.validate_python(cell["when"])))
        for cell in cells
        if "when" in cell
    }
    assert len(read) > 45
    assert read <= ours


def test_cells_that_match_the_regions_one_for_one_are_placed(shared):
    cells = rows_of(import_table(page_text(shared, "ishikawa"), shipped()))["大雪注意報"]["cells"]
    assert [(*cell["regions"], cell["when"]["at_least"]["plain"]) for cell in cells] == [
        ("加賀北部", 15), ("加賀南部", 20), ("能登北部", 20), ("能登南部", 15),
    ]  # fmt: skip


def test_a_misprinted_kind_is_left_to_a_person(shared):
    draft = import_table(page_text(shared, "ishikawa"), shipped())
    assert "レベル3高潮警報" not in rows_of(draft)
    assert any(item.startswith("line 25: レベル3高潮 has wording") for item in draft.unread)


def test_a_new_town_loads_once_what_is_unread_is_settled(tmp_path):
    draft = import_table(PAGE, shipped())
    (absent,) = draft.unread
    assert absent.startswith("the page has no row for") and "大雪警報" in absent and "暴風警報" not in absent
    assert "settle this" in problems(write(tmp_path, toba_yaml=draft.text))[0]

    toba = load_criteria(write(tmp_path, toba_yaml=settled(draft)))["240000"].areas["2421100"]
    rules = {rule.row: rule.when for rule in toba.rules}
    assert (toba.seas, toba.stations) == (("内海", "外海"), ("53257",))
    assert rules["暴風警報"].at_least == {"land": 21, "内海": 22, "外海": 26}
    assert rules["強風注意報"].except_at == {"53257": 14}
    assert rules["低温注意報 冬期"].all[1].at_most == -3
    assert len(rules) == 4


@pytest.mark.parametrize(
    ("old", "new", "row", "cause"),
    [
        ("外海 3.5m", "外海 3.5m ただし冬期は4m", "波浪注意報", "line 10: 波浪 有義波高 has wording"),
        ("外海 3.5m", "外海 3 5m", "波浪注意報", "not understood"),
        ("外海 3.5m", "内海 3.5m", "波浪注意報", "not understood"),
        ("22m/s", "22kt", "暴風警報", "not understood"),
        ("の観測値は14m/sを目安とする", "は別に定める", "強風注意報", "footnote *2 was not applied"),
        (
            "\t波浪\t有義波高\t内海 1.5m 外海 3.5m",
            "\t波浪\t有義波高\t1m\n\t洪水\t基準",
            "洪水",
            "not a row that Keiho knows",
        ),
        ("\t融雪\t", "\t大雪\t降雪の深さ", "大雪注意報", "大雪 降雪の深さ has no value"),
    ],
)
def test_what_is_not_wholly_understood_is_listed_and_left_out(old, new, row, cause):
    draft = import_table(PAGE.replace(old, new), shipped())
    assert row not in rows_of(draft)
    assert any(cause in item for item in draft.unread)


def test_an_unknown_prefecture_gets_no_invented_code():
    draft = import_table(PAGE.replace("三重県", "愛知県"), shipped())
    data = parse(draft.text, "draft").data
    assert data["office"]["code"] == data["regions"][0]["municipalities"][0]["code"] == "TODO"


@given(
    st.integers(0, len(PAGE)),
    st.integers(0, 30),
    st.text("\t\n①*2m/s海上:#'[{\x1b\u2028警報レベル5大雨", max_size=12),
)
def test_a_damaged_page_gives_a_draft_that_is_yaml_or_a_refusal(at, cut, inserted):
    try:
        draft = import_table(PAGE[:at] + inserted + PAGE[at + cut :], shipped())
    except ValueError as error:
        assert "no row of a JMA criteria table" in str(error)
    else:
        assert parse(draft.text, "draft").data["unread"] == draft.unread
