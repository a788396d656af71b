"""Illustrative annexes in JMA's layout, for demonstrations and tests. None of their figures is JMA's."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from criteria.mesh import annex_csv
from criteria.mesh import codes as mesh

RIVER = "81000001"


def falling_line(dry: float) -> list[int]:
    """A line in the usual shape: `dry` with no rain, falling ever faster to half of it at 100 mm/h."""
    return [round(dry * (1 - 0.5 * min(rain / 100, 1) ** 2)) for rain in range(annex_csv.MOST_RAIN + 1)]


def block(centre: str, rows: int = 7, columns: int = 7) -> list[str]:
    """The codes of a block of cells around one."""
    return [str(code) for code in mesh.box_codes(mesh.box_around(centre, rows, columns))]


@dataclass(frozen=True)
class Example:
    """Values by level for some cells of a municipality. A level that is left out is written as missing.

    `compound` is (basin, surface). `soil` is a whole line, or the index with no rain for `falling_line`.
    `targeted` lists the cells and their river in annexes 1-3 and 1-4, so that they can raise level 4.
    """

    area: str
    cells: Sequence[str]
    surface: Mapping[int, float] = field(default_factory=lambda: {2: 10, 3: 16, 4: 24, 5: 32})
    basin: Mapping[int, float] = field(default_factory=lambda: {2: 12, 3: 18, 4: 24, 5: 30})
    compound: Mapping[int, tuple[float, float]] = field(default_factory=lambda: {2: (9, 6), 3: (15, 12)})
    soil: Mapping[int, float | Sequence[float]] = field(default_factory=lambda: {2: 120, 4: 200, 5: 300})
    river: str = RIVER
    targeted: bool = True

    def values(self, annex: str) -> Sequence[object] | None:
        """Its row of an annex, after the cell; None if it has none."""
        if annex == "1-1":
            return [self.surface.get(level, -1) for level in (5, 4, 3, 2)] if self.surface else None
        if annex == "1-2":
            row: list[object] = [self.river, "例示川", self.basin.get(5, -1), self.basin.get(4, -1)]
            for level in (3, 2):
                row += [self.basin.get(level, -1), *self.compound.get(level, (-1, -1))]
            return row if self.basin or self.compound else None
        if annex == "1-3":
            return [] if self.targeted and self.surface else None
        if annex == "1-4":
            return [self.river] if self.targeted and self.basin else None
        line = self.soil.get({"2-1": 5, "2-2": 4, "2-3": 2}[annex])
        return falling_line(line) if isinstance(line, int | float) else line


def write_examples(directory: Path, examples: Iterable[Example], suffix: str = "example") -> list[Path]:
    """Write `1_1_SUFFIX.csv` and the rest, marked illustrative. An annex with no rows gets no file."""
    directory.mkdir(parents=True, exist_ok=True)
    examples = list(examples)
    written = []
    for annex, columns in annex_csv.VALUE_COLUMNS.items():
        rows = [
            [example.area, cell, *values]
            for example in examples
            if (values := example.values(annex)) is not None
            for cell in example.cells
        ]
        if not rows:
            continue
        rivers = {"1-2": [annex_csv.RIVER, annex_csv.RIVER_NAME], "1-4": [annex_csv.RIVER]}.get(annex, [])
        written.append(directory / f"{annex.replace('-', '_')}_{suffix}.csv")
        with written[-1].open("w", encoding="cp932", newline="") as file:
            file.write("# illustrative: example values, not JMA's (例示用。気象庁の基準値ではありません)\r\n")
            csv.writer(file).writerows([[annex_csv.AREA, annex_csv.CELL, *rivers, *columns], *rows])
    return written
