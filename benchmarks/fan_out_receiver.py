"""The fan-out benchmark's receiver. It does next to nothing, so that the sender is what is measured."""

import asyncio
import multiprocessing
import re
from multiprocessing.connection import Connection
from typing import Self, cast

from streams.delivery.limiter import connection_budget

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


class _Answering(asyncio.Protocol):
    def __init__(self, requests: list[tuple[bytes, bytes]]) -> None:
        self._requests, self._buffer = requests, b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        head, ended, content = self._buffer.partition(b"\r\n\r\n")
        if ended and (length := _LENGTH.search(head)) and len(content) >= int(length[1]):
            self._requests.append((head, content))
            self._buffer = b""
            self._transport.write(b"HTTP/1.1 204 No Content\r\n\r\n")


async def _serve(pipe: Connection) -> None:
    connection_budget()  # for the limit on open files that it raises
    loop = asyncio.get_running_loop()
    requests: list[tuple[bytes, bytes]] = []
    servers = [
        await loop.create_server(protocol, "127.0.0.1", 0, backlog=4096)
        for protocol in (lambda: _Answering(requests), asyncio.Protocol)
    ]
    pipe.send([f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}" for server in servers])
    while await asyncio.to_thread(pipe.recv):
        pipe.send(requests)
        requests.clear()


def _run(pipe: Connection) -> None:
    asyncio.run(_serve(pipe))


class Receiver:
    """A process that answers 204 at `url`, and takes requests without ever answering at `hanging_url`."""

    def __enter__(self) -> Self:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_run, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()
        self.url, self.hanging_url = self._pipe.recv()
        return self

    def __exit__(self, *_: object) -> None:
        self._pipe.send(False)
        self._process.join()

    def collect(self) -> list[tuple[str, dict[str, str], bytes]]:
        """The path, headers and body of each request answered since the last call."""
        self._pipe.send(True)
        collected = []
        for head, content in self._pipe.recv():
            first, *lines = head.decode().split("\r\n")
            collected.append((first.split()[1], dict(line.split(": ", 1) for line in lines), content))
        return collected
