"""What people read."""

from datetime import timedelta
from functools import partial

import pytest

from criteria.kinds import KINDS
from streams.delivery.channels.apprise import fits, service_at
from streams.delivery.channels.digest import compose
from streams.delivery.entries import IncomingTransition, QueuedTransition, QueueEntry
from streams.delivery.subscriber_queue import SubscriberQueue
from streams.i18n import transitions as wording
from tests.transitions import START, course, transition

NOW = START.timestamp()


def entries(*transitions, **fields):
    return [
        QueueEntry(n, QueuedTransition(n, IncomingTransition(each, NOW)), NOW, **fields)
        for n, each in enumerate(transitions)
    ]


def text_of(*transitions, language="en", now=NOW, **fields):
    message = compose(entries(*transitions, **fields), language, now)
    return f"{message.title}\n{message.body}"


def ibaraki(shipped, **fields):
    return [
        transition(area=code, area_name=area.name, area_name_en=area.name_en, **fields)
        for code, area in shipped["080000"].areas.items()
    ]


@pytest.mark.parametrize(
    ("language", "facts"),
    [
        ("en", ["Kanazawa City", "Level 3 Warning (Storm Surge)", "Since: 2018-09-04 16:00 JST",
                "2018-09-05 04:00 JST, in 12 h", "1.6 m (criterion: 1.3 m or more)",
                "not an official warning"]),
        ("ja", ["金沢市", "レベル３高潮警報", "時刻：2018年9月4日 16:00", "9月5日 04:00", "あと12時間",
                "1.6 m（基準 1.3 m以上）", "公式の警報・注意報ではありません"]),
    ],
)  # fmt: skip
def test_a_message_says_where_what_when_how_long_why_and_that_it_is_not_official(language, facts):
    text = text_of(transition(hazard="storm_surge", lead_hours=12), language=language)
    assert [fact for fact in facts if fact not in text] == []


def test_a_late_message_says_so_and_counts_down_from_now():
    surge = transition(hazard="storm_surge", lead_hours=12)
    text = text_of(surge, now=NOW + 9.5 * 3600, after_gap=True)
    assert "in 2 h 30 min" in text and "9 h 30 min late" in text and "could not be delivered" in text
    assert "Under way since 2018-09-05 04:00" in text_of(surge, now=NOW + 13 * 3600)
    assert "in 12 h" in text_of(transition(hazard="storm_surge", lead_hours=12, mode="replay"), now=NOW + 1e8)


@pytest.mark.parametrize("reason", ["no_data", "expired", "replaced", "criteria_changed"])
@pytest.mark.parametrize("level", ["none", "advisory"])
def test_a_fall_that_the_weather_did_not_bring_never_reads_as_an_all_clear(reason, level):
    fall = transition(level, "warning", reason=reason)
    english, japanese = text_of(fall), text_of(fall, language="ja")
    assert "The danger may not have passed" in english and "lifted" not in english
    assert "安全になったという意味ではありません" in japanese and "解除" not in japanese
    assert compose(entries(fall), "en", NOW).tone == "warning"


def test_a_real_lifting_reads_as_one():
    message = compose(entries(transition("none", "warning")), "ja", NOW)
    assert (message.title, message.tone) == ("金沢市：暴風警報 解除", "success")


def test_a_swap_is_one_message_that_leads_with_what_is_now_in_force():
    text = text_of(
        transition(hazard="snowstorm", reason="replaced"), transition("none", "warning", reason="replaced")
    )
    assert text.startswith("Kanazawa City: Snowstorm Warning issued")
    assert "Storm Warning replaced: the wind goes on, with snow" in text


@pytest.mark.parametrize(
    ("fields", "marks"),
    [
        ({"mode": "replay"}, ["[REPLAY] Kanazawa", "not the present weather"]),
        ({"mode": "test"}, ["[DRILL] Kanazawa", "not the real weather"]),
        ({"illustrative": True}, ["illustrative, not JMA's"]),
        ({"evidence": {"proxy": True}}, ["serves as a proxy"]),
    ],
)
def test_replays_drills_examples_and_proxies_are_said_to_be_so(fields, marks):
    for mark in marks:
        assert mark in text_of(transition(**fields)) and mark not in text_of(transition())


def test_every_kind_has_its_own_headline_in_both_languages():
    for language in wording.LANGUAGES:
        assert len(
            {wording.headline(transition(level, hazard=hazard), language) for hazard, level in KINDS}
        ) == len(KINDS)


def test_the_engines_notes_are_put_into_japanese():
    noted = transition(evidence={"note": "for cell 54367500; from the tank model; something new"})
    assert "[格子54367500に適用。タンクモデルによる推定。something new]" in wording.evidence(noted, "ja")


def test_a_figure_is_never_rounded_onto_its_threshold():
    shown = [wording.evidence(transition(evidence={"value": value}), "en") for value in (19.999, 24.899999)]
    assert "19.999 m/s" in shown[0] and "24.9 m/s" in shown[1]


def test_names_cannot_mention_link_or_forge_a_line():
    name = "<!channel> @everyone [here](http://127.0.0.1) <at>x</at>\n■ 解除\u202e"
    text = text_of(transition(area_name=name, evidence={"source": name}), language="ja")
    assert not any(mark in text for mark in ("<", "@", "](", "\n■ 解除", "\u202e"))


SERVICES = {
    "slack": "slack://T000/B000/XXXX",
    "line": "line://token/U123",
    "teams": "workflows://127.0.0.1:443/abc123/signature",
    "ntfy": "ntfy://127.0.0.1/topic",
    "discord": "discord://" + "1" * 24 + "/" + "t" * 64,
}


@pytest.mark.parametrize("language", ["ja", "en"])
@pytest.mark.parametrize("service", SERVICES)
def test_a_whole_prefecture_is_one_message_that_names_all_44(shipped, service, language):
    plugin, storm = service_at(SERVICES[service]), ibaraki(shipped)
    message = compose(entries(*storm), language, NOW, partial(fits, plugin))
    assert all(wording.area_name(each, language) in message.body for each in storm)
    assert len(message.body) <= plugin.body_maxlen and wording.notice(language) in message.body


def test_what_cannot_fit_goes_in_further_messages_and_none_is_lost(shipped):
    waiting = entries(
        *(each for hazard in ("wind", "wave", "heavy_snow") for each in ibaraki(shipped, hazard=hazard))
    )
    plugin, counts = service_at(SERVICES["teams"]), []
    while waiting:
        message = compose(waiting, "en", NOW, partial(fits, plugin))
        assert len(message.body) <= 1000 and wording.notice("en") in message.body
        assert list(message.entries) == waiting[: len(message.entries)]
        waiting = waiting[len(message.entries) :]
        counts.append(len(message.entries))
    assert sum(counts) == 132 and len(counts) <= 5


def test_even_a_text_message_keeps_the_caution():
    withdrawn = entries(transition("none", "warning", reason="no_data"))
    message = compose(withdrawn, "en", NOW, lambda message: len(message.title + message.body) <= 160)
    assert len(message.title + message.body) <= 160
    assert "not official" in message.body and "Danger may remain" in message.body


def test_a_moment_is_gathered_without_passing_anything_of_the_same_area():
    kanazawa, komatsu = course("advisory", "warning"), course("advisory", "warning", area="1720300")
    earlier = transition(area="1720400", time=START - timedelta(hours=1))
    queue = SubscriberQueue("duty")
    queue.entries += entries(
        *kanazawa, *komatsu, earlier, transition(area="1720400", hazard="wave"),
        transition(area="0320100", mode="test"),
    )  # fmt: skip
    assert [entry.item.transition for entry in queue.moment()] == [kanazawa[0], komatsu[0]]
