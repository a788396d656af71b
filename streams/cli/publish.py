"""`keiho publish`."""

import asyncio
import time
from collections.abc import Iterable
from typing import Annotated

import typer

from criteria.inputs import Rejection, Weather
from criteria.model import Criteria
from criteria.routing import Router
from criteria.slicing import between, horizon, last_time
from criteria.times import HOUR, format_time
from streams.cli.flags import option
from streams.cli.flags.criteria import AnnexesDir, CriteriaDir, load_or_exit
from streams.cli.flags.files import FileFlags, Files, with_reading
from streams.cli.flags.kafka import with_kafka
from streams.cli.output.diagnostics import MOST_SHOWN, InputDiagnostics, ShowRejections
from streams.cli.output.summary import ReplaySummary
from streams.feeds import read_records
from streams.kafka.publisher import Publisher
from streams.kafka.settings import KafkaSettings


@with_kafka
@with_reading
def command(
    files: Files,
    reading: FileFlags,
    kafka: KafkaSettings,
    criteria_dir: CriteriaDir = None,
    annexes_dir: AnnexesDir = None,
    show_rejections: ShowRejections = MOST_SHOWN,
    rate: Annotated[
        int | None, option("rate", "Readings a second, so that a back-fill delays nothing.", min=1)
    ] = None,
) -> None:
    """Send files of observations and forecasts to the live workers. For past weather, use replay."""
    criteria = load_or_exit(criteria_dir, annexes_dir)
    complaints = InputDiagnostics(show_rejections)
    options = reading.options(criteria, complaints.notice)
    options.on_progress = lambda phase, share: complaints.progress(phase.replace("playing", "sending"), share)
    sending = _Sending(criteria, complaints)
    try:
        asyncio.run(sending.send(read_records(files, options, complaints.reject), kafka, rate))
    finally:
        complaints.end_progress()
    sending.summary.outside.update(options.unplaced)
    for line in sending.closing_lines(kafka):
        complaints.notice(line)
    raise typer.Exit(complaints.status(usable=bool(sending.sent or options.unplaced)))


class _Sending:
    def __init__(self, criteria: Criteria, complaints: InputDiagnostics) -> None:
        self._complaints = complaints
        self._router = Router(criteria)
        self._future_limit = min(office.policy.future_limit for office in criteria.values())
        self._late_limit = max(office.policy.late_limit for office in criteria.values())
        self._old = 0
        self.sent = 0
        self.summary = ReplaySummary()

    async def send(self, records: Iterable[list[Weather]], kafka: KafkaSettings, rate: int | None) -> None:
        async with Publisher(kafka) as publisher:
            for record in self.summary.watch(map(self._checked, records)):
                await (publisher.publish_paced(record, rate) if rate else publisher.publish(record))
                self.sent += len(record)

    def _checked(self, record: list[Weather]) -> list[Weather]:
        """Say here what a worker would say on the rejected topic, where the sender may never look."""
        now = int(time.time())
        limit = now + self._future_limit
        kept = []
        for weather in record:
            if (last := last_time([weather])) > limit:
                cause = f"over {self._future_limit / 60:g} minutes ahead of now ({format_time(now)})"
                self._complaints.reject(Rejection(f"input of {format_time(last)}", cause))
            kept += between([weather], weather.time - 1, limit)
        self._old += sum(horizon(weather) < now - self._late_limit for weather in kept)
        # These are still sent, since the workers may have newer criteria than this command.
        routed = self._router.split(kept)
        self.summary.outside.update(routed.outside)
        for weather, cause in routed.refused:
            self._complaints.reject(Rejection(f"input of {format_time(weather.time)}", cause))
        return kept

    def closing_lines(self, kafka: KafkaSettings) -> list[str]:
        read = self.summary.lines(0, 0, [])
        lines = [line for line in read if not line.startswith("0 transitions")]
        rejected = f"; {self._complaints.rejected:,} rejected" if self._complaints.rejected else ""
        if not self.sent:
            return [*lines, "keiho: nothing in the input could be sent"]
        lines.append(f"Sent to {kafka.prefix}.* at {kafka.broker}{rejected}.")
        if self._old:
            lines.append(
                f"{'All' if self._old == self.sent else 'Some'} of it is over {self._late_limit / HOUR:g} "
                "hours old, too old to raise a level on a live clock. `keiho replay` judges past weather."
            )
        return lines
