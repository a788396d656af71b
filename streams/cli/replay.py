"""`keiho replay`."""

import gc
import math
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from criteria.inputs import Weather
from criteria.model import Criteria
from criteria.status import AreaStatus, Doubt
from criteria.times import format_time
from criteria.transition import Transition
from streams.cli.flags import option
from streams.cli.flags import report as flags
from streams.cli.flags.criteria import AnnexesDir, CriteriaDir, load_or_exit
from streams.cli.flags.files import FileFlags, Files, refusing, with_reading
from streams.cli.flags.kafka import with_optional_kafka
from streams.cli.flags.language import Language, LanguageFlag
from streams.cli.output.diagnostics import MOST_SHOWN, InputDiagnostics, ShowRejections
from streams.cli.output.printer import OutputFormat, Printer
from streams.cli.output.summary import ReplaySummary
from streams.feeds import read_records
from streams.feeds.tabular.dates import Calendar
from streams.kafka.settings import KafkaSettings
from streams.replay.parallel import RemoteOffices, replay_in_parallel, useful_processes
from streams.replay.run import Offices, replay
from streams.replay.steps import ReplayStep
from streams.report.request import Request, ReviewError

if TYPE_CHECKING:
    from streams.replay.broker import BrokerReplay
    from streams.report.review import Review

Until = Annotated[
    str | None, option("until", "End here. Default: the last time that the input speaks of.", "TIME")
]
Form = Annotated[OutputFormat, option("format", "How transitions are written.")]
Speed = Annotated[float | None, option("speed", "N times as fast as real time. Default: flat out.", "N")]
Processes = Annotated[
    int | None, option("processes", "Spread the offices over N. Default: twice the cores.", "N", min=1)
]
Subscribers = Annotated[
    Path | None, option("subscribers", "Rehearse: deliver to subscribers who take replays.", "FILE")
]


@with_optional_kafka
@with_reading
def command(
    files: Files,
    reading: FileFlags,
    kafka: KafkaSettings | None,
    until: Until = None,
    criteria_dir: CriteriaDir = None,
    annexes_dir: AnnexesDir = None,
    form: Form = OutputFormat.table,
    speed: Speed = None,
    subscribers: Subscribers = None,
    show_rejections: ShowRejections = MOST_SHOWN,
    report: flags.ReportFile = None,
    report_title: flags.ReportTitle = None,
    scores: flags.ScoresFile = None,
    perfect_forecast: flags.PerfectForecast = False,
    against: flags.Against = None,
    what_if: flags.WhatIfDir = None,
    what_if_annexes: flags.WhatIfAnnexesDir = None,
    processes: Processes = None,
    language: LanguageFlag = Language.en,
) -> None:
    """Play recorded weather through the criteria and print the transitions. Needs no broker."""
    with refusing("--until"):
        end = None if until is None else Calendar().parse(until)
    with refusing("--speed"):
        if speed is not None and not 0.001 <= speed < math.inf:
            raise ValueError("give a number above 0, such as 3600 for an hour each second")
    # The collector would otherwise walk the criteria, and each record's long lists, over and over.
    gc.set_threshold(50_000)
    criteria = load_or_exit(criteria_dir, annexes_dir)
    complaints = InputDiagnostics(show_rejections)
    options = reading.options(criteria, complaints.notice)
    options.on_progress = complaints.progress
    request = Request(
        report=report,
        scores=scores,
        perfect_forecast=perfect_forecast,
        against=against or (),
        what_if=what_if,
        what_if_annexes=what_if_annexes,
        criteria_dir=criteria_dir,
        annexes_dir=annexes_dir,
        until=end,
        sources=files,
        title=report_title,
    )
    options.as_arrays = not (kafka or request.wanted)  # the engine alone reads them
    gc.freeze()

    run = _Run(
        criteria,
        kafka,
        end,
        speed,
        complaints,
        Printer(form, flush=bool(speed), language="ja" if language is Language.ja else "en"),
    )
    # A report looks into the offices, a rehearsal runs threads, and a paced replay has time to spare.
    if not (request.wanted or subscribers or speed):
        run.processes = useful_processes(processes)
    try:
        records = run.summary.watch(read_records(files, options, complaints.reject))
        status = run.play(records, request, subscribers, options.unplaced)
    except (ReviewError, ChildProcessError) as error:
        complaints.notice(f"keiho: {error}")
        status = 2
    except BrokenPipeError:
        raise
    except OSError as error:
        complaints.notice(f"keiho: {error.strerror or error}, in writing the output or a file in TMPDIR")
        status = 2
    finally:
        complaints.end_progress()
    raise typer.Exit(status)


def _doubts(offices: "Offices | RemoteOffices | BrokerReplay", statuses: list[AreaStatus]) -> list[Doubt]:
    """A worker behind a broker reports only statuses, and so only the doubts that still stand."""
    if isinstance(offices, Offices | RemoteOffices):
        return offices.doubts()
    hazards = (hazard for area in statuses if area.mode != "test" for hazard in area.hazards.values())
    return [doubt for hazard in hazards for doubt in hazard.doubts]


@dataclass
class _Run:
    criteria: Criteria
    kafka: KafkaSettings | None
    until: int | None
    speed: float | None
    complaints: InputDiagnostics
    printer: Printer
    summary: ReplaySummary = field(default_factory=ReplaySummary)
    statuses: list[AreaStatus] = field(default_factory=list)
    review: "Review | None" = None
    processes: int = 1

    def play(
        self, records: Iterable[list[Weather]], request: Request, subscribers: Path | None, unplaced: set[str]
    ) -> int:
        """The exit status."""
        review, played = None, records
        if request.wanted:
            from streams.report.review import Review

            review = self.review = Review(request, self.criteria, self.complaints.reject)
            played = review.watch(records)
        transitions = self._printed(self._transitions(played))
        transitions = review.note(transitions) if review else transitions
        closing, undelivered = self._deliver(transitions, subscribers)
        deque(records, maxlen=0)  # what follows --until, so that the summary counts all that was read
        if self.until is not None:
            closing.insert(0, f"The replay ended at {format_time(self.until)}.")
        self.complaints.end_progress()

        first = self.summary.first
        if first is None and not unplaced:
            self.complaints.notice("keiho: nothing in the input could be used")
            return 2
        if first is not None and self.until is not None and self.until < first:
            self.complaints.notice(f"keiho: --until is before the first input, of {format_time(first)}")
            return 2
        self.printer.close()
        self.summary.outside.update(unplaced)
        for line in self.summary.lines(self.printer.count, self.complaints.rejected, self.statuses) + closing:
            self.complaints.notice(line)
        if review:
            review.rejected = self.complaints.rejected
            for line in review.finish():
                self.complaints.notice(line)
        return max(self.complaints.status(usable=True), undelivered)

    def _transitions(self, records: Iterable[list[Weather]]) -> Iterator[Transition]:
        if self.kafka:
            from streams.replay.broker import replay_through_broker

            self.complaints.notice(f"Replaying through Kafka at {self.kafka.broker}, apart from live state.")
            yield from replay_through_broker(
                records, self.criteria, self.kafka, self.until, self.speed, self._note
            )
        elif self.processes > 1:
            yield from replay_in_parallel(records, self.criteria, self.until, self._note, self.processes)
        else:
            yield from replay(records, self.criteria, self.until, self.speed, self._note)

    def _note(self, step: ReplayStep, offices: "Offices | RemoteOffices | BrokerReplay") -> None:
        self.summary.outside.update(step.outside)
        for rejection in step.refused:
            self.complaints.reject(rejection)
        if self.review and isinstance(offices, Offices):
            self.review.on_beat(step, offices)
        if step.final:
            self.statuses = offices.status()
            self.summary.note_doubts(_doubts(offices, self.statuses))

    def _printed(self, transitions: Iterable[Transition]) -> Iterator[Transition]:
        on_screen = sys.stdout.isatty()
        for transition in transitions:
            if on_screen:  # The rows themselves now show the progress, and a bar would overwrite them.
                self.complaints.end_progress()
            self.printer.write(transition)
            yield transition

    def _deliver(self, transitions: Iterable[Transition], subscribers: Path | None) -> tuple[list[str], bool]:
        """Run to the end. Gives what to say of the deliveries, and whether any was given up."""
        if subscribers is None:
            deque(transitions, maxlen=0)
            return [], False
        from streams.delivery.dry_run import dry_run
        from streams.delivery.subscriber_file import SubscribersError

        try:
            outcome = dry_run(transitions, subscribers, self.criteria)
        except SubscribersError as error:
            for line in str(error).splitlines():
                self.complaints.notice(line)
            raise typer.Exit(2) from None
        return str(outcome).splitlines(), outcome.given_up > 0
