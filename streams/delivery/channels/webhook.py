"""Standard Webhooks: one signed transition a request."""

import asyncio
import hashlib
import os
import re
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import aiohttp
import orjson
import standardwebhooks

from criteria.catalogue import Language
from criteria.transition import Transition
from streams.delivery.channels.notice_text import closing_words, headline
from streams.delivery.entries import AttemptOutcome, Limits, QueueEntry
from streams.delivery.notices import OfficialNotice
from streams.delivery.subscribers import Webhook
from streams.i18n import transitions as wording
from streams.messages.attribution import OPEN_METEO_CREDIT, OPEN_METEO_URL, is_open_meteo

# These object to the request itself; any other failure is taken to be the receiver's own.
_REFUSALS = frozenset({400, 409, 413, 415, 422})
_LIMITS = Limits()
_PLAIN_ID = re.compile(r"[A-Za-z0-9_-]{1,100}")


def message_id(entry: QueueEntry) -> str:
    """The transition's id, made distinct where a receiver must not take the request for a repeat."""
    item = entry.item
    distinction = item.run + (repr(entry.queued) if entry.occasion == "restated" else "")
    if not _PLAIN_ID.fullmatch(item.event.id):
        return hashlib.sha256((item.event.id + distinction).encode()).hexdigest()[:32]
    if distinction:
        return f"{item.event.id}_{hashlib.sha256(distinction.encode()).hexdigest()[:12]}"
    return item.event.id


def body(entry: QueueEntry, language: Language) -> bytes:
    """The event's own fields, beside the `type` and `timestamp` of the standard."""
    item, event = entry.item, entry.item.event
    late = entry.occasion in ("change", "superseded") and _LIMITS.is_late(event, time.time())
    key = (language, entry.occasion, late)
    if key not in item.bodies:
        fields = event.model_dump(mode="json")
        added: dict[str, object] = {"occasion": entry.occasion, "run": item.run or None, "late": late}
        added |= {"headline": headline(event, language), "notice": closing_words(event, language)}
        if isinstance(event, Transition):
            kind = f"transition.{event.action}"
            added |= {"all_clear": wording.is_all_clear(event), "in_error": wording.is_error(event)}
            if is_open_meteo(event.evidence.source):
                added["attribution"] = f"{OPEN_METEO_CREDIT} {OPEN_METEO_URL}"
        elif isinstance(event, OfficialNotice):
            kind = "official.changed"
        else:
            kind = "coverage.lost" if event.lost else "coverage.restored"
        item.bodies[key] = orjson.dumps({"type": kind, "timestamp": fields["time"]} | fields | added)
    return item.bodies[key]


def retry_after(header: str) -> float:
    """Seconds to wait, from either form of the header; 0 if it is neither."""
    if re.fullmatch(r"\d+(\.\d+)?", header.strip(), re.ASCII):
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
        return max(0.0, moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time())
    except (ValueError, OverflowError):
        return 0


def _cause(error: Exception) -> str:
    if isinstance(error, aiohttp.ClientSSLError):
        return "TLS failed"
    if isinstance(error, aiohttp.ClientConnectorDNSError):
        return "the host name does not resolve"
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return os.strerror(error.errno).lower()
    return f"the connection failed ({type(error).__name__})"


class WebhookChannel:
    """Posts to all webhooks through one pool of connections."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._headers = {"content-type": "application/json", "user-agent": "keiho"}
        # Names are looked up in the loop's threads, of which a few dead domains would take the default six.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(128))
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0),
            timeout=aiohttp.ClientTimeout(total=timeout),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
        )

    def expect(self, addresses: Iterable[Webhook], connections: int) -> None:
        """Keep connections alive only if there are files enough for an idle one to every host."""
        hosts = {address.host for address in addresses}
        self._headers.pop("connection", None)
        if len(hosts) > connections // 4:
            self._headers["connection"] = "close"

    async def send(self, address: Webhook, language: Language, entry: QueueEntry) -> AttemptOutcome:
        content, identity, now = body(entry, language), message_id(entry), datetime.now(UTC)
        text = content.decode()
        headers = self._headers | {
            "webhook-id": identity,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(
                standardwebhooks.Webhook(key).sign(identity, now, text) for key in address.keys
            ),
        }
        try:
            # The answer's body is never read: it could be endless, or echo a secret.
            async with self._session.post(
                address.url, data=content, headers=headers, proxy=address.proxy, allow_redirects=False
            ) as response:
                status = response.status
        except TimeoutError:
            return AttemptOutcome("failed", cause=f"no answer in {self._timeout:g} s")
        except (aiohttp.ClientError, OSError) as error:
            return AttemptOutcome("failed", cause=_cause(error))
        if 200 <= status < 300:
            return AttemptOutcome("delivered", (entry,))
        if status == 410:
            return AttemptOutcome("gone", cause="HTTP 410")
        return AttemptOutcome(
            "refused" if status in _REFUSALS else "failed",
            cause=f"HTTP {status}" + (", and redirects are not followed" if 300 <= status < 400 else ""),
            retry_after=retry_after(response.headers.get("retry-after", "")),
        )

    async def close(self) -> None:
        await self._session.close()
