"""What waits in the queue, and the limits on how it waits."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from criteria.transition import Transition
from streams.delivery.notices import CoverageNotice, Event, OfficialNotice

# How a transition comes to be sent:
#   change      as it happens
#   standing    it was already in force when the subscriber began to listen
#   resent      it was given up, and someone asked for it again
#   superseded  the same, or it is late; a later transition has overtaken it
#   restated    the present state, after a silence or a superseded one that was asked for
Occasion = Literal["change", "standing", "resent", "superseded", "restated"]


@dataclass(frozen=True, slots=True)
class Limits:
    """The time limits of delivery, in seconds."""

    give_up_after: float = 3600  # the age past which a superseded transition is given up
    timeout: float = 15
    gather: float = 2  # how long a message to people waits for the rest of its moment
    first_retry: float = 1
    longest_retry: float = 60
    longest_retry_after: float = 3600  # a receiver's mistake must not silence it for days
    refusal: float = 600  # how long one refused request may hold up those behind it
    keep: float = 35 * 86400  # ids, and the record of what was given up
    late: float = 1800  # the age past which a live transition is late
    backlog_wait: float = 15  # how long late transitions wait for more of their kind
    silent_after: float = 900  # the age past which a status says nothing of the present
    reconcile_after: float = 30  # how long a status must contradict a level to correct it
    coverage_gather: float = 5  # how long a notice of coverage waits for further statuses

    def is_late(self, event: Event, now: float) -> bool:
        return event.mode == "live" and now - event.time.timestamp() > self.late


class IncomingTransition(NamedTuple):
    """A transition, or a notice, on its way into the outbox."""

    transition: Event
    time: float  # on the wall clock
    run: str = ""  # names a replay, whose ids are the same each time it is played

    @property
    def scope(self) -> str:
        """Within which ids are unique, and one level follows another."""
        if not isinstance(self.transition, Transition):
            kind = "official" if isinstance(self.transition, OfficialNotice) else "coverage"
            return f"{kind}:{self.transition.mode}"
        return f"{self.transition.mode}:{self.run}" if self.run else self.transition.mode

    @property
    def track(self) -> str:
        """The key of one area's levels of one hazard, within the scope."""
        if isinstance(self.transition, CoverageNotice):
            return self.scope
        return f"{self.scope}/{self.transition.area}/{self.transition.hazard}"


class QueuedTransition:
    """A transition or a notice as the queue holds it, shared by everyone it is due to."""

    __slots__ = ("bodies", "event", "incident", "number", "run", "scope", "time", "track")

    def __init__(self, number: int, arrival: IncomingTransition, incident: str | None = None) -> None:
        self.number = number
        self.event, self.time, self.run = arrival
        # What a pager knows it by: its episode, or the earlier one that this goes on from.
        self.incident = incident or (
            self.event.id if isinstance(self.event, OfficialNotice) else self.event.episode
        )
        self.scope, self.track = arrival.scope, arrival.track
        self.bodies: dict[tuple[str, Occasion, bool], bytes] = {}  # made once for all webhooks

    @property
    def transition(self) -> Transition:
        """The event, where it is known to be no notice."""
        assert isinstance(self.event, Transition)
        return self.event


@dataclass(slots=True, eq=False)
class QueueEntry:
    """One transition, due to one subscriber."""

    number: int
    item: QueuedTransition
    queued: float
    occasion: Occasion = "change"
    after_gap: bool = False  # earlier ones of its track were given up


class AttemptOutcome(NamedTuple):
    """How an attempt ended. `cause` is in our own words, never a library's or a receiver's."""

    result: Literal["delivered", "failed", "refused", "gone"]
    entries: tuple[QueueEntry, ...] = ()  # those delivered, or refused together
    cause: str = ""
    retry_after: float = 0
