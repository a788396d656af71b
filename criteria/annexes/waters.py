"""Coasts and rivers: our `surge.csv` and `rivers.csv`, and JMA's annex 3."""

import re
from collections.abc import Iterator
from dataclasses import replace

from criteria.annexes.rows import AnnexRows, Record, identifier, number
from criteria.gazetteer import Gazetteer, UnknownPlace
from criteria.model import Area, Criteria, Gauge, Heights, rising
from criteria.parsing.text import GARBLED, name_key

_AREA_CODE = re.compile(r"[0-9]{6,7}(\.0)?")
_NO_ENTRY = ("", "-", "-1", "―", "ー")


def _heights(record: Record, levels: tuple[str, ...], quantity: str, illustrative: bool) -> Heights:
    # -1 is JMA's mark for "none", and would otherwise be a height that the water always stands above.
    found = {level: number(record, level, quantity) for level in levels}
    heights = {level: value for level, value in found.items() if value is not None and value != -1}
    return Heights(rising(heights), quantity, illustrative)


class WaterHeights:
    """Reads the files of surge and gauge heights, which refer to one another, into the criteria."""

    def __init__(self, criteria: Criteria, gazetteer: Gazetteer) -> None:
        self._criteria = criteria
        self._gazetteer = gazetteer
        self._surge: dict[str, Heights] = {}
        self._gauges: dict[str, Gauge] = {}
        self._listed = {code: gauge for o in criteria.values() for code, gauge in o.gauges.items()}
        self._rivers = {code: list(a.rivers) for o in criteria.values() for code, a in o.areas.items()}
        self._gauge_names: dict[str, set[str]] = {}  # the municipalities that annex 3 gives each gauge
        self._river_codes = {
            name_key(name): code for o in criteria.values() for code, name in o.rivers.items()
        }

    def _areas(self, text: str) -> list[Area]:
        """A code with no table is just outside, whereas a name that is not found is likelier a slip."""
        name = identifier(text, "area")
        try:
            return self._gazetteer.areas(name)
        except UnknownPlace as error:
            if _AREA_CODE.fullmatch(name):
                raise UnknownPlace(f"no table is loaded for area {name}") from None
            raise ValueError(str(error)) from None

    def _river(self, text: str, sheet: AnnexRows) -> str:
        river = identifier(text, "river")
        if re.fullmatch("[0-9]{11}", river):
            return "0" + river
        if text in sheet.garbled and name_key(river) not in self._river_codes:
            raise ValueError(f"the river {river!r} {GARBLED}")
        return self._river_codes.get(name_key(river), river)

    def read_surge(self, sheet: AnnexRows) -> None:
        def take(record: Record) -> None:
            quantity = re.sub("[ -]", "_", record.get("quantity", "").casefold()) or "tide_level"
            if quantity not in ("tide_level", "water_level"):
                raise ValueError(f"quantity {quantity[:40]!r} should be tide_level or water_level")
            heights = _heights(record, ("level4", "level5"), "tide_level", sheet.illustrative)
            heights = replace(heights, quantity=quantity)
            areas = self._areas(record["area"])
            if not any(area.seas for area in areas):
                raise UnknownPlace(f"{areas[0].name} has no coast in its table")
            for area in areas:
                if area.seas and heights.levels and self._surge.setdefault(area.code, heights) != heights:
                    raise ValueError(f"{area.name} was already given other heights")

        sheet.each(sheet.records(("area", "level4", "level5"), ("quantity", "name")), take)

    def read_annex_3(self, sheet: AnnexRows) -> None:
        def take(record: Record) -> None:
            for area in self._areas(record["area"]):
                rivers = self._rivers[area.code]
                river = record["river"] not in _NO_ENTRY and self._river(record["river"], sheet)
                if river and river not in rivers:
                    rivers.append(river)
                for gauge in set(re.split("[、,]", record["gauge"])).difference(_NO_ENTRY):
                    self._gauge_names.setdefault(name_key(gauge), set()).add(area.code)

        sheet.each(annex_3_records(sheet), take)

    def read_rivers(self, sheet: AnnexRows) -> None:
        """After annex 3, which can put more municipalities on a river."""

        def take(record: Record) -> None:
            code, river = identifier(record["gauge"], "gauge"), self._river(record["river"], sheet)
            heights = _heights(record, ("level2", "level3", "level4"), "water_level", sheet.illustrative)
            listed = self._listed.get(code)
            name = identifier(record.get("name") or (listed.name if listed else code), "name")
            areas = {area for area, rivers in self._rivers.items() if river in rivers}
            areas.update(*(self._gauge_names.get(name_key(each), ()) for each in (code, name)))
            for each in filter(None, re.split("[ ;、,]", record.get("areas", ""))):
                areas.update(area.code for area in self._areas(each))
            if not areas:
                raise self._unknown_river(river, listed)
            known = self._gauges.setdefault(code, Gauge(code, name, river, (), heights))
            if known.heights != heights:
                raise ValueError(f"gauge {code} was already given other heights")
            self._gauges[code] = replace(known, areas=tuple(sorted({*known.areas, *areas})))

        sheet.each(sheet.records(("gauge", "river", "level2", "level3", "level4"), ("name", "areas")), take)

    def _unknown_river(self, river: str, listed: Gauge | None) -> Exception:
        """A fault where the gauge is known to be on another river. Any other may be outside the tables."""
        key, names = name_key(river), () if river in self._river_codes.values() else self._river_codes.items()
        if meant := [name for name, code in names if listed and code == listed.river]:
            return ValueError(f"unknown river {river!r}; did you mean {meant[0]}?")
        # JMA's names add the reach or the system: 北上川上流, 利根川水系桜川.
        meant = [name for name, _ in names if name.startswith(key) or name.endswith(f"水系{key}")]
        hint = f"did you mean {' or '.join(meant)}?" if meant else "name them in a column `areas`"
        return UnknownPlace(f"no loaded municipality is on the river {river}; {hint}")

    def _with_water(self, area: Area) -> Area:
        if own := self._surge.get(area.code):  # the user's heights hold for every coast
            area = replace(
                area, surge=own, coasts=tuple(replace(coast, heights=own) for coast in area.coasts)
            )
        return replace(area, rivers=tuple(self._rivers[area.code]))

    def applied(self) -> Criteria:
        listed = {
            # By the river alone: annex 3 may use the same name for a gauge of another river.
            code: replace(
                gauge, areas=tuple(sorted(a for a, own in self._rivers.items() if gauge.river in own))
            )
            for code, gauge in self._listed.items()
        }
        gauges = [gauge for _, gauge in sorted((listed | self._gauges).items())]
        return {
            code: replace(
                office,
                areas={key: self._with_water(area) for key, area in office.areas.items()},
                gauges={gauge.code: gauge for gauge in office.within(gauges)},
            )
            for code, office in self._criteria.items()
        }


def annex_3_records(sheet: AnnexRows) -> Iterator[tuple[int, Record]]:
    """Code, name, river and gauge: by their headings where those can be told, and otherwise in that order."""
    first = next((at for at, (_, row) in enumerate(sheet.rows) if any(map(_AREA_CODE.fullmatch, row))), None)
    if first is None:
        if sheet.rows:
            sheet.complain(sheet.rows[0][0], "no row has a municipality's code")
        return
    header = sheet.rows[first - 1][1] if first else []
    sheet.skip_titles(first)
    words = {"area": "区域コ|市町村.*コ|code", "river": "河川|river", "gauge": "観測所|gauge"}
    places = {
        name: next((at for at, cell in enumerate(header) if re.search(word, cell, re.IGNORECASE)), -1)
        for name, word in words.items()
    }
    if -1 in places.values() or len(set(places.values())) < len(words):
        places = {"area": 0, "river": 2, "gauge": 3}
    for line, row in sheet.rows:
        if row != header:
            yield line, {name: row[at] if at < len(row) else "" for name, at in places.items()}
