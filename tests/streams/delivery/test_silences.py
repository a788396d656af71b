from datetime import timedelta

import pytest

from criteria.times import HOUR, parse_time
from streams.delivery.silences import Silence
from tests.streams.delivery.running import ago
from tests.transitions import course, transition

KANAZAWA, KOMATSU, WAJIMA = "1720100", "1720300", "1720400"
STEP = timedelta(minutes=1)


@pytest.mark.parametrize(
    ("time", "quiet"),
    [
        ("21:59:59", False),
        ("22:00", True),
        ("00:00", True),
        ("05:59:59", True),
        ("06:00", False),
        ("13:00Z", True),
    ],
)
def test_quiet_hours_run_over_midnight_in_japan_time(time, quiet):
    assert Silence(6 * HOUR, 22 * HOUR, daily=True).is_on(parse_time(f"2026-09-01T{time}")) == quiet


@pytest.mark.parametrize("kind", ["silences", "quiet_hours"])
async def test_level_4_passes_a_silence_and_at_its_end_comes_what_stands(running, receivers, kind):
    def told(name):
        return [(body["area"], body["level"], body["occasion"]) for body in receivers.taken[name]]

    form = "%H:%M" if kind == "quiet_hours" else "%Y-%m-%dT%H:%M"
    period = {"from": ago(minutes=-10).strftime(form), "until": ago(minutes=-20).strftime(form)}
    subscribers = [
        receivers.webhook("port", **{kind: period}),
        receivers.webhook("deaf", **{kind: [period | {"up_to": 5}]}),
        receivers.webhook("scoped", **{kind: [period | {"areas": [WAJIMA]}]}),
    ]
    known, lifted = course("advisory", "none", area=KOMATSU, start=ago(minutes=3), step=STEP)
    surge = course("warning", "urgent", "warning", hazard="storm_surge", start=ago(minutes=3), step=STEP)
    passed = course("warning", "none", area=WAJIMA, start=ago(minutes=3), step=STEP)
    standing = transition("advisory", area=WAJIMA, hazard="wave", time=ago(minutes=1))
    async with running(*subscribers):
        await running.publish(known)
        await running.until(lambda: len(receivers.taken) == 3)
        running.ahead = 11 * 60
        await running.publish(lifted, *passed, standing, *surge)
        await running.until(lambda: len(told("scoped")) == 5 and len(told("port")) == 3)
    before = [(KOMATSU, "advisory", "change")]
    through = [(KANAZAWA, "urgent", "change"), (KANAZAWA, "warning", "change")]
    assert (told("deaf"), told("port")) == (before, before + through)

    async with running(*subscribers):
        running.ahead = 21 * 60
        await running.until(
            lambda: len(told("deaf")) == 4 and len(told("port")) == 5 and len(told("scoped")) == 6
        )
        assert not running.outbox.held_back.known
    after = [(KOMATSU, "none", "restated"), (WAJIMA, "advisory", "restated")]
    assert sorted(told("port")[3:]) == after
    assert sorted(told("deaf")[1:]) == [(KANAZAWA, "warning", "restated"), *after]
