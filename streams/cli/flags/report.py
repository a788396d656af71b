"""The options of `keiho replay` that ask for a review. Light to import."""

from functools import partial
from pathlib import Path
from typing import Annotated

from streams.cli.flags import option

_option = partial(option, rich_help_panel="Report")

ReportFile = Annotated[
    Path | None, _option("report", "FILE.html", "Write a report: one file that opens with no network.")
]
ReportTitle = Annotated[str | None, _option("report-title", "TEXT", "The report's heading.")]
ScoresFile = Annotated[
    Path | None, _option("scores", "FILE.json", "Write hits, misses, false alarms, leads and comparisons.")
]
PerfectForecast = Annotated[
    bool,
    _option(
        "perfect-forecast", None, "Use the later observations as the forecast: the best possible timeline."
    ),
]
Against = Annotated[
    list[Path] | None,
    _option("against", "PATH", "What JMA issued (VPWW55-61 XML, r8 JSON): a file or a folder. Repeatable."),
]
WhatIfDir = Annotated[
    Path | None,
    _option("what-if", "DIR", "Judge the storm under these criteria too, and show the difference."),
]
WhatIfAnnexesDir = Annotated[
    Path | None, _option("what-if-annexes", "DIR", "Annexes for the what-if. By default, those of --annexes.")
]
