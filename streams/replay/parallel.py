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

from criteria.inputs import Weather
from criteria.model import Criteria
from criteria.status import AreaStatus
from criteria.transition import Transition
from streams.replay.log import Beat, beats, time_orderer
from streams.replay.run import Offices, fold_beats


def useful_processes(wanted: int | None = None) -> int:
    """By default twice the cores, so that the system evens out offices of different sizes."""
    if sys.platform != "linux":  # where alone forking is safe
        return 1
    cores = len(os.sched_getaffinity(0))
    return wanted or (2 * cores if cores > 1 else 1)


class RemoteOffices:
    """What the other processes have said of their offices."""

    def __init__(self) -> None:
        self.statuses: list[AreaStatus] = []

    def status(self) -> list[AreaStatus]:
        """Empty until the final beat."""
        return sorted(self.statuses, key=lambda status: (status.mode, status.office))


def replay_in_parallel(
    records: Iterable[list[Weather]],
    criteria: Criteria,
    until: int | None,
    on_beat: Callable[[Beat, Offices | RemoteOffices], None],
    processes: int,
) -> Iterator[Transition]:
    """It forks, so no other thread may be using the engine. Input of one record is folded in this process."""
    log = beats(records, criteria, until)
    first = list(islice(log, 2))
    log, processes = chain(first, log), min(processes, len(criteria))
    if processes < 2 or not first or first[-1].final:
        yield from fold_beats(log, criteria, False, on_beat)
        return
    del first
    by_size = sorted(criteria, key=lambda code: -len(criteria[code].areas))
    groups = [set(by_size[turn::processes]) for turn in range(processes)]
    ready, offices = time_orderer(criteria, paced=False), RemoteOffices()
    with _processes(criteria, processes) as pipes:
        # While the others fold one beat, this process gives out the one before and prepares the one after.
        folding: Beat | None = None
        for beat in chain(log, [None]):
            parts = [_part(beat, group) for group in groups] if beat else []
            transitions = _collect(pipes, offices) if folding else []
            with _while_alive():
                for pipe, part in zip(pipes, parts, strict=False):
                    pipe.send_bytes(part)
            if folding:
                yield from ready(folding, transitions)
                on_beat(folding, offices)
            folding = beat


def _part(beat: Beat, offices: set[str]) -> bytes:
    entries = [entry for entry in beat.entries if entry.office in offices]
    return pickle.dumps(beat._replace(entries=entries, weather=[]), pickle.HIGHEST_PROTOCOL)


def _collect(pipes: list[Connection], offices: RemoteOffices) -> list[Transition]:
    with _while_alive():
        answers = [pipe.recv() for pipe in pipes]
    offices.statuses = [status for _, statuses in answers for status in statuses]
    return [transition for transitions, _ in answers for transition in transitions]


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
            beat = pipe.recv()
            pipe.send((offices.fold(beat), offices.status() if beat.final else []))
