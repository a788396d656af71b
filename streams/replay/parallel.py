"""A replay with its offices spread over processes. It gives what `replay` gives, in the same order."""

import multiprocessing
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from multiprocessing.connection import Connection
from typing import NamedTuple

from criteria.inputs import Weather
from criteria.model import Criteria
from criteria.status import AreaStatus, Doubt
from criteria.transition import Transition
from streams.replay.run import Offices, fold_steps
from streams.replay.steps import ReplayStep, steps_of, time_orderer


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
    del first
    by_size = sorted(criteria, key=lambda code: -len(criteria[code].areas))
    groups = [set(by_size[turn::processes]) for turn in range(processes)]
    ready = time_orderer(criteria, paced=False)
    with _processes(criteria, processes) as pipes:
        # While the others fold one step, this process gives out the one before and prepares the one after.
        folding: ReplayStep | None = None
        for step in chain(log, [None]):
            parts = [_part(step, group) for group in groups] if step else []
            with _while_alive():
                results: list[_StepResult] = [pipe.recv() for pipe in pipes] if folding else []
                for pipe, part in zip(pipes, parts, strict=False):
                    pipe.send_bytes(part)
            if folding:
                yield from ready(folding, (each for result in results for each in result.transitions))
                on_step(folding, RemoteOffices(results))
            folding = step


def _part(step: ReplayStep, offices: set[str]) -> bytes:
    entries = [entry for entry in step.entries if entry.office in offices]
    return pickle.dumps(step._replace(entries=entries, weather=[]), pickle.HIGHEST_PROTOCOL)


@contextmanager
def _while_alive() -> Iterator[None]:
    """A broken pipe would otherwise pass for a reader of the output who has had enough."""
    try:
        yield
    except (EOFError, OSError):
        raise ChildProcessError("one of the replay's processes failed or was killed") from None


@contextmanager
def _processes(criteria: Criteria, count: int) -> Iterator[list[Connection]]:
    context, pipes = multiprocessing.get_context("fork"), list[Connection]()
    with ExitStack() as stack:
        for _ in range(count):
            ours, theirs = context.Pipe()
            pipes.append(stack.enter_context(ours))
            with theirs:
                process = context.Process(target=_serve, args=(criteria, theirs, pipes), daemon=True)
                process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
        yield pipes


def _serve(criteria: Criteria, pipe: Connection, inherited: list[Connection]) -> None:
    """Folds until the parent's end of the pipe closes. Ctrl-C is the parent's to handle."""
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
