"""Faults in what users give us, each with its place and cause."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple


class Rejection(NamedTuple):
    """A piece of input that cannot be used: where it came from, and why."""

    origin: str
    cause: str

    def __str__(self) -> str:
        return f"{self.origin}: {self.cause}"


class YamlError(ValueError):
    """A file that cannot be used, with each of its faults."""

    def __init__(self, problems: Iterable[Rejection]) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__("\n".join(map(str, self.problems)))


class CriteriaError(YamlError):
    """Criteria that cannot be used. `problems` gives the file, line and cause of each fault."""


@dataclass(slots=True)
class Diagnostics:
    """Problems refuse the criteria. Remarks name what was read and not used."""

    problems: list[Rejection] = field(default_factory=list)
    remarks: list[Rejection] = field(default_factory=list)

    def stop_if_faulty(self) -> None:
        if self.problems:
            raise CriteriaError(self.problems)
