"""`keiho tail`."""

import asyncio
import contextlib
import signal
import sys
from enum import StrEnum
from functools import partial
from typing import Annotated

import orjson

from criteria.parsing.text import printable
from streams.cli.flags import option
from streams.cli.flags.kafka import with_kafka
from streams.cli.output.printer import OutputFormat, Printer
from streams.kafka.parts import origin_of
from streams.kafka.reader import follow
from streams.kafka.settings import RUN_HEADER, KafkaSettings
from streams.kafka.topics import ensure_topics
from streams.messages.outputs import read_transition

_REMEMBERED_IDS = 100_000
_option = partial(option, prefix="KEIHO_TAIL_")


class Modes(StrEnum):
    """The values of --mode."""

    live = "live"
    replay = "replay"
    test = "test"
    all = "all"


@with_kafka
def command(
    kafka: KafkaSettings,
    form: Annotated[OutputFormat, option("format", "How transitions are written.")] = OutputFormat.table,
    from_beginning: Annotated[
        bool,
        _option("from-beginning/--from-end", "Start with all that the topic holds, or with what comes next."),
    ] = True,
    keep_following: Annotated[
        bool, _option("follow/--no-follow", "Wait for more, or stop at the topic's end.")
    ] = True,
    count: Annotated[int | None, _option("count", "Stop after so many.", "N", min=1)] = None,
    mode: Annotated[Modes, _option("mode", "Show only live transitions, replays or drills.")] = Modes.all,
    rejected: Annotated[bool, _option("rejected", "Show rejected input instead.")] = False,
) -> None:
    """Print transitions as the workers write them, each once."""
    shown = _Rejections(form) if rejected else _TransitionPrinter(form, mode)
    topic = kafka.rejected if rejected else kafka.transitions

    async def run() -> None:
        task = asyncio.current_task()
        assert task
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        await ensure_topics(kafka, only=[topic])

        def started() -> None:
            if keep_following:
                print(f"Following {topic} at {kafka.broker}. Ctrl-C stops.", file=sys.stderr)

        records = follow(kafka, topic, from_beginning, keep_following, started)
        async with contextlib.aclosing(records):
            async for record in records:
                try:
                    shown.show(record.value or b"", dict(record.headers).get(RUN_HEADER))
                except (ValueError, LookupError, TypeError):
                    print(f"{origin_of(record)}: not a record of Keiho's", file=sys.stderr)
                if count and shown.count >= count:
                    return

    with contextlib.suppress(asyncio.CancelledError):
        asyncio.run(run())
    shown.close()


class _TransitionPrinter:
    def __init__(self, form: OutputFormat, mode: Modes) -> None:
        self._printer = Printer(form, flush=True)
        self._mode = mode
        self._seen: dict[tuple[str, bytes | None], None] = {}
        self._shown_mode = "live" if form == OutputFormat.table else None
        self.count = 0

    def show(self, value: bytes, run: bytes | None) -> None:
        transition = read_transition(value)
        # Two replays of one storm have the same ids.
        if self._mode not in ("all", transition.mode) or (transition.id, run) in self._seen:
            return
        self._seen[transition.id, run] = None
        if len(self._seen) > _REMEMBERED_IDS:
            del self._seen[next(iter(self._seen))]
        if self._shown_mode not in (None, transition.mode):
            self._shown_mode = transition.mode
            print(f"--- {'drill' if transition.mode == 'test' else transition.mode} ---")
        self._printer.write(transition)
        self.count += 1

    def close(self) -> None:
        self._printer.close()


class _Rejections:
    def __init__(self, form: OutputFormat) -> None:
        self._as_json = form == OutputFormat.jsonl
        self.count = 0

    def show(self, value: bytes, run: bytes | None) -> None:
        message = orjson.loads(value)
        line = printable(f"{message['time']}  {message['origin']}: {message['cause']}")
        print(orjson.dumps(message).decode() if self._as_json else line, flush=True)
        self.count += 1

    def close(self) -> None:
        pass
