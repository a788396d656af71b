"""A replay with its offices spread over processes. It gives what `replay` gives, in the same order."""

import multiprocessing
import os
import pickle
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from multiprocessing.connection import Connection
from typing import NamedTuple, cast

from criteria.inputs import Weather
from criteria.model import Criteria
from criteria.status import AreaStatus, Doubt
from criteria.transition import Transition
from streams.replay.run import Offices, fold_steps
from streams.replay.steps import ReplayStep, steps_of, time_orderer

_AHEAD = 2  # steps that wait for each process while it folds one
_GIVE_WAY = 5  # niceness


def useful_processes(wanted: int | None = None) -> int:
    """By default twice the cores, so that the system evens out offices of different sizes."""
    if sys.platform != "linux":  # where alone forking is safe
        return 1
    cores = len(os.sched_getaffinity(0))
    return wanted or (2 * cores if cores > 1 else 1)


class _StepResult(NamedTuple):
    """What one process says of a step."""

    transitions: list[Transition]
    doubts: list[Doubt]
    statuses: list[AreaStatus]


class RemoteOffices(NamedTuple):
    """The offices in the other processes, which tell their statuses and doubts only at the final step."""

    results: list[_StepResult]

    def status(self) -> list[AreaStatus]:
        statuses = (status for result in self.results for status in result.statuses)
        return sorted(statuses, key=lambda status: (status.mode, status.office))

    def doubts(self) -> list[Doubt]:
        return [doubt for result in self.results for doubt in result.doubts]


def replay_in_parallel(
    records: Iterable[list[Weather]],
    criteria: Criteria,
    until: int | None,
    on_step: Callable[[ReplayStep, Offices | RemoteOffices], None],
    processes: int,
) -> Iterator[Transition]:
    """It forks, so no other thread may be using the engine. Input of one record is folded in this process."""
    log = steps_of(records, criteria, until)
    first = list(islice(log, 2))
    log, processes = chain(first, log), min(processes, len(criteria))
    if processes < 2 or not first or first[-1].final:
        yield from fold_steps(log, criteria, False, on_step)
        return
    # The first record is all that is known of the input.
    inputs = {entry.office: len(entry.inputs) for entry in first[0].entries if entry.mode != "test"}
    by_size = sorted(criteria, key=lambda code: -inputs[code])
    groups = [set(by_size[turn::processes]) for turn in range(processes)]
    ready = time_orderer(criteria, paced=False)
    del first
    with _processes(criteria, processes) as links:

        def send(step: ReplayStep) -> tuple[ReplayStep, list[Future[_StepResult]]]:
            pairs = zip(links, groups, strict=True)
            return step, [thread.submit(_exchange, pipe, _part(step, own)) for (thread, pipe), own in pairs]

        sent = map(send, log)
        pending = deque(islice(sent, _AHEAD))
        while pending:
            pending.extend(islice(sent, 1))
            step, answers = pending.popleft()
            results = [answer.result() for answer in answers]
            yield from ready(step, (each for result in results for each in result.transitions))
            on_step(step, RemoteOffices(results))


def _part(step: ReplayStep, offices: set[str]) -> bytes:
    entries = [entry for entry in step.entries if entry.office in offices]
    return pickle.dumps(step._replace(entries=entries, weather=[]), pickle.HIGHEST_PROTOCOL)


def _exchange(pipe: Connection, part: bytes) -> _StepResult:
    try:
        pipe.send_bytes(part)
        return cast(_StepResult, pipe.recv())
    except (EOFError, OSError):  # which would pass for a reader of the output who has had enough
        raise ChildProcessError("one of the replay's processes failed or was killed") from None


@contextmanager
def _processes(criteria: Criteria, count: int) -> Iterator[list[tuple[ThreadPoolExecutor, Connection]]]:
    """For each process, a thread to talk to it, and its pipe. The first is expected to have most to do."""
    context, pipes, senders = multiprocessing.get_context("fork"), list[Connection](), []
    with ExitStack() as stack:
        for number in range(count):
            ours, theirs = context.Pipe()
            pipes.append(stack.enter_context(ours))
            senders.append(stack.enter_context(ThreadPoolExecutor(1)))  # its thread starts after the forks
            with theirs:
                process = context.Process(target=_serve, args=(criteria, theirs, pipes, number), daemon=True)
                process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
        yield list(zip(senders, pipes, strict=True))


def _serve(criteria: Criteria, pipe: Connection, inherited: list[Connection], number: int) -> None:
    """Folds until the parent's end of the pipe closes. Ctrl-C is the parent's to handle."""
    os.nice(_GIVE_WAY if number else 0)  # the busiest sets the pace, so it must not wait for a core
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for each in inherited:
        each.close()
    offices = Offices(criteria)
    with suppress(EOFError, OSError):
        while True:
            step = pipe.recv()
            transitions = offices.fold(step)
            ending = (offices.doubts(), offices.status()) if step.final else ([], [])
            pipe.send(_StepResult(transitions, *ending))
