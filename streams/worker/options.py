"""A worker's settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WorkerOptions:
    """Durations are in seconds."""

    tick_interval: float = 5  # 0 leaves the clock to the input
    checkpoint_interval: float = 30
    session_timeout: float = 6  # the least that a broker allows by default
    stall_timeout: float = 120
    partitions: int | None = None  # of the office log, when it is first made
    replay: bool = False
