"""The options of `keiho replay` that ask for a review. Light to import."""

from functools import partial
from pathlib import Path
from typing import Annotated

from streams.cli.flags import option

_option = partial(option, rich_help_panel="Report")

ReportFile = Annotated[
    Path | None, _option("report", "Write a report: one file that opens with no network.", "FILE.html")
]
ReportTitle = Annotated[str | None, _option("report-title", "The report's heading.", "TEXT")]
ScoresFile = Annotated[
    Path | None, _option("scores", "Write hits, misses, false alarms, leads and comparisons.", "FILE.json")
]
PerfectForecast = Annotated[
    bool,
    _option("perfect-forecast", "Use the later observations as the forecast: the best possible timeline."),
]
Against = Annotated[
    list[Path] | None,
    _option("against", "What JMA issued (VPWW55-61 XML, r8 JSON): a file or a folder. Repeatable.", "PATH"),
]
WhatIfDir = Annotated[
    Path | None,
    _option("what-if", "Judge the storm under these criteria too, and show the difference.", "DIR"),
]
WhatIfAnnexesDir = Annotated[
    Path | None, _option("what-if-annexes", "Annexes for the what-if. By default, those of --annexes.", "DIR")
]
