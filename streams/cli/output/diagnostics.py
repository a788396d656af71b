"""What a command that reads files says on standard error, and the status that it ends with."""

import sys
from typing import TYPE_CHECKING, Annotated

from criteria.inputs import Rejection
from criteria.parsing.text import printable
from streams.cli.flags import option

if TYPE_CHECKING:
    from rich.progress import Progress

MOST_SHOWN = 1000
ShowRejections = Annotated[
    int, option("show-rejections", "Name at most this many rejected pieces; 0 names all.", "N", min=0)
]


class InputDiagnostics:
    """Rejections, notices and, on a terminal, a progress bar."""

    def __init__(self, most_shown: int = MOST_SHOWN) -> None:
        self.rejected = 0
        self._most_shown = most_shown
        self._bar: Progress | None = None
        self._wants_bar = sys.stderr.isatty()

    def notice(self, text: str) -> None:
        if self._bar:
            self._bar.console.out(printable(text), highlight=False)
        else:
            print(printable(text), file=sys.stderr)

    def reject(self, rejection: Rejection) -> None:
        self.rejected += 1
        if not self._most_shown or self.rejected <= self._most_shown:
            self.notice(str(rejection))
        elif self.rejected == self._most_shown + 1:
            self.notice("Further rejections are only counted; --show-rejections 0 names them all.")

    def progress(self, phase: str, share: float) -> None:
        if not self._wants_bar:
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
            )
            self._bar.add_task(phase, total=1)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=phase.capitalize(), completed=share)

    def end_progress(self) -> None:
        self._wants_bar = False
        if self._bar:
            self._bar.stop()
            self._bar = None

    def status(self, usable: bool) -> int:
        """0 if all input was used, 1 if some was rejected, 2 if nothing was usable."""
        return 2 if not usable else 1 if self.rejected else 0
