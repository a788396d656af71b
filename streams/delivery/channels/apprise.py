"""Chat and mail, through Apprise."""

import asyncio
import hashlib
import logging
import re
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future
from functools import cache
from typing import TYPE_CHECKING, Any

from criteria.catalogue import say
from streams.delivery.channels.digest import Digest, compose
from streams.delivery.entries import AttemptOutcome, QueueEntry
from streams.delivery.notices import ends_well
from streams.delivery.subscribers import Notify, Subscriber

if TYPE_CHECKING:
    from apprise import AppriseAsset

_NTFY_BYTES = 4096  # ntfy turns anything longer into an attachment; Apprise's own limit is higher
_RECIPIENT_LISTS = ("targets", "channels", "topics")
_STATUS = re.compile(r"error=([1-5]\d\d)\b")


@cache
def _asset() -> "AppriseAsset":
    from apprise import AppriseAsset

    # Each of these may log an address, tokens and all.
    for name in ("apprise", "urllib3", "requests_oauthlib", "oauthlib"):
        logging.getLogger(name).propagate = False
        logging.getLogger(name).addHandler(logging.NullHandler())
    # Apprise's own time limit runs calls in a small shared pool, where one that hangs delays the others.
    return AppriseAsset(app_id="Keiho", app_desc="Keiho", service_timeout=0, http_redirects=False)


def service_at(url: str) -> Any:
    """Apprise's plugin for an address, or None if it cannot use it."""
    from apprise import Apprise

    asset = _asset()
    try:
        return Apprise.instantiate(url, asset=asset)
    except Exception:
        return None


def fits(service: Any, message: Digest) -> bool:
    from apprise import NotifyFormat
    from apprise.conversion import convert_between

    shared = service.title_maxlen <= 0 or service.overflow_amalgamate_title
    text = f"{message.title}\r\n{message.body}" if shared else message.body
    form = service.resolve_format(NotifyFormat.TEXT)
    sent = convert_between(NotifyFormat.TEXT, form, text)  # type: ignore[no-untyped-call]
    if service.service_name == "ntfy" and len(sent.encode()) >= _NTFY_BYTES:
        return False
    lines = service.body_max_line_count
    return bool(len(sent) <= service.body_maxlen and (lines <= 0 or text.count("\n") < lines))


def _recipients(service: Any) -> dict[str, tuple[str, Any]]:
    """By a short digest: the plugin's list that holds each recipient, and the entry. Empty if unknown."""
    lists = {name: own for name in _RECIPIENT_LISTS if isinstance(own := getattr(service, name, None), list)}
    found = [(name, each) for name, own in lists.items() for each in own]
    if _is_mail(service):
        # A copy that is refused would fail the mail to everyone, so each gets a mail of their own.
        found += [("targets", (False, each)) for each in sorted(service.cc | service.bcc)]
        return {_short_digest(each[1]): (name, each) for name, each in reversed(found)}
    return {_short_digest(each): each for each in found} if len(found) == len(service) else {}


def _short_digest(recipient: object) -> str:
    return hashlib.sha256(ascii(recipient).encode()).hexdigest()[:6]


def _is_mail(service: Any) -> bool:
    return type(service).__name__ == "NotifyEmail"


def notify_address(url: str) -> Notify | None:
    """An address with what Apprise knows of it, or None if Apprise cannot use it."""
    if (service := service_at(url)) is None:
        return None
    # Apprise's rate for mail is that of connections to a server, and one message has one for each recipient.
    spacing = 0 if _is_mail(service) else service.request_rate_per_sec
    return Notify(
        url, tuple(sorted(_recipients(service))), spacing, type(service).__name__ == "NotifyPagerDuty"
    )


def recipient_hints(address: Notify) -> dict[str, str]:
    """By digest, enough of each recipient for its owner to tell which is meant."""
    hints = {}
    for key, (_, each) in _recipients(service_at(address.url)).items():
        parts = each if isinstance(each, tuple) else (each,)
        shown = next((part for part in parts if "@" in str(part)), parts[0])
        name, at, domain = str(shown).partition("@")
        hints[key] = f"{name[:2]}…{at + domain if name and at else (name or domain)[4:][-2:]}"
    return hints


def _service_for(address: Notify) -> Any:
    """The plugin, narrowed to the address's one recipient."""
    service = service_at(address.url)
    if len(listed := _recipients(service)) > 1 and len(address.recipients) == 1:
        for name, _ in listed.values():
            setattr(service, name, [])
        name, recipient = listed[address.recipients[0]]
        setattr(service, name, [recipient])
        if _is_mail(service):
            service.cc, service.bcc = set(), set()
    return service


class _Sender:
    """One recipient's plugin. It is kept, since it holds what the service has said of its rate limits."""

    def __init__(self, address: Notify) -> None:
        self.address = address
        self.call: asyncio.Future[AttemptOutcome] | None = None
        self._service: Any = None

    def start(self, who: Subscriber, entries: list[QueueEntry]) -> "asyncio.Future[AttemptOutcome]":
        started: Future[AttemptOutcome] = Future()

        def run() -> None:
            try:
                started.set_result(self._notify(who, entries))
            except Exception as error:
                started.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        return asyncio.wrap_future(started)

    def _notify(self, who: Subscriber, entries: list[QueueEntry]) -> AttemptOutcome:
        from apprise import Apprise, NotifyFormat

        if self._service is None:
            self._service = _service_for(self.address)
        service, item = self._service, entries[0].item
        if self.address.pages:
            entries, resolves = entries[:1], ends_well(item.event)
            if entries[0].occasion == "superseded" and not resolves:
                return AttemptOutcome("delivered", tuple(entries))  # it would page for what is over
            service.action = "resolve" if resolves else "trigger"
            service.dedup = (
                "keiho-" + hashlib.sha256(f"{item.scope} {item.incident}".encode()).hexdigest()[:32]
            )
        note = f"\n{say('notification.fallback', who.language)}" * who.is_fallback

        def with_note(message: Digest) -> Digest:
            return message._replace(body=message.body + note)

        message = with_note(
            compose(entries, who.language, time.time(), lambda each: fits(service, with_note(each)))
        )
        sender = Apprise(asset=_asset())
        sender.add(service)
        title = message.title[: service.title_maxlen] if service.title_maxlen > 0 else message.title
        with sender.notify(message.body, title, message.tone, body_format=NotifyFormat.TEXT) as result:
            if result:
                return AttemptOutcome("delivered", message.entries)
            logged = " ".join(line.message for line in result.logs())
        if status := _STATUS.search(logged):
            refused = status[1].startswith("4") and status[1] not in ("408", "429")
            detail = f"answered HTTP {status[1]}"
        elif refused := "Sending email to" in logged:
            detail = "refused the recipient or the message"
        else:
            detail = "could not be reached, or refused the message"
        return AttemptOutcome(
            "refused" if refused else "failed", message.entries, f"{service.service_name} {detail}"
        )


class AppriseChannel:
    """Sends through Apprise. It blocks, so each call has a daemon thread of its own."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._senders: dict[str, _Sender] = {}
        self._free_at: dict[str, float] = {}  # by address, which several recipients may share

    def expect(self, subscribers: Iterable[Subscriber]) -> None:
        """Forget the plugins of those who have left."""
        names = {each.name for each in subscribers}
        self._senders = {
            name: sender for name, sender in self._senders.items() if name in names or sender.call
        }

    async def send(self, subscriber: Subscriber, entries: list[QueueEntry]) -> AttemptOutcome:
        address, sender = subscriber.address, self._senders.get(subscriber.name)
        assert isinstance(address, Notify)
        if sender is None or sender.address != address:
            sender = self._senders[subscriber.name] = _Sender(address)
        # A call that hangs cannot be stopped, and might yet land. Another beside it could overtake it,
        # so the next attempt waits for the same one.
        if sender.call is None:
            turn = max(time.monotonic(), self._free_at.get(address.url, 0))
            self._free_at[address.url] = turn + address.spacing
            await asyncio.sleep(turn - time.monotonic())
            sender.call = sender.start(subscriber, entries)
        call = sender.call
        await asyncio.wait([call], timeout=self._timeout)
        if not call.done():
            return AttemptOutcome("failed", cause=f"no answer in {self._timeout:g} s")
        sender.call = None
        return call.result()
