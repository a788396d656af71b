"""A made-up transition, sent straight to one subscriber to prove the address."""

import secrets
import time

from criteria.catalogue import Language, say
from criteria.kinds import KINDS
from criteria.times import to_datetime
from criteria.transition import Evidence, Transition
from streams.delivery.channels import Channels
from streams.delivery.entries import AttemptOutcome, IncomingTransition, QueuedTransition, QueueEntry
from streams.delivery.subscriber_queue import SubscriberQueue
from streams.delivery.subscribers import Subscriber


def drill_transition(language: Language) -> Transition:
    """A drill in a place that does not exist, so that a receiver which ignores `mode` acts on nothing."""
    now, identity = to_datetime(int(time.time())), f"trial-{secrets.token_hex(8)}"
    kind = KINDS["wind", "advisory"]
    evidence = Evidence(
        place="00000", place_kind="station", place_name=say("notification.made_up_station", language),
        quantity="wind_speed", value=0, unit="m/s", threshold=0, time=now, row=kind.name_ja,
        illustrative=True,
    )  # fmt: skip
    return Transition(
        id=identity, episode=identity, sequence=1, office="000000", area="0000000", area_name="通知の試験",
        area_name_en="Delivery test", hazard="wind", level="advisory", previous="none", action="issued",
        kind_code=kind.code, name_ja=kind.name_ja, name_en=kind.name_en, alert_level=None, time=now,
        expected_at=now, lead_hours=0, issuance_lead_hours=None, reason="observed", evidence=evidence,
        illustrative=True, criteria_version="none", mode="test",
    )  # fmt: skip


async def send_drill(subscriber: Subscriber, limit: float) -> AttemptOutcome:
    queue, channels = SubscriberQueue(subscriber.name), Channels(limit)
    drill = IncomingTransition(drill_transition(subscriber.language), time.time())
    queue.entries.append(QueueEntry(0, QueuedTransition(0, drill), time.time()))
    try:
        return await channels.send(subscriber, queue)
    finally:
        await channels.close()
