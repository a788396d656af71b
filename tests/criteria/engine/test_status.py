"""What cannot be evaluated says so."""

from criteria.inputs import Place
from tests.criteria.engine.harness import WAJIMA_CITY, foreseen, run, seen, shipped, status, tick


def test_with_no_input_nothing_is_quiet():
    hazards = status([tick("00:00")])
    assert {hazard.coverage for hazard in hazards.values()} == {"not_evaluated"}
    assert all(hazard.missing for hazard in hazards.values())


def test_a_calm_reading_is_quiet_for_wind_alone():
    hazards = status([seen("10:00", wind_speed=2)])
    assert [name for name, hazard in hazards.items() if hazard.coverage == "evaluated"] == ["wind"]


def test_surge_without_its_annex_is_not_evaluated():
    tide, bare = seen("10:00", WAJIMA_CITY, tide_level=9), shipped()["170000"]
    assert run(tide, criteria=bare) == []
    surge = status([tide], WAJIMA_CITY, bare)["storm_surge"]
    assert (surge.coverage, surge.missing) == ("not_evaluated", ["surge heights (別紙4, surge.csv)"])


def test_a_forecast_covers_a_hazard_to_its_end_however_old():
    forecast = foreseen("00:00", "00:00", wind_speed=[1] * 30)
    assert status([forecast, tick("29:59")])["wind"].coverage == "evaluated"
    assert status([forecast, tick("30:00")])["wind"].coverage == "not_evaluated"


def test_an_inland_town_has_no_sea_hazards():
    assert {"wave", "storm_surge"}.isdisjoint(status([], Place("area", "1721200")))


def test_a_neighbours_station_is_marked_as_a_proxy():
    (kiho,) = run(seen("10:00", Place("station", "65276"), wind_speed=13), criteria=shipped()["240000"])
    assert (kiho.area_name, kiho.evidence.place_name, kiho.evidence.proxy) == ("紀宝町", "新宮", True)
    assert not run(seen("10:00", wind_speed=13))[0].evidence.proxy
