from criteria.inputs import Fix, Typhoon
from criteria.times import HOUR
from tests.criteria.engine.harness import at, clock_of, end, foreseen, run, seen, story

WIND = foreseen("00:00", "20:00", every=4 * HOUR, wind_speed=[30, 5])


def storm(issued="00:00", pressure=930, wind=45, longitude=136.499):
    """Due north at half a degree (55.6 km) an hour, over 小松 at 22:00: within 120 km from 20:00."""
    fixes = [
        Fix(at(f"{h}:00"), 36.311 + (h - 22) / 2, longitude, pressure, wind, 120) for h in (0, 12, 24, 36)
    ]
    return Typhoon("2701", at(issued), fixes)


def test_the_emergency_comes_twelve_hours_before_the_storm():
    emergency, *rest = run(storm(), WIND, end())
    assert story([emergency, *rest]) == ["08:00 wind emergency forecast", "26:00 wind none cleared"]
    assert (emergency.kind_code, emergency.lead_hours, clock_of(emergency.expected_at)) == ("35", 12, "20:00")
    assert ("central_pressure", 930) in [(m.quantity, m.value) for m in emergency.evidence.also]


def test_either_pressure_or_wind_makes_the_strength():
    def top(**strength):
        return run(storm(**strength), WIND, end("21:00"))[-1].level

    assert (top(pressure=931, wind=49.9), top(pressure=931, wind=50)) == ("warning", "emergency")


def test_a_storm_raises_nothing_where_no_warning_is_due():
    assert story(run(storm(), seen("21:00", wind_speed=19.9), end("22:00"))) == [
        "21:00 wind advisory observed"
    ]


def test_a_storm_that_passes_far_off_leaves_the_warning():
    assert run(storm(longitude=139), WIND, end("21:00"))[-1].level == "warning"


def test_a_weaker_track_steps_the_emergency_down_after_the_hold():
    assert story(run(storm(), WIND, storm("15:00", pressure=960), end("18:00")))[1:] == [
        "17:00 wind warning cleared"
    ]


def test_a_cancelled_track_is_no_all_clear():
    assert story(run(storm(), WIND, Typhoon("2701", at("15:00"), []), end("18:00")))[1:] == [
        "15:00 wind warning expired"
    ]
