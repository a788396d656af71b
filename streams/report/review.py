"""A review records a replay's input and transitions, then writes its report, scores and comparisons."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from criteria.inputs import Rejection, Typhoon, Weather
from criteria.load import CriteriaError, load_criteria
from criteria.model import Criteria
from criteria.routing import Router
from criteria.slicing import horizon, last_time
from criteria.transition import Transition
from streams.messages.attribution import is_open_meteo
from streams.replay.run import Offices, replay
from streams.replay.steps import ReplayStep
from streams.report import json_output, page
from streams.report.archive import Archive
from streams.report.findings import ReplayRun, ReviewResults
from streams.report.jma_warnings import read_issued
from streams.report.levels import Levels
from streams.report.official import OfficialLevels, compare
from streams.report.perfect_forecasts import PerfectForecasts, is_forecast
from streams.report.request import Request, ReviewError
from streams.report.scores import cases_of, tally
from streams.report.what_if import differences


def _refuse(rejection: Rejection) -> None:
    raise ReviewError(str(rejection))


class Review:
    """Pass the records through `watch` and the transitions through `note`, then `finish`.

    Whatever can be checked before the replay is checked here, so that a long one is not run in vain.
    """

    def __init__(
        self, request: Request, criteria: Criteria, on_rejection: Callable[[Rejection], None] = _refuse
    ) -> None:
        self.request, self.criteria = request, criteria
        self.rejected = 0  # pieces of the replay's input, as counted by whoever reads it
        _check_targets(request)
        self._other = _what_if_criteria(request) if request.asks_what_if else None
        self._notices: list[str] = []
        self._issued = list(read_issued(request.against, on_rejection, self._notices.append, criteria))
        self._archive = Archive()
        self._router = Router(criteria)
        self._run = ReplayRun(criteria)
        self._start: int | None = None
        self._end = 0
        self._has_forecasts = self._illustrative = self._has_drills = self._has_open_meteo = False

    def watch(self, records: Iterable[list[Weather]]) -> Iterator[list[Weather]]:
        """The records to replay: the same, unless perfect forecasts were asked for."""
        with _scratch_space():
            if not self.request.perfect_forecast:
                for record in records:
                    self._keep(record)
                    yield record
                return
            for record in records:
                self._keep([weather for weather in record if not is_forecast(weather)])
            perfect = PerfectForecasts(self._archive, self.criteria, self._start or 0, self._end)
            for number, record in enumerate(self._archive.records()):
                forecasts = perfect.due(record)
                self._archive.log(forecasts, number)
                self._has_forecasts |= bool(forecasts)
                yield sorted(forecasts + record, key=lambda weather: weather.time)

    def note(self, transitions: Iterable[Transition]) -> Iterator[Transition]:
        for transition in transitions:
            if transition.mode != "test":
                self._run.add(transition)
                self._illustrative |= transition.illustrative
                if self.request.report:
                    with _scratch_space():
                        self._archive.add(transition)
            yield transition

    def on_beat(self, step: ReplayStep, offices: Offices | None = None) -> None:
        """Give this to the replay too, to spare the review a second fold."""
        if offices:
            self._run.on_step(step, offices)

    def finish(self) -> list[str]:
        """Write the files that were asked for, and give a summary for the terminal."""
        with closing(self._archive), _scratch_space():
            results = self._results()
            lines = [*self._notices, *json_output.summary(results)]
            if self._has_drills:
                lines.append("Drills are left out of the report and the scores.")
            if self.request.scores:
                _write(self.request.scores, [json_output.dumps(results)])
                lines.append(f"Scores: {self.request.scores}")
            if self.request.report:
                _write(self.request.report, page.render(results, self._archive))
                lines.append(f"Report: {self.request.report}")
        return lines

    def _keep(self, record: list[Weather]) -> None:
        real = [weather for weather in record if not weather.drill]
        self._has_drills |= len(real) < len(record)
        if not real:
            return
        first = min(weather.time for weather in real)
        self._start = first if self._start is None else min(self._start, first)
        self._end = max(self._end, last_time(real), *map(horizon, real))
        self._archive.log(real)
        for office, routed in self._router.split(real).by_office.items():
            for weather in routed:
                self._archive.index(office, weather)
                self._has_forecasts |= is_forecast(weather)
                self._has_open_meteo |= is_open_meteo(weather.source)

    def _results(self) -> ReviewResults:
        start, end = self._start, self._end if self.request.until is None else self.request.until
        if start is None or end < start:
            raise ReviewError("nothing to report on: no input, other than drills, falls within the replay")
        run = self._run
        if not run.ended:  # The offices were elsewhere, so what they could evaluate is worked out again.
            run = ReplayRun(self.criteria).fold(self._archive.records(), end)
            run.levels = self._run.levels
        truth = run.levels
        if self._has_forecasts:
            observed = (list(filter(_is_observed, record)) for record in self._archive.records())
            truth = Levels(replay(observed, self.criteria, end))
        cases = [
            case
            for area, office in run.areas.values()
            for case in cases_of(area, run.levels, truth, run.availability[office], end)
        ]
        results = ReviewResults(
            self.request, start, end, run, self._has_forecasts, self._illustrative,
            self.rejected, cases, tally(cases), has_open_meteo=self._has_open_meteo,
        )  # fmt: skip
        if self.request.against:
            results.official = OfficialLevels.of(self._issued, set(run.areas), end)
            results.comparisons = list(compare(results.official, run.levels, run.evaluable, start, end))
        if self._other:
            other = results.what_if = ReplayRun(self._other).fold(self._archive.records(), end)
            evaluated = run.evaluated, other.evaluated
            results.differences = list(differences(run.levels, other.levels, evaluated, end))
        return results


def replay_and_report(
    records: Iterable[list[Weather]], criteria: Criteria, request: Request
) -> list[Transition]:
    """Replay with no broker, write what the request asks for, and give the transitions."""
    review = Review(request, criteria)
    replayed = replay(review.watch(records), criteria, request.until, on_beat=review.on_beat)
    transitions = list(review.note(replayed))
    review.finish()
    return transitions


def _is_observed(weather: Weather) -> bool:
    return not is_forecast(weather) and not isinstance(weather, Typhoon)


def _what_if_criteria(request: Request) -> Criteria:
    try:
        return load_criteria(
            request.what_if or request.criteria_dir, request.what_if_annexes or request.annexes_dir
        )
    except CriteriaError as error:
        problems = "\n".join(map(str, error.problems))
        raise ReviewError(f"the what-if criteria cannot be used:\n{problems}") from None


def _check_targets(request: Request) -> None:
    taken = {path.resolve(): "an input" for path in (*request.sources, *request.against)}
    for flag, path in (("--report", request.report), ("--scores", request.scores)):
        if path is None:
            continue
        if path.resolve() in taken:
            raise ReviewError(f"{flag} {path}: that would overwrite {taken[path.resolve()]}")
        taken[path.resolve()] = "the report"
        if path.is_dir():
            raise ReviewError(f"{flag} {path}: is a folder; give a file name")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ReviewError(f"{flag} {path}: cannot make its folder: {error.strerror}") from None
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ReviewError(f"{flag} {path}: cannot be written: permission denied")


def _write(path: Path, pieces: Iterable[bytes]) -> None:
    """Whole or not at all, so that a failure leaves the last report as it was."""
    direct = path.is_symlink() or (path.exists() and not path.is_file())  # /dev/stdout, say
    partial = path if direct else path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        if not direct:
            partial.replace(path)
    except OSError as error:
        raise ReviewError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if not direct:
            partial.unlink(missing_ok=True)


@contextmanager
def _scratch_space() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise ReviewError(
            f"the review's temporary file failed ({error}); set TMPDIR to a larger disk"
        ) from None
