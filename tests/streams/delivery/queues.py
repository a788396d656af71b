"""An outbox on a real queue file, with a clock that the test moves, and subscribers for it."""

from streams.delivery import dead_letters
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.delivery.subscribers import Interest, Subscriber, Webhook

KANAZAWA, KOMATSU = "1720100", "1720300"


def subscriber(name="port", url="http://127.0.0.1/hook", min_level="advisory", **asked):
    sets = {key: frozenset(value) for key, value in asked.items()}
    return Subscriber(name, Webhook(url, (b"key",)), Interest(min_level=min_level, **sets))


class Queue:
    def __init__(self, path):
        self.path, self.now = path, 1_800_000_000.0
        self._open()

    def _open(self):
        self.store = Store(self.path)
        self.outbox = Outbox(self.store, Limits(), lambda: self.now)

    def restart(self):
        subscribers = self.outbox.audience.by_name.values()
        self.store.close()
        self._open()
        self.set_subscribers(*subscribers)

    def set_subscribers(self, *subscribers):
        self.outbox.set_subscribers(subscribers)

    def take(self, *transitions, age=0, run=""):
        self.outbox.accept(IncomingTransition(each, self.now - age, run) for each in transitions)

    def drain(self, name="port"):
        queue = self.outbox.queues.get(name)
        if not queue:
            return []
        self.outbox.prune(queue)
        entries = queue.all()
        self.outbox.delivered(queue, entries)
        return entries

    def levels(self, name="port"):
        return [entry.item.transition.level for entry in self.drain(name)]

    def told(self, name="port"):
        return [(entry.item.transition.level, entry.occasion) for entry in self.drain(name)]

    def lost(self):
        return [(each.item.transition.level, each.cause) for each in dead_letters.listed(self.store)]

    def resend(self, **choice):
        dead_letters.ask_again(self.store, "port", **choice)
        self.outbox.resend_asked()
