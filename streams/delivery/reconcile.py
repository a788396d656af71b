"""Setting the levels that delivery holds in force against the workers' statuses.

They differ for good only if transitions were lost, or workers lost their state, as with the broker's data.
"""

import hashlib
import logging
import time
from collections.abc import Collection, Iterator

from criteria.status import AreaStatus
from criteria.transition import Transition
from streams.delivery import metrics
from streams.delivery.entries import IncomingTransition, QueuedTransition
from streams.delivery.outbox import Outbox
from streams.delivery.statuses import LiveStatuses

log = logging.getLogger(__name__)

_CLOCK_SKEW = 2  # seconds


def _identity(*parts: object) -> str:
    return hashlib.blake2b(repr(parts).encode(), digest_size=16).hexdigest()


def _withdrawal(held: Transition, status: AreaStatus) -> Transition:
    """Nothing is known of the weather, so this is never an all-clear."""
    changes = {
        "id": _identity(held.id, status.time), "sequence": held.sequence + 1, "time": status.time,
        "level": "none", "previous": held.level, "action": "lifted", "reason": "no_data",
        "cause": "state_lost", "alert_level": None, "expected_at": None, "lead_hours": None,
        "issuance_lead_hours": None, "evidence": held.evidence.model_copy(update={"ended": None}),
    }  # fmt: skip
    return held.model_copy(update=changes)


class Reconciler:
    """Corrects a level once a status, written after its last transition, has long contradicted it."""

    def __init__(self, outbox: Outbox, statuses: LiveStatuses) -> None:
        self._outbox, self._statuses = outbox, statuses
        self._since: dict[str, dict[str, float]] = {}  # by area and track: when the two began to differ

    def update(self, read_through: float, waiting: Collection[str]) -> None:
        """`waiting` has the tracks whose transitions are read, but not yet in the outbox."""
        areas, now = self._statuses.changed | self._since.keys(), time.monotonic()
        self._statuses.changed.clear()
        for area in areas:
            before = self._since.pop(area, {})
            for correction in self._corrections(area):
                track = correction.track
                since = now if track in waiting else before.get(track, now)
                # A status can overtake its transition, so the topic must be read well past it.
                if read_through > since + self._outbox.limits.reconcile_after:
                    log.warning("%s differed from the workers' status, and is corrected", track)
                    metrics.RECONCILED.inc()
                    self._outbox.accept([correction])
                else:
                    self._since.setdefault(area, {})[track] = since

    def _corrections(self, area: str) -> Iterator[IncomingTransition]:
        found, now = self._statuses.by_area.get(area), self._outbox.clock()
        if found is None or now - found.written > self._outbox.limits.silent_after:
            return
        status = found.status
        in_force = {item.transition.hazard for item in self._outbox.tracks.in_force("live", area)}
        for hazard in sorted(in_force | {h for h, each in status.hazards.items() if each.level != "none"}):
            held, stated = self._outbox.tracks.latest(f"live/{area}/{hazard}"), status.hazards.get(hazard)
            level = stated.level if stated else "none"
            if held and (held.transition.level == level or not _is_older(held, *found)):
                continue
            if stated and stated.latest and stated.latest.level == level:
                # With an id of its own, or the original would be dropped if it did come after all.
                identity = _identity(stated.latest.id, held and held.transition.id)
                yield IncomingTransition(stated.latest.model_copy(update={"id": identity}), now)
            elif held and level == "none":
                yield IncomingTransition(_withdrawal(held.transition, status), now)


def _is_older(held: QueuedTransition, status: AreaStatus, written: float) -> bool:
    """On both clocks: a transition may be stamped before it is sent, and a recovering worker goes back."""
    return held.time + _CLOCK_SKEW < written and held.transition.time < status.time
