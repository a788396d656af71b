"""The ways to reach a subscriber."""

from collections.abc import Collection

from streams.delivery.channels.apprise import AppriseChannel
from streams.delivery.channels.webhook import WebhookChannel
from streams.delivery.entries import AttemptOutcome
from streams.delivery.subscriber_queue import SubscriberQueue
from streams.delivery.subscribers import Subscriber, Webhook


class Channels:
    """Sends through the channel that a subscriber's address calls for."""

    def __init__(self, timeout: float) -> None:
        self._webhooks = WebhookChannel(timeout)
        self._apprise = AppriseChannel(timeout)

    def expect(self, subscribers: Collection[Subscriber], connections: int) -> None:
        addresses = (each.address for each in subscribers if isinstance(each.address, Webhook))
        self._webhooks.expect(addresses, connections)
        self._apprise.expect(subscribers)

    async def send(self, subscriber: Subscriber, queue: SubscriberQueue) -> AttemptOutcome:
        """One request or message, from the head of the queue. Never raises."""
        try:
            if isinstance(subscriber.address, Webhook):
                return await self._webhooks.send(subscriber.address, subscriber.language, queue.head)
            return await self._apprise.send(subscriber, queue.moment())
        except Exception as error:
            # The text of an exception may quote the address.
            return AttemptOutcome("refused", cause=f"could not be sent ({type(error).__name__})")

    async def close(self) -> None:
        await self._webhooks.close()
