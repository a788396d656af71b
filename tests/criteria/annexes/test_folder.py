import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.annexes.folder import with_annexes
from criteria.errors import Diagnostics
from criteria.load import load_criteria
from criteria.model import Heights, Provisional, RecordDepth
from criteria.times import parse_time
from tests.criteria.tables.support import problems, shipped, write

SURGE = "area,level4,level5\n0320200,1.2,2.5\n1720100,1.3,\n"
RIVERS = "gauge,river,level2,level3,level4\n"
ANNEX_3 = """#更新日:令和8年5月28日
二次細分区域コード,二次細分区域名,河川予報区名,基準観測所名
320200,宮古市,閉伊川,千徳
320300,大船渡市,,
"""


def loaded(folder, **files):
    return load_criteria(None, write(folder, **files))


def jma_normals(element, month, tenths, days=31):
    pairs = [f"{tenths + day:6},8" if day < days else "     0,0" for day in range(31)]
    return f"25,33431,{element},30,1991,2020,{month:2}," + ",".join(pairs) + "\r\n"


@pytest.mark.parametrize(
    "saved",
    [
        SURGE.encode(),
        SURGE.replace("\n", "\r\n").encode("utf-8-sig"),
        SURGE.replace("1720100", '"1,720,100"').encode(),
        SURGE.replace(",", "\t").encode("utf-16"),
        SURGE.replace(",", ";").replace(".", ",").encode(),
        ("高潮の基準,,\n,,\n" + SURGE.replace("0320200", "宮古市").replace("1.3", "１．３")).encode("cp932"),
        b'Level 5 (m),AREA , level_4\r"2.5",320200,1.2 m\r-1,1720100.0,1.30\r',
    ],
)
def test_surge_heights_read_the_same_however_saved(tmp_path, saved):
    criteria = loaded(tmp_path, surge_csv=saved)
    assert criteria["030000"].areas["0320200"].surge == Heights({"level4": 1.2, "level5": 2.5}, "tide_level")
    assert criteria["170000"].areas["1720100"].surge == Heights({"level4": 1.3}, "tide_level")
    assert criteria["170000"].areas["1720300"].surge is None


def test_a_comment_marks_a_file_illustrative_and_a_column_a_forecast_section(tmp_path):
    surge = "# Illustrative, not JMA's\narea,level4,level5,quantity\n1720100,4,5,water_level\n"
    heights = loaded(tmp_path, surge_csv=surge)["170000"].areas["1720100"].surge
    assert heights == Heights({"level4": 4, "level5": 5}, "water_level", illustrative=True)


def test_what_is_not_used_is_mentioned_and_is_no_error(tmp_path):
    findings = Diagnostics()
    surge = "area,level4,level5,quantty\n1310100,2,3,\n1410000,2,3,\n0820100,2,3,\n"
    load_criteria(None, write(tmp_path, surge_csv=surge, surges_csv="x"), findings)
    causes = [cause for _, cause in findings.remarks]
    assert "the column quantty" in causes[0]
    assert causes[1] == "not used: no table is loaded for area 1310100 (and 2 more rows)"
    assert findings.remarks[2].origin.endswith("surges.csv")


def test_a_gauge_reaches_each_municipality_on_its_river_and_annex_3_adds_some(tmp_path):
    rivers = RIVERS + "a,840412000100,1,2,3\nb,閉伊川,1,,3\n"
    criteria = loaded(tmp_path, rivers_csv=rivers, **{"3_iwate_csv": ANNEX_3.encode("cp932")})
    assert criteria["170000"].gauges["a"].areas == ("1720300", "1721100")
    assert criteria["030000"].gauges["b"].areas == ("0320200",)
    assert criteria["030000"].gauges["b"].heights.levels == {"level2": 1, "level4": 3}
    floods = {code: any(r.hazard == "flood" for r in a.rules) for code, a in criteria["030000"].areas.items()}
    assert floods["0320200"] and not floods["0320300"]


def test_jmas_daily_normals_are_tenths_and_only_valid_days_count(tmp_path):
    (tmp_path / "daily/area33").mkdir(parents=True)
    rows = jma_normals("0700", 2, -60, days=28) + jma_normals("0600", 7, 250) + jma_normals("4000", 7, 9000)
    write(tmp_path / "daily/area33", nml_amd_d_33431_csv=rows, nml_amd_d_11001_csv="not read")
    normals = loaded(tmp_path)["030000"].normals["33431"]
    least = normals.days["temperature_min"]
    assert (least[2, 1], least[2, 28], least[2, 29], len(least)) == (-6.0, -3.3, -3.3, 29)
    assert normals.days["temperature_max"][7, 31] == 28.0
    assert (len(normals.days), normals.illustrative) == (2, False)


def test_monthly_normals_are_drawn_out_to_days_and_marked_illustrative(tmp_path):
    rows = "station,month,day,temperature_mean\n盛岡,12,,1\n盛岡,1,,-2.1\n宮古,1,5,0.4\n"
    normals = loaded(tmp_path, normals_csv=rows)["030000"].normals
    days = normals["33431"].days["temperature_mean"]
    # 3.1 degrees in the 31 days from 15 December.
    assert (days[12, 15], days[12, 25], days[1, 14]) == (1, 0, -2)
    assert (6, 1) not in days
    assert (normals["33431"].illustrative, normals["33472"].illustrative) == (True, False)


def test_50_year_depths_go_to_the_stations_office(tmp_path):
    criteria = loaded(tmp_path, snow_depths_csv="station,depth (cm)\n47605,120\n輪島,\n")
    assert criteria["170000"].record_depths == {"56227": RecordDepth(120)}
    assert criteria["030000"].record_depths == {}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("surge_csv", SURGE + "1720300,3,2\n", "surge.csv:4: level4 (3 m) is above level5 (2 m)"),
        ("surge_csv", SURGE + "1720300,130,200\n", "surge.csv:4: level4 130 is not a possible tide level"),
        ("surge_csv", SURGE + "1720300,nan,2\n", "surge.csv:4: level4 'nan' is not a number"),
        ("surge_csv", SURGE + "1720100,1.4,\n", "surge.csv:4: 金沢市 was already given other heights"),
        ("surge_csv", SURGE + "金澤市,1,2\n", "surge.csv:4: unknown area '金澤市'; did you mean"),
        ("surge_csv", SURGE + "1720300,1,2,2,5\n", "surge.csv:4: the row has 5 columns and the header 3"),
        ("surge_csv", "area,height\n1720100,1\n", "surge.csv:1: no column level4, level5"),
        ("surge_csv", "", "surge.csv:1: holds no rows"),
        ("rivers_csv", RIVERS + "a,8.40412E+11,1,2,3\n", "rivers.csv:2: river 8.40412E+11 was rounded"),
        ("rivers_csv", RIVERS + "a,梯川,1,4,3\n", "rivers.csv:2: level3 (4 m) is above level4 (3 m)"),
        (
            "normals_csv",
            "station,month,day,temperature_min\n盛岡,2,30,1\n",
            "normals.csv:2: there is no day 30",
        ),
        ("normals_csv", "station,month,temperature_min,temperature_max\n盛岡,2,5,1\n", "out of order"),
        ("nml_amd_d_33431_csv", "25,33431,0500,1\n", "the row has 4 fields"),
        ("nml_amd_d_33431_csv", "x,33431\n" + jma_normals("0500", 1, 0), "csv:1: the row has 2 fields"),
        ("snow_depths_csv", "station,depth\n金沢,0\n", "snow_depths.csv:2: a depth of 0"),
        ("3_iwate_csv", "a,b\n", "no row has a municipality's code"),
        ("2_2_iwate_csv", "a,b\n", "2_2_iwate.csv:1: "),
    ],
)
def test_a_faulty_annex_is_refused_by_line(tmp_path, name, text, expected):
    (found,) = problems(None, write(tmp_path, **{name: text}))
    assert expected in found


PROVISIONAL = """format: 1
provisional:
  - {index: soil_index, factor: 0.7, areas: [輪島市, 珠洲市, 水戸市], from: 2024-01-01, until: 2024-12-31}
"""


def test_provisional_criteria_go_to_each_office_and_include_their_last_day(tmp_path):
    criteria = load_criteria(write(tmp_path, provisional_yaml=PROVISIONAL))
    period = parse_time("2024-01-01"), parse_time("2025-01-01")
    assert criteria["170000"].provisional == (
        Provisional("soil_index", 0.7, ("1720400", "1720500"), *period),
    )
    assert criteria["080000"].provisional[0].areas == ("0820100",)
    assert criteria["030000"].version == shipped()["030000"].version


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("factor: 70, areas: 金沢市, from: 2024-01-01", "less than or equal to 1"),
        ("factor: 0.8, areas: 富山市, from: 2024-01-01", "unknown area '富山市'"),
        ("factor: 0.8, areas: 金沢市, from: 2024-01-01, until: 2023-01-01", "`until` is not after `from`"),
        ("factor: 0.8, areas: 能登北部, from: 2024-12-31", "輪島市 already has a factor"),
    ],
)
def test_faulty_provisional_criteria_are_refused(tmp_path, entry, cause):
    (found,) = problems(
        write(tmp_path, provisional_yaml=f"{PROVISIONAL}  - {{index: soil_index, {entry}}}\n")
    )
    assert found.startswith("provisional.yaml:4: ") and cause in found


HEADERS = {
    "surge_csv": "area,level4,level5,quantity",
    "rivers_csv": "gauge,river,level2,level3,level4,areas",
    "normals_csv": "station,month,day,temperature_min",
    "snow_depths_csv": "station,depth",
    "3_x_csv": "code,name,river,gauge",
    "nml_amd_d_56227_csv": "",
}
cells = st.sampled_from(
    ["1720100", "56227", "梯川", "1", "-1", "1e99", "999999999", '"', "\x00", "", "#", "²"]
)


@given(st.sampled_from(sorted(HEADERS)), st.lists(st.lists(cells, max_size=6), max_size=4))
def test_any_rows_are_read_or_refused_by_line(tmp_path_factory, name, rows):
    findings, text = Diagnostics(), "\n".join([HEADERS[name], *map(",".join, rows)])
    assert with_annexes(shipped(), write(tmp_path_factory.mktemp("fuzz"), **{name: text}), findings)
    assert all(origin.rpartition(":")[2].isdigit() for origin, _ in findings.problems)


@pytest.mark.parametrize(
    "text",
    [
        "area,level4 (cm),level5 [mm]\n1720100,130,2000\n",
        "area,level4_cm,level5\n1720100,130,2\n",
        "area,level4,level5\n,cm,センチ\n1720100,130,200 cm\n",
        "# 単位：cm\narea,level4,level5\n1720100,130,200\n1720300,-1.0E+00,-1 cm\n",
        "Heights in centimetres\narea,level4,level5\n1720100,130,200\n",
        "area,level4,level5,unit\n1720100,130,200,cm\n",
        "area,level4 (T.P. m),level5\n1720100,1.3,200cm\n",
    ],
)
def test_a_unit_is_applied_wherever_an_annex_states_it(tmp_path, text):
    areas = loaded(tmp_path, surge_csv=text)["170000"].areas
    assert areas["1720100"].surge.levels == {"level4": 1.3, "level5": 2}
    assert areas["1720300"].surge is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# units: cm\narea,level4 (m),level5\n1720100,1,2\n", "2: the column level4 (m) cannot be used"),
        ("area,level4 (hPa),level5\n1720100,1,2\n", "1: the column level4 (hPa) cannot be used"),
        ("area,level4 (cm),level5\n1720100,1.3 m,2\n", "2: level4 is said to be in cm and in m"),
    ],
)
def test_units_that_disagree_or_do_not_fit_are_refused(tmp_path, text, cause):
    (found,) = problems(None, write(tmp_path, surge_csv=text))
    assert cause in found


@pytest.mark.parametrize(
    ("name", "text"),
    [("rivers_csv", RIVERS + "a,梯川,1,2,3\n"), ("3_x_csv", "code,name,river,gauge\n1720100,,梯川,a\n")],
)
def test_a_river_named_in_another_encoding_is_refused(tmp_path, name, text):
    (found,) = problems(None, write(tmp_path, **{name: text.encode("gbk")}))
    assert ".csv:2: the river" in found and "save the file as UTF-8" in found


def test_a_shipped_gauge_on_a_misspelt_river_is_refused(tmp_path):
    (found,) = problems(None, write(tmp_path, rivers_csv=f"{RIVERS}84041100010000001,手鳥川,1,2,3\n"))
    assert found.startswith("rivers.csv:2: unknown river") and "did you mean 手取川?" in found


@pytest.mark.parametrize(("river", "meant"), [("北上川", "北上川上流"), ("桜川", "利根川水系桜川")])
def test_a_river_named_nearly_as_a_loaded_one_loads_with_a_hint(tmp_path, river, meant):
    findings = Diagnostics()
    load_criteria(None, write(tmp_path, rivers_csv=f"{RIVERS}a,{river},1,2,3\n"), findings)
    assert not findings.problems and f"did you mean {meant}?" in findings.remarks[0].cause


def test_a_river_named_outside_the_tables_is_only_mentioned(tmp_path):
    findings, rivers = Diagnostics(), RIVERS + "a,最上川上流,1,2,3\n"
    load_criteria(None, write(tmp_path, rivers_csv=rivers.encode("cp932")), findings)
    assert "no loaded municipality is on the river 最上川上流" in findings.remarks[0].cause


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("surge_csv", SURGE + "#N/A,1,2\n"),
        ("rivers_csv", RIVERS + "#REF!,梯川,1,2,3\n"),
        ("rivers_csv", RIVERS + "a,#N/A,1,2,3\n"),
    ],
)
def test_a_spreadsheets_error_is_no_comment_and_no_name(tmp_path, name, text):
    (found,) = problems(None, write(tmp_path, **{name: text}))
    assert "is a spreadsheet's error" in found


def test_a_dash_is_no_gauges_name(tmp_path):
    rivers = "gauge,river,level2,level3,level4,name\na,梯川,1,2,3,-\n"
    criteria = loaded(tmp_path, rivers_csv=rivers, **{"3_iwate_csv": ANNEX_3.replace(",,", ",-,-")})
    assert "a" in criteria["170000"].gauges and "a" not in criteria["030000"].gauges


def test_a_misnamed_grid_annex_is_mentioned(tmp_path):
    findings = Diagnostics()
    load_criteria(None, write(tmp_path, **{"2_2ishikawa_csv": "x"}), findings)
    ((origin, cause),) = findings.remarks
    assert origin.endswith("2_2ishikawa.csv") and cause.startswith("not used")
