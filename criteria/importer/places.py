"""The codes and positions that JMA's page does not give, taken from the tables already loaded."""

from criteria.importer.cells import Data
from criteria.importer.page import Page
from criteria.model import Area, Criteria, OfficeCriteria
from criteria.parsing.text import name_key

TODO = "TODO"


class Places:
    """Finds a page's office, regions and stations in the loaded tables. The unknown ones go to `unread`."""

    def __init__(self, page: Page, criteria: Criteria, unread: list[str]) -> None:
        self._page, self._unread = page, unread
        self._name = self._heading("府県予報区")[0]
        named = (office for office in criteria.values() if name_key(office.name) == name_key(self._name))
        self.known: OfficeCriteria | None = next(named, None)
        self._areas = list(self.known.areas.values()) if self.known else []
        # The page's spelling of a region gives way to that of JMA's code list.
        spellings = {name_key(area.region_name): area.region_name for area in self._areas}
        self.region_names = [spellings.get(name_key(x), x) for x in self._heading("市町村等をまとめた地域")]

    def _heading(self, name: str) -> list[str]:
        if not self._page.headings.get(name):
            self._unread.append(f"the page has no {name}")
        return self._page.headings.get(name) or [TODO]

    def office(self) -> Data:
        if self.known:
            return {"code": self.known.code, "name": self.known.name, "name_en": self.known.name_en}
        self._unread.append(f"the office code of {self._name}, and its `stations`")
        return {"code": TODO, "name": self._name}

    def regions(self, seas: list[str], coastal: bool) -> list[Data]:
        """`seas` are those that the page names, and `coastal` is whether it has any wave or surge value."""
        return [self._region(name, seas or ["海上"] * coastal, coastal) for name in self.region_names]

    def _region(self, name: str, seas: list[str], coastal: bool) -> Data:
        town = self._page.town
        members = [area for area in self._areas if area.region_name == name]
        region: Data = {"name": name}
        if members:
            first = members[0]
            subdivision = {"code": first.subdivision, "name": first.subdivision_name}
            region = {"code": first.region, "name": name, "name_en": first.region_name_en}
            region["subdivision"] = subdivision | {"name_en": first.subdivision_name_en}
            for division in (region, region["subdivision"]):
                if not division["code"].isdigit():
                    del division["code"]
        elif town:
            region["subdivision"] = self._subdivision()
        if town:
            same = [area for area in self._areas if name_key(area.name) == name_key(town)]
            entry = self._known_town(same[0]) if same else self._new_town(town)
            return region | {"seas": seas, "municipalities": [entry | {"coastal": coastal}]}
        if not members:
            self._unread.append(f"the municipalities of {name}, which of them are coastal, and its seas")
            return region | {"seas": seas, "municipalities": [{"code": TODO, "name": TODO, "coastal": TODO}]}
        seas = list(dict.fromkeys(sea for area in members for sea in (*area.seas, *area.other_seas)))
        return region | {"seas": seas, "municipalities": [self._known_town(area) for area in members]}

    def _subdivision(self) -> Data:
        name = self._heading("一次細分区域")[0]
        codes = [area.subdivision for area in self._areas if area.subdivision_name == name]
        return {"code": codes[0], "name": name} if codes and codes[0].isdigit() else {"name": name}

    def _known_town(self, area: Area) -> Data:
        stations = self.known.stations if self.known else {}
        entry = {
            "code": area.code,
            "name": area.name,
            "name_en": area.name_en,
            "at": [area.latitude, area.longitude],
            "coastal": bool(area.seas),
            "seas": list(area.seas) if area.other_seas else [],
            "rivers": list(area.rivers),
            "proxies": [code for code in area.stations if stations[code].area != area.code],
        }
        return {key: value for key, value in entry.items() if value}

    def _new_town(self, name: str) -> Data:
        stations = self.known.stations.values() if self.known else ()
        codes = {station.area for station in stations if name_key(station.area_name) == name_key(name)}
        if len(codes) == 1:
            return {"code": codes.pop(), "name": name}
        self._unread.append(f"the code of {name}, its position, and `proxies` if it has no station")
        return {"code": TODO, "name": name, "at": [TODO, TODO]}

    def station(self, name: str) -> str:
        """The number of an observatory that the page names in full."""
        short = name.removesuffix("地方気象台").removesuffix("特別地域気象観測所")
        stations = self.known.stations.values() if self.known else ()
        codes = [station.code for station in stations if name_key(station.name) == name_key(short)]
        if len(codes) == 1:
            return codes[0]
        self._unread.append(f"the AMeDAS number of {name}")
        return f"{TODO} {name}"
