"""JMA's own warnings, and the credit for other sources."""

import json

import pytest

from streams import cap
from streams.delivery.channels import webhook
from streams.delivery.channels.digest import compose
from streams.messages.official import OfficialMessage
from tests.kafka_support import send
from tests.streams.delivery.running import ago
from tests.streams.delivery.test_messages import NOW, entries, text_of
from tests.streams.web.boards import status
from tests.transitions import transition


async def issue(kafka, minutes_ago, cause=None, **levels):
    time = ago(minutes=minutes_ago)
    message = OfficialMessage(
        id=f"m{minutes_ago}{cause}", office="170000", area="1720100", area_name="金沢市",
        area_name_en="Kanazawa City", product="VPWW58", time=time, sent=time, cause=cause,
        hazards={name: {"level": level, "previous": None, "exact": True} for name, level in levels.items()},
    )  # fmt: skip
    await send(kafka, kafka.official, message.model_dump(mode="json"))


async def test_jmas_warnings_go_to_those_who_ask_always_or_where_we_cannot_evaluate(
    running, receivers, kafka
):
    def told(name):
        return [(body["hazard"], body["level"], body["occasion"]) for body in receivers.taken[name]]

    def report(wind):
        return running.report(
            status(time=ago(minutes=1), wind={"coverage": wind}, wave={"coverage": "not_evaluated"})
        )

    subscribers = [
        receivers.webhook("always", jma_warnings="always", min_level="warning"),
        receivers.webhook("gaps", jma_warnings="where_not_evaluated"),
        receivers.chat("duty", jma_warnings="always", hazards=["wave"]),
        receivers.webhook("unasked"),
    ]
    await report("evaluated")
    await issue(kafka, 20, wind="warning", fog="advisory")
    await issue(kafka, 19, fog="none")
    async with running(*subscribers):
        await running.until(lambda: told("always"))
        await issue(kafka, 10, wave="warning")
        await issue(kafka, 10, "repeated", wave="warning")
        await issue(kafka, 11, wave="none")  # an older telegram that comes late
        await running.until(lambda: told("gaps"))
        await report("stale")
        await running.until(lambda: len(told("gaps")) == 2)
    await report("evaluated")
    await issue(kafka, 5, wind="none")
    await issue(kafka, 4, "cancelled", wave=None)
    async with running(*subscribers):
        await running.until(
            lambda: len(told("gaps")) == len(told("always")) == 4 and len(receivers.taken["duty"]) == 2
        )
    ends = [("wind", "none", "change"), ("wave", None, "change")]
    assert told("always") == [("wind", "warning", "standing"), ("wave", "warning", "change"), *ends]
    assert told("gaps") == [("wave", "warning", "change"), ("wind", "warning", "standing"), *ends]
    assert {body["type"] for body in receivers.taken["gaps"]} == {"official.changed"}
    issued, unknown = receivers.taken["duty"]
    assert (
        issued["title"] == "【気象庁発表】金沢市：波浪警報 発表" and "解除とは限りません" in unknown["title"]
    )
    assert (
        "気象庁の発表を転送" in issued["message"]
        and "公式の警報・注意報ではありません" not in issued["message"]
    )
    assert "unasked" not in receivers.attempts
    assert [path.name for path in running.cap.iterdir()] == ["index.atom"]


@pytest.mark.parametrize(("source", "credited"), [("open-meteo/marine", True), ("amedas", False)])
def test_evidence_from_open_meteo_carries_its_credit_in_every_form(source, credited):
    forecast = transition(lead_hours=3, evidence={"source": source})
    forms = [
        text_of(forecast, language="ja"),
        compose(entries(forecast), "en", NOW, lambda _: False).body,
        json.loads(webhook.body(entries(forecast)[0], "en")).get("attribution", ""),
        cap.document(forecast).decode(),
    ]
    assert ["Weather data by Open-Meteo.com" in each for each in forms] == [credited] * 4
