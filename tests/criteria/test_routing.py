from criteria.batches import ObservationBatch, batches_of
from criteria.inputs import GaugeHeights, Place, Typhoon
from criteria.routing import Router
from tests.criteria.engine.harness import seen, shipped


def split(*inputs):
    return Router(shipped()).split(inputs)


def test_a_station_goes_to_the_office_that_reads_it():
    # 小松, a footnote's station far from Yokohama town, and Kiho's proxy across the prefectural border.
    routed = split(
        *(seen("10:00", Place("station", code), temperature=1) for code in ("56276", "31602", "65276"))
    )
    assert {office: [item.place.code for item in own] for office, own in routed.by_office.items()} == {
        "170000": ["56276"],
        "020000": ["31602"],
        "240000": ["65276"],
    }


def test_a_typhoon_goes_to_every_office():
    assert split(Typhoon("2701", 0, [])).by_office.keys() == shipped().keys()


def test_a_place_with_no_table_is_counted_and_is_no_error():
    toba = seen("10:00", Place("station", "53257"), wind_speed=30)
    routed = split(toba, toba)
    ((sentence, count),) = routed.outside.items()
    assert ("鳥羽市" in sentence, count, routed.by_office, routed.refused) == (True, 2, {}, [])


def test_a_zone_that_the_town_lacks_is_refused_with_those_it_has():
    ((_, cause),) = split(seen("10:00", Place("area", "1720400", "西海上"), wave_height=9)).refused
    assert all(word in cause for word in ("輪島市", "西海上", "北海上"))


def test_a_gauge_follows_its_river():
    assert list(split(GaugeHeights("1", "840412000100", 0, {"level4": 4.6})).by_office) == ["170000"]


def test_a_round_is_shared_out_by_station():
    router, wind = Router(shipped()), {"wind_speed": 3.0}
    own = ObservationBatch.of(60, {"56276": wind, "56227": wind}, "amedas")
    assert router.share(own) == {"170000": own}
    mixed = ObservationBatch.of(60, {"56276": wind, "65276": {"humidity": 9.0}, "56227": wind}, "amedas")
    assert router.share(mixed) == {
        "170000": own,
        "240000": ObservationBatch.of(60, {"65276": {"humidity": 9}}, "amedas"),
    }
    assert router.share(ObservationBatch.of(60, {"56276": wind, "53257": wind})) is None


def test_a_round_of_any_places_is_routed_as_its_observations_are():
    places = [
        Place("station", "56276"),
        Place("station", "53257"),
        Place("area", "1720400", "西海上"),
        Place("area", "1720400", "北海上"),
        Place("gauge", "1", river="840412000100"),
        Place("station", "65276"),
    ]
    readings = [seen("10:00", place, wind_speed=n, humidity=50) for n, place in enumerate(places)]
    expected, found = split(*readings), split(*batches_of(readings))
    assert {office: own.observations() for office, (own,) in found.by_office.items()} == expected.by_office
    assert (found.outside, found.refused) == (expected.outside, expected.refused)
    assert (len(found.by_office), len(found.outside), len(found.refused)) == (2, 1, 1)
