"""What waits in the queue, and the limits on how it waits."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from criteria.transition import Transition

# How a transition comes to be sent:
#   change      as it happens
#   standing    it was already in force when the subscriber began to listen
#   resent      it was given up, and someone asked for it again
#   superseded  the same, or a late notice of an error; a later transition has overtaken it
#   restated    the present state, after a superseded one that was asked for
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


class IncomingTransition(NamedTuple):
    """A transition on its way into the outbox."""

    transition: Transition
    time: float  # on the wall clock
    run: str = ""  # names a replay, whose ids are the same each time it is played

    @property
    def scope(self) -> str:
        """Within which ids are unique, and one level follows another."""
        return f"{self.transition.mode}:{self.run}" if self.run else self.transition.mode

    @property
    def track(self) -> str:
        """The key of one area's levels of one hazard, within the scope."""
        return f"{self.scope}/{self.transition.area}/{self.transition.hazard}"


class QueuedTransition:
    """A transition as the queue holds it, shared by everyone it is due to."""

    __slots__ = ("bodies", "number", "run", "scope", "time", "track", "transition")

    def __init__(self, number: int, arrival: IncomingTransition) -> None:
        self.number = number
        self.transition, self.time, self.run = arrival
        self.scope, self.track = arrival.scope, arrival.track
        self.bodies: dict[tuple[str, Occasion], bytes] = {}  # by language, made once for all webhooks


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
    entries: tuple[QueueEntry, ...] = ()  # those delivered
    cause: str = ""
    retry_after: float = 0
