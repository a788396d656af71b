import json

from criteria.explain.describe import describe_area
from criteria.kinds import HAZARDS
from criteria.load import load_criteria
from criteria.mesh.examples import Example, write_examples
from tests.criteria.tables.support import shipped, write
from tests.support import ROOT


def rows(description):
    return {row["row"]: row for row in description["rows"]}


def test_a_row_has_its_figures_footnote_and_standing_in_both_languages():
    gale = rows(describe_area(shipped()["170000"], "1720100"))["強風注意報"]
    assert gale["wording_en"] == "mean wind ≥ 12 m/s on land, 15 m/s at sea, 15 m/s at Kanazawa station"
    assert gale["wording_ja"] == "平均風速 陸上12m/s以上・海上15m/s以上・金沢観測所15m/s以上"
    assert (gale["standing"], gale["lead_hours"], gale["lead_is_ours"]) == ("inferred", 6, True)
    inland = rows(describe_area(shipped()["170000"], "1736100"))["強風注意報"]
    assert inland["wording_en"] == "mean wind ≥ 12 m/s on land"


def test_each_hazard_names_its_feeds_and_the_files_it_lacks():
    morioka = describe_area(shipped()["030000"], "0320100")
    needs = morioka["hazards"]
    assert needs["landslide"]["missing"] == ["annex 2-1", "annex 2-2", "annex 2-3"]
    assert needs["low_temperature"]["feeds"] == ["temperature"]
    assert "normals" in needs["low_temperature"]["missing"][0]
    assert (needs["fog"]["missing"], morioka["absent"]) == ([], ["storm_surge", "wave"])
    assert morioka["ours"]["several_days"]["value"] == "3"
    assert describe_area(shipped()["080000"], "0822000")["hazards"]["dry_air"]["feeds"] == [
        "humidity at 水戸"
    ]


def test_what_is_supplied_is_no_longer_missing_and_examples_say_so(tmp_path):
    write(tmp_path, surge_csv="# illustrative\narea,level4,level5\n金沢市,1.3,\n")
    write_examples(tmp_path, [Example("1720100", ["54367500"], soil={4: 200})])
    kanazawa = describe_area(load_criteria(None, tmp_path)["170000"], "1720100")
    assert kanazawa["hazards"]["storm_surge"]["missing"] == ["level5 in surge.csv"]
    assert kanazawa["hazards"]["landslide"]["missing"] == ["annex 2-1", "annex 2-3"]
    surge = rows(kanazawa)["レベル2高潮注意報"]
    assert surge["wording_en"].startswith("tide level ≥ 1.3 m")
    assert (surge["illustrative"], surge["lead_hours"], surge["lead_is_ours"]) == (True, 18, False)


def test_every_municipality_is_described_as_plain_data_with_a_reason_for_each_figure_of_ours():
    for office in shipped().values():
        for code, area in office.areas.items():
            description = describe_area(office, code)
            assert json.loads(json.dumps(description)) == description
            assert len(description["rows"]) == len(area.rules)
            assert all(needs["feeds"] for needs in description["hazards"].values())
            assert all(figure["reason"] for figure in description["ours"].values())


def test_the_docs_table_has_every_hazard_and_every_figure_of_ours_that_a_row_rests_on():
    page = (ROOT / "docs/hazards.md").read_text(encoding="utf-8")
    first_cells = " ".join(line.split("|")[1] for line in page.splitlines() if line.startswith("|"))
    assert [hazard for hazard in HAZARDS if f"`{hazard}`" not in first_cells] == []
    ours = {name for o in shipped().values() for code in o.areas for name in describe_area(o, code)["ours"]}
    assert [name for name in sorted(ours) if f"`{name}`" not in page] == []
