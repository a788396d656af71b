"""The ways to reach a subscriber."""

from collections.abc import Iterable

from streams.delivery.channels.people import People
from streams.delivery.channels.webhook import Webhooks
from streams.delivery.entries import Outcome
from streams.delivery.lane import Lane
from streams.delivery.subscribers import Subscriber, Webhook


class Channels:
    def __init__(self, timeout: float) -> None:
        self._webhooks = Webhooks(timeout)
        self._people = People(timeout)

    def expect(self, subscribers: Iterable[Subscriber], connections: int) -> None:
        addresses = (each.address for each in subscribers if isinstance(each.address, Webhook))
        self._webhooks.expect(addresses, connections)

    async def send(self, subscriber: Subscriber, lane: Lane) -> Outcome:
        """One request or message, from the head of the lane. Never raises."""
        try:
            if isinstance(subscriber.address, Webhook):
                return await self._webhooks.send(subscriber.address, subscriber.language, lane.head)
            return await self._people.send(subscriber, lane.moment())
        except Exception as error:
            # The text of an exception may quote the address.
            return Outcome("refused", cause=f"could not be sent ({type(error).__name__})")

    async def close(self) -> None:
        await self._webhooks.close()
