"""The columns of a tidy table that give a row's place, source and mode."""

from collections.abc import Callable
from functools import lru_cache

from criteria.inputs import Place
from criteria.parsing.text import name_key, tidy
from streams.feeds.base import ReadOptions, Source
from streams.feeds.mapping import Meaning
from streams.feeds.places import Outside, named_place, plain_code
from streams.feeds.sorting.readings import Sensor
from streams.messages.checks import PLACE_KINDS, shown

SENSOR_PARTS = (*PLACE_KINDS, "place", "prefecture", "zone", "river", "source", "mode")


def sensor_columns(
    by_role: dict[str, list[int]], meaning: Meaning, source: Source, options: ReadOptions
) -> tuple[tuple[int, ...], Callable[..., Sensor | None]]:
    """The columns that say whose a value is, and what reads their cells. Raises ValueError with no place."""
    mapping = options.mapping
    wanted = ("source", "mode") if meaning.place else SENSOR_PARTS
    parts = [part for part in wanted if part in by_role]
    kinds = [part for part in parts if part in (*PLACE_KINDS, "place")]
    if "prefecture" in parts and "station" not in kinds:
        parts.remove("prefecture")
    default = meaning.place or options.place or mapping.place
    if not kinds and not default:
        raise ValueError(
            "the header has no station, area, cell or gauge column; give --station, --area, --cell or --gauge"
        )

    def place(cells: dict[str, str]) -> Place:
        for kind in kinds:
            if own := mapping.places.get(name_key(plain_code(cells[kind]))):
                return own
        if tidy(cells.get("place", "")):
            raise ValueError(f"place {shown(cells['place'])} is not among the mapping's places")
        if default and not kinds:
            given = {part: cells[part] for part in ("zone", "river") if tidy(cells.get(part, ""))}
            cells = {default.kind: default.code, "zone": default.zone, "river": default.river} | given
        return named_place(cells, options)

    @lru_cache(maxsize=16_384)
    def sensor(*row: str) -> Sensor | None:
        cells = dict(zip(parts, row, strict=True))
        mode = tidy(cells.get("mode", "")).lower()
        if mode not in ("", "live", "test"):
            raise ValueError(f"mode {shown(mode)} is neither live nor test")
        feed = tidy(cells.get("source", ""))[:200] or mapping.source
        try:
            return Sensor(place(cells), feed, mode == "test", meaning.running_total)
        except Outside as error:
            options.unplaced.add(str(error))
            source.notice(f"{error} (its rows are passed over)")
            return None

    return tuple(by_role[part][0] for part in parts), sensor
