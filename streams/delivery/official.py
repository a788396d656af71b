"""Relaying JMA's own warnings to the subscribers who ask for them."""

from collections.abc import Iterable, Iterator, Mapping

from streams.delivery.entries import IncomingTransition, QueuedTransition
from streams.delivery.notices import OfficialNotice, level_of
from streams.delivery.outbox import Outbox
from streams.delivery.statuses import LiveStatuses
from streams.delivery.subscribers import Subscriber
from streams.messages.official import OfficialMessage

_BEGUN = "official:begun"


def notices_in(message: OfficialMessage) -> Iterator[OfficialNotice]:
    """One for each hazard that a message names, whether or not its level is news."""
    shared = message.model_dump(exclude={"id", "hazards"})
    for hazard, each in message.hazards.items():
        yield OfficialNotice(
            id=f"{message.id}-{hazard}", hazard=hazard, level=each.level, previous=each.previous or "none",
            exact=each.exact, **shared,
        )  # fmt: skip


class OfficialRelay:
    """Queues changes of JMA's levels. Whoever has been told of a level is told of its end."""

    def __init__(self, outbox: Outbox, statuses: LiveStatuses) -> None:
        self._outbox, self._store, self._statuses = outbox, outbox.store, statuses
        self._in_force: list[QueuedTransition] | None = None

    def accept(self, incoming: Iterable[IncomingTransition], marks: Mapping[str, str]) -> None:
        """As `Outbox.accept`, for notices. What is old is left to `announce_standing`."""
        outbox, self._in_force = self._outbox, None
        news_from = max(
            self._store.mark(_BEGUN) or outbox.clock(), outbox.clock() - outbox.limits.give_up_after
        )
        with self._store.transaction():
            for each in incoming:
                notice, held = each.transition, outbox.tracks.latest(each.track)
                assert isinstance(notice, OfficialNotice)
                known = level_of(held.event) if held else "none"
                if self._is_overtaken(each.track, notice, held) or level_of(notice) == known:
                    continue
                notice = notice.model_copy(update={"previous": known})
                if item := outbox.tracks.record(each._replace(transition=notice)):
                    asking = outbox.audience.of_official if each.time >= news_from else ()
                    names = [who.name for who in asking if self._wants(who, notice)]
                    outbox.notify(names + outbox.followers(item.track), item, "change")
            outbox.accept((), marks)

    def _is_overtaken(self, track: str, notice: OfficialNotice, held: QueuedTransition | None) -> bool:
        """Whether JMA has sent a later word, even one that changed nothing. If not, this is the latest."""
        mark, sent = f"sent:{track}", notice.sent.timestamp()
        is_older = held and isinstance(held.event, OfficialNotice) and notice.sent < held.event.sent
        if is_older or sent < (self._store.mark(mark) or sent):
            return True
        self._store.set_mark(mark, sent)
        return False

    def announce_standing(self) -> None:
        """Once the topic is read to its end: tell of levels in force that subscribers have come to want."""
        outbox = self._outbox
        if self._in_force is None:
            self._in_force = outbox.tracks.in_force("official:live")
        with self._store.transaction():
            if self._store.mark(_BEGUN) is None:
                self._store.set_mark(_BEGUN, outbox.clock())
            for item in self._in_force:
                assert isinstance(item.event, OfficialNotice)
                told = set(outbox.followers(item.track))
                asking = (who for who in outbox.audience.of_official if who.name not in told)
                outbox.notify([who.name for who in asking if self._wants(who, item.event)], item, "standing")

    def _wants(self, who: Subscriber, notice: OfficialNotice) -> bool:
        if not who.interest.covers(notice.mode, notice.area, notice.hazard, level_of(notice)):
            return False
        return who.jma_warnings == "always" or not self._can_evaluate(notice)

    def _can_evaluate(self, notice: OfficialNotice) -> bool:
        """Whether Keiho could itself raise the level that JMA has."""
        status = self._statuses.current(notice.area, self._outbox.clock())
        own = status.hazards.get(notice.hazard) if status else None
        if own is None or own.coverage != "evaluated":
            return False
        if notice.level == "emergency":
            return not own.missing
        return not any(row.level == notice.level and not row.zone for row in own.unjudged)
