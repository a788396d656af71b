"""Finds municipalities and stations by code or by name, and never guesses between two."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from criteria.model import Area, Criteria, OfficeCriteria, Station
from criteria.parsing.text import name_key

_SUFFIX = re.compile(r"(?<=.)(市|町|村|地域|県|府|都| city| town| village| area| prefecture)$")


class UnknownPlace(LookupError):
    """No loaded table has this place."""


class AmbiguousPlace(LookupError):
    """Several places have this name."""


class Gazetteer:
    """An index of the places in the loaded tables."""

    def __init__(self, criteria: Criteria) -> None:
        self._offices = {code: office for office in criteria.values() for code in office.areas}
        self._members: dict[str, list[Area]] = {}  # by the code of a municipality or of a group of them
        self._labels: dict[str, str] = {}
        self._exact: dict[str, set[str]] = {}
        self._short: dict[str, set[str]] = {}  # 金沢 for 金沢市
        self._stations: dict[str, Station] = {}
        self._station_names: dict[str, set[str]] = {}
        for office in criteria.values():
            for area in office.areas.values():
                groups = {
                    area.subdivision: (area.subdivision_name, area.subdivision_name_en),
                    area.region: (area.region_name, area.region_name_en),
                    office.code: (office.name, office.name_en),
                    area.code: (area.name, area.name_en),
                }
                for code, names in groups.items():
                    self._members.setdefault(code, []).append(area)
                    if code not in self._labels:
                        self._name(code, names, office)
            for station in office.stations.values():
                self._stations[station.code] = station
                for name in filter(None, (station.name, station.name_en, *station.aliases)):
                    self._station_names.setdefault(name_key(name), set()).add(station.code)

    def _name(self, code: str, names: tuple[str, str], office: OfficeCriteria) -> None:
        within = "" if code == office.code else office.name
        self._labels[code] = f"{within}{names[0]} ({code})"
        for name in filter(None, (*names, within + names[0])):
            self._exact.setdefault(name_key(name), set()).add(code)
            self._short.setdefault(_SUFFIX.sub("", name_key(name)), set()).add(code)

    def areas(self, code_or_name: str | int) -> list[Area]:
        """The municipalities of a municipality, region, subdivision or prefecture. Raises LookupError."""
        key = name_key(str(code_or_name))
        codes = {code for code in (key, "0" + key) if code in self._members}
        codes = codes or self._exact.get(key) or self._short.get(key) or set()
        if len({tuple(area.code for area in self._members[code]) for code in codes}) > 1:
            raise AmbiguousPlace(f"{key[:60]!r} could be {self._listed_areas(codes)}; give the code")
        if codes:
            return list(self._members[min(codes)])
        close = [code for name in _close(key, self._exact) for code in self._exact[name]]
        loaded = ", ".join(dict.fromkeys(office.name for office in self._offices.values()))
        hint = f"did you mean {self._listed_areas(close)}?" if close else f"tables are loaded for {loaded}"
        raise UnknownPlace(f"unknown area {str(code_or_name)[:60]!r}; {hint}")

    def office_of(self, area_code: str) -> OfficeCriteria:
        return self._offices[area_code]

    def offices(self, names: Iterable[str]) -> set[str]:
        """The codes of the offices that have these places. Raises LookupError."""
        return {self._offices[area.code].code for name in names for area in self.areas(name)}

    def station(self, code_or_name: str | int) -> str:
        """The AMeDAS number for a number, a name or an observatory's number. Raises LookupError."""
        given = str(code_or_name).strip()
        if (key := name_key(given)) in self._stations or given in self._stations:
            return given if given in self._stations else key
        # JMA's download page adds to some names: つくば（館野）.
        codes = self._station_names.get(key) or self._station_names.get(key.partition("(")[0].strip(), set())
        if len(codes) == 1:
            return min(codes)
        if codes:
            raise AmbiguousPlace(f"station {given[:60]!r} could be {self._listed(codes)}; give the number")
        close = [code for name in _close(key, self._station_names) for code in self._station_names[name]]
        hint = f"; did you mean {self._listed(close)}?" if close else ""
        raise UnknownPlace(f"no loaded table lists a station {given[:60]!r}{hint}")

    def _listed_areas(self, codes: Iterable[str]) -> str:
        return " or ".join(self._labels[code] for code in sorted(set(codes)))

    def _listed(self, codes: Iterable[str]) -> str:
        stations = [self._stations[code] for code in sorted(set(codes))]
        return " or ".join(f"{each.code} ({each.name}, {each.area_name})" for each in stations)


def _close(key: str, names: Iterable[str]) -> list[str]:
    return [] if key.isdigit() else get_close_matches(key[:60], list(names), 3, 0.65)
