"""The options of a review: the report and scores made from a replay."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


class ReviewError(Exception):
    """The review cannot be made as asked. The message names the place and the cause."""


@dataclass(frozen=True, slots=True)
class Request:
    """The reports, scores and comparisons asked of a replay. The fields mirror its flags."""

    report: Path | None = None
    scores: Path | None = None
    perfect_forecast: bool = False
    against: Sequence[Path] = ()
    what_if: Path | None = None
    what_if_annexes: Path | None = None
    # The replay's own, which stand in for whichever half of the what-if is not given.
    criteria_dir: Path | None = None
    annexes_dir: Path | None = None
    until: int | None = None
    sources: Sequence[Path] = ()
    title: str | tuple[str, str] | None = None  # one, or Japanese and English
    synthetic: bool = False

    @property
    def asks_what_if(self) -> bool:
        return bool(self.what_if or self.what_if_annexes)

    @property
    def wanted(self) -> bool:
        return bool(self.report or self.scores or self.perfect_forecast or self.against or self.asks_what_if)
