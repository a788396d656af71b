from criteria.inputs import Fix
from criteria.times import parse_time
from streams.feeds.formats.best_track import announced_wind
from streams.feeds.telegrams.xml import parse_xml
from tests.streams.feeds.jma_samples import assert_survives_kafka, read, read_text


def test_jebi_at_its_peak_and_at_landfall(shared):
    result = read(shared / "data/typhoon/bst_2015_2021.txt")
    assert (len(result.inputs), len({each.id for each in result.inputs}), result.causes) == (6154, 169, [])
    jebi = {each.time: each for each in result.inputs if each.id == "1821"}
    assert (len(jebi), {each.name for each in jebi.values()}) == (55, {"JEBI"})
    peak, landfall = parse_time("2018-08-31T09:00"), parse_time("2018-09-04T11:00")
    assert jebi[peak].fixes == [Fix(peak, 17.9, 144.2, 915, 55, 111.1)]
    assert jebi[landfall].fixes == [Fix(landfall, 33.3, 134.2, 950, 45, 222.2)]
    depression = jebi[parse_time("2018-08-26T18:00Z")].fixes[0]
    assert (depression.pressure, depression.max_wind, depression.storm_radius) == (1008, None, None)
    assert_survives_kafka(list(jebi.values()))


def test_storm_winds_are_rounded_as_in_jmas_telegrams(shared):
    root = parse_xml((shared / "data/telegrams/10_04_04_170913_VPTW60.xml").read_bytes())
    knots, metres = (
        [int(each.text) for each in root.iterfind(f".//WindPart/*[@unit='{unit}']")]
        for unit in ("ノット", "m/s")
    )
    assert len(set(knots)) > 5
    assert [announced_wind(each) for each in knots] == metres


def test_an_old_track_has_no_wind_and_a_bad_line_costs_only_itself(tmp_path):
    lines = [
        "66666 5915  003      5915 0 6                 VERA              19890601",
        "59092600 002 9 302 1344  920",
        "59092606 002 9 320 1350  092",
        "59092609 002 9 north 1355  929",
        "59092612 002 9 349 1363  945",
    ]
    result = read_text(tmp_path, "\n".join(lines))
    assert [each.fixes for each in result.inputs] == [
        [Fix(parse_time("1959-09-26T09:00"), 30.2, 134.4, 920)],
        [Fix(parse_time("1959-09-26T21:00"), 34.9, 136.3, 945)],
    ]
    assert "pressure 92 is beyond" in result.causes[0]
    assert "is not a best-track position" in result.causes[1]
