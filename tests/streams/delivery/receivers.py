"""Loopback receivers: webhooks that verify with the standard's own library, and a mail server."""

import asyncio
import base64
import email
import email.policy
import json
import threading
from collections import defaultdict

import yaml
from aiohttp import web
from aiosmtpd.controller import Controller
from standardwebhooks import Webhook

from tests.support import free_port

SECRET = "whsec_" + base64.b64encode(b"only for tests, and long enough.").decode()


class Receivers:
    """Any number of endpoints on one port. `answers[name]` is a status, "hang", or a function giving either.

    A status may come with headers, as a pair. A request with no webhook-id is a chat message.
    """

    def __init__(self):
        self.port = free_port()
        self.answers = {}
        self.attempts = defaultdict(list)  # (headers, body) of every verified request
        self.taken = defaultdict(list)  # bodies answered with success
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result()
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._runner.cleanup(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _start(self):
        self._runner = web.ServerRunner(
            web.Server(self._handle, handler_cancellation=True), shutdown_timeout=0.1
        )
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port, backlog=4096).start()

    async def _handle(self, request):
        name, raw = request.path.strip("/"), await request.read()
        signed, raw = "webhook-id" in request.headers, raw or b"{}"
        body = Webhook(SECRET).verify(raw, dict(request.headers)) if signed else json.loads(raw)
        self.attempts[name].append((request.headers, body))
        answer = self.answers.get(name, 200)
        answer = answer(body) if callable(answer) else answer
        if answer == "hang":
            while self.answers.get(name) == "hang":  # noqa: ASYNC110
                await asyncio.sleep(0.1)
            answer = 503 if signed else 200
        status, headers = answer if isinstance(answer, tuple) else (answer, {})
        if status < 300:
            self.taken[name].append(body)
        return web.Response(status=status, headers=headers, text="ok")

    def url(self, name):
        return f"http://127.0.0.1:{self.port}/{name}"

    def webhook(self, name, **settings):
        return {"name": name, "webhook": {"url": self.url(name), "secret": SECRET}} | settings

    def chat(self, name, query="", **settings):
        """A person reached through Apprise, whose messages are taken under `name`."""
        return {"name": name, "notify": f"json://127.0.0.1:{self.port}/{name}{query}"} | settings

    def ids(self, name):
        return [body["id"] for body in self.taken[name]]

    def levels(self, name):
        return [body["level"] for body in self.taken[name]]


class Mailbox:
    def __init__(self):
        self.messages = []
        self.refused = set()  # recipients who answer 550
        self.subjects = defaultdict(list)  # by recipient
        self._server = Controller(self, hostname="127.0.0.1", port=free_port(), ready_timeout=60)
        self.url = (
            f"mailto://127.0.0.1:{self._server.port}?smtp=127.0.0.1&mode=insecure"
            "&from=keiho@example.org&to=duty@example.org"
        )

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refused:
            return "550 no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.messages.append((str(message["subject"]), message.get_body(("plain",)).get_content()))
        for recipient in envelope.rcpt_tos:
            self.subjects[recipient].append(str(message["subject"]))
        return "250 OK"


def write_subscribers(path, *subscribers):
    path.write_text(yaml.safe_dump({"subscribers": list(subscribers)}, allow_unicode=True), encoding="utf-8")
    return path


def ids(transitions):
    return [each.id for each in transitions]
