"""Chat and mail, through Apprise."""

import asyncio
import logging
import re
import threading
import time
from concurrent.futures import Future
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from criteria.catalogue import Language
from streams.delivery.channels.digest import Digest, compose
from streams.delivery.entries import AttemptOutcome, QueueEntry
from streams.delivery.subscribers import Subscriber

if TYPE_CHECKING:
    from apprise import AppriseAsset

_NTFY_BYTES = 4096  # ntfy turns anything longer into an attachment; Apprise's own limit is higher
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


def _notify(url: str, language: Language, entries: list[QueueEntry]) -> AttemptOutcome:
    from apprise import Apprise, NotifyFormat

    service = service_at(url)
    message = compose(entries, language, time.time(), partial(fits, service))
    sender = Apprise(asset=_asset())
    sender.add(service)
    title = message.title[: service.title_maxlen] if service.title_maxlen > 0 else message.title
    with sender.notify(message.body, title, message.tone, body_format=NotifyFormat.TEXT) as result:
        if result:
            return AttemptOutcome("delivered", message.entries)
        status = _STATUS.search(" ".join(line.message for line in result.logs()))
    detail = f"answered HTTP {status[1]}" if status else "could not be reached, or refused the message"
    return AttemptOutcome("failed", cause=f"{service.service_name} {detail}")


def _run(call: "Future[AttemptOutcome]", *arguments: Any) -> None:
    try:
        call.set_result(_notify(*arguments))
    except Exception as error:
        call.set_result(AttemptOutcome("refused", cause=f"could not be sent ({type(error).__name__})"))


class AppriseChannel:
    """Sends through Apprise. It blocks, so each call has a daemon thread of its own."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._calls: dict[str, tuple[str, asyncio.Future[AttemptOutcome]]] = {}

    async def send(self, subscriber: Subscriber, entries: list[QueueEntry]) -> AttemptOutcome:
        url, call = self._calls.get(subscriber.name, ("", None))
        # A call that hangs cannot be stopped, and might yet land. Another beside it could overtake it,
        # so the next attempt waits for the same one.
        if call is None or url != subscriber.address.url:
            started: Future[AttemptOutcome] = Future()
            url, call = subscriber.address.url, asyncio.wrap_future(started)
            threading.Thread(
                target=_run, args=(started, url, subscriber.language, entries), daemon=True
            ).start()
            self._calls[subscriber.name] = url, call
        await asyncio.wait([call], timeout=self._timeout)
        if not call.done():
            return AttemptOutcome("failed", cause=f"no answer in {self._timeout:g} s")
        del self._calls[subscriber.name]
        return call.result()
