"""A municipality's criteria on a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from criteria.explain.describe import AreaDescription, RowDescription
from criteria.kinds import HAZARD_NAMES
from criteria.parsing.text import printable

_COLOURS = {"advisory": "yellow", "warning": "red", "urgent": "magenta", "emergency": "reverse"}
# Wide enough that a file or a pipe gets each row on one line.
_UNWRAPPED = 400


def print_sheet(area: AreaDescription, japanese: bool) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _UNWRAPPED
    with console.capture() as captured:
        _heading(console, area)
        console.print(_rows(area, japanese))
        _legend(console, area, japanese)
        console.print(_needs(area, japanese))
        console.print(_ours(area))
        console.print("A computed reading of JMA's criteria, not an official warning.\n")
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _table(*columns: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for column in columns:
        table.add_column(column, overflow="fold")
    return table


def _heading(console: Console, area: AreaDescription) -> None:
    stations = [f"{each['name']} {each['code']}" + " (proxy)" * each["proxy"] for each in area["stations"]]
    facts = [
        ("Region", " / ".join(dict.fromkeys((area["office"], area["subdivision"], area["region"])))),
        ("Criteria", f"{area['version']}, effective {area['effective'][:10]}"),
        ("Stations", ", ".join(stations) or "none; send input for the area, or give it `proxies`"),
        ("Seas", ", ".join(area["seas"]) or "none (inland)"),
        ("Rivers", ", ".join(area["rivers"])),
        ("No row for", ", ".join(f"{HAZARD_NAMES[hazard][0]} {hazard}" for hazard in area["absent"])),
    ]
    for kind, places in (("Gauge", area["gauges"]), ("Coast", area["coasts"])):
        for name, heights in places.items():
            metres = ", ".join(f"{level} {m:g} m" for level, m in heights.items()) or "no height"
            source = area["gauge_sources"].get(name)
            facts.append((kind, f"{name}: {metres}" + f" ({source})" * bool(source)))
    for each in area["provisional"]:
        period = f"from {each['start'][:16]}" + (f" to {each['end'][:16]}" if each["end"] else "")
        facts.append(("Provisional", f"{each['index']} thresholds at {each['factor']:.0%}, {period}"))
    console.print(f"{area['name']} ({area['name_en']}) {area['area']}", style="bold")
    for name, fact in facts:
        if fact:
            console.print(printable(f"{name:12}{fact}"))


def _lead(row: RowDescription) -> str:
    return f"{row['lead_hours']:g} h" + "*" * row["lead_is_ours"] if row["lead_hours"] else "-"


def _rows(area: AreaDescription, japanese: bool) -> Table:
    table = _table("Row", "Criterion", "Lead", "Standing")
    table.columns[2].no_wrap = table.columns[3].no_wrap = True
    rows = area["rows"]
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        criterion = Text(printable(row["wording_ja"] if japanese else row["wording_en"]))
        if row["note"]:
            criterion.append(f"\n{printable(row['note'])}", "dim")
        name = row["row"] + (f" ({HAZARD_NAMES[row['hazard']][0]})" if "accretion" in row["hazard"] else "")
        marked = row["illustrative"] and row["standing"] != "illustrative"
        table.add_row(
            Text(printable(name), _COLOURS[row["level"]]),
            criterion,
            _lead(row),
            (row["standing_ja"] if japanese else row["standing"]) + "\nillustrative" * marked,
            end_section=following is not None and following["hazard"] != row["hazard"],
        )
    return table


def _legend(console: Console, area: AreaDescription, japanese: bool) -> None:
    console.print(" * the lead is Keiho's own; the table sets none", style="dim")
    meanings = {row["standing_ja" if japanese else "standing"]: row["standing_en"] for row in area["rows"]}
    for standing, meaning in meanings.items():
        console.print(f" {standing}: {meaning}", style="dim")


def _needs(area: AreaDescription, japanese: bool) -> Table:
    table = _table("Hazard", "Needs a feed of", "Files missing")
    for hazard, needs in area["hazards"].items():
        rows = [row for row in area["rows"] if row["hazard"] == hazard]
        blocked = [row["row"] for row in rows if row["missing"]]
        missing = Text(printable(", ".join(needs["missing"])), "red")
        if blocked and len(blocked) < len(rows):
            missing.append(printable(f"; not evaluated: {', '.join(blocked)}"), "default")
        elif blocked:
            missing.append("; not evaluated", "default")
        name = needs["name_ja"] if japanese else f"{needs['name_ja']} {hazard}"
        loaded = "none; all are loaded" if needs["files"] else "none needed"
        table.add_row(name, printable("; ".join(needs["feeds"])), missing or Text(loaded, "dim"))
    return table


def _ours(area: AreaDescription) -> Table:
    table = _table("Keiho's own figure", "Value", "Why")
    for name, figure in area["ours"].items():
        table.add_row(printable(name), figure["value"], printable(figure["reason"]))
    return table
