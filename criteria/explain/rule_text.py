"""A rule in words, Japanese and English, with the figures that hold in one municipality."""

from typing import NamedTuple

from criteria import conditions as forms
from criteria.kinds import KINDS
from criteria.model import Area, OfficeCriteria, Rule
from criteria.quantities import FIGURES
from criteria.times import HOUR


class Bilingual(NamedTuple):
    ja: str
    en: str


_ZONES = {
    "land": Bilingual("陸上", "on land"),
    "plain": Bilingual("平地", "on the plain"),
    "mountain": Bilingual("山地", "in the mountains"),
    "海上": Bilingual("海上", "at sea"),
}
_SIGNS = {
    "at_least": Bilingual("以上", "≥"),
    "at_most": Bilingual("以下", "≤"),
    "above": Bilingual("超", ">"),
}
_SEASONS = {
    "summer": "夏期",
    "high_summer": "夏期",
    "winter": "冬期",
    "late_frost": "晩霜期",
    "early_frost": "早霜期",
}
_FLAGS = {
    "snowing": Bilingual("雪を伴う", "with snow"),
    "thunder": Bilingual("落雷等による被害のおそれ", "damage from lightning is expected"),
    "snowmelt_damage": Bilingual("融雪による被害のおそれ", "damage from snowmelt is expected"),
    "ice_accretion": Bilingual("著しい着氷のおそれ", "severe ice accretion is expected"),
    "snow_accretion": Bilingual("著しい着雪のおそれ", "severe snow accretion is expected"),
    "flooding": Bilingual("氾濫の発生", "the river has flooded"),
}
_GRIDS = {
    "surface": Bilingual("表面雨量指数", "surface water index"),
    "basin": Bilingual("流域雨量指数", "runoff index"),
    "compound": Bilingual("表面雨量指数と流域雨量指数の両方", "both surface water and runoff index"),
    "landslide": Bilingual("60分雨量と土壌雨量指数", "60-minute rain with soil water index"),
}
_RIVER_HEIGHTS = {"level2": "氾濫注意水位", "level3": "避難判断水位", "level4": "氾濫危険水位"}


def annex_of(when: forms.OnGrid) -> str:
    if when.grid == "landslide":
        return {"level5": "2-1", "level2": "2-3"}.get(when.annex, "2-2")
    return "1-1" if when.grid == "surface" else "1-2"


def targets_of(when: forms.OnGrid) -> str | None:
    """The annex that lists the only cells or rivers in which this condition counts."""
    return {"surface": "1-3", "basin": "1-4"}.get(when.grid) if when.annex == "level4" else None


def _joined(parts: list[Bilingual], ja: str, en: str) -> Bilingual:
    return Bilingual(ja.join(part.ja for part in parts), en.join(part.en for part in parts))


class RuleText(NamedTuple):
    office: OfficeCriteria
    area: Area

    def rule(self, rule: Rule) -> Bilingual:
        ja, en = self.condition(rule.when, rule)
        if rule.rising:
            ja, en = f"{ja}で上昇中", f"{en}, and rising"
        if rule.basis != "any" and not isinstance(rule.when, forms.Flag):
            ja, en = f"{ja}（{'実況' if rule.basis == 'observed' else '予測'}）", f"{en} ({rule.basis})"
        if rule.read_at:
            names = _joined([self._station(code) for code in rule.read_at], "・", " or ")
            ja, en = f"{ja}（{names.ja}の値）", f"{en}; read at {names.en}"
        return Bilingual(ja, en)

    def condition(self, when: forms.Condition, rule: Rule) -> Bilingual:
        match when:
            case forms.Compare():
                return self._compare(when, rule)
            case forms.Flag():
                return _FLAGS[when.flag]
            case forms.InSeason():
                (month, day), (last_month, last_day) = self.office.policy.seasons[when.season]
                return Bilingual(
                    f"{_SEASONS.get(when.season, when.season)}（{month}/{day}〜{last_month}/{last_day}）",
                    f"from {month:02}-{day:02} to {last_month:02}-{last_day:02}",
                )
            case forms.AllOf():
                return _joined([self._inner(part, rule) for part in when.all], "、かつ", ", and ")
            case forms.AnyOf():
                return _joined([self._inner(part, rule) for part in when.any], "、又は", ", or ")
            case forms.ForHours():
                ja, en = self._inner(when.when, rule)
                return Bilingual(f"{ja}が{when.for_hours:g}時間継続", f"{en} for {when.for_hours:g} hours")
            case forms.ForDays():
                ja, en = self._inner(when.when, rule)
                return Bilingual(f"{ja}が{when.for_days}日継続", f"{en} for {when.for_days} days running")
            case forms.DayBefore():
                ja, en = self._inner(when.day_before, rule)
                return Bilingual(f"前日に{ja}", f"{en} as of the day before")
            case forms.Meets():
                kind = KINDS[when.meets, when.level]
                return Bilingual(f"{kind.name_ja}の条件", f"the criterion of the {kind.name_en}")
            case forms.ByTyphoon():
                hpa, wind = f"{when.typhoon_pressure:g}", f"{when.typhoon_wind:g}"
                return Bilingual(
                    f"中心気圧{hpa}hPa以下又は最大風速{wind}m/s以上の台風等の進路で、警報の基準に到達",
                    f"the warning's criterion, in the path of a storm of ≤ {hpa} hPa or ≥ {wind} m/s",
                )
            case forms.RecordSnow():
                hours = when.record_snow_for_hours
                return Bilingual(
                    f"府県の広い範囲で50年に一度の積雪深となり、警報級の降雪がさらに{hours}時間続く予想",
                    f"50-year depth across the prefecture, and warning-level snow for {hours} more hours",
                )
            case forms.OnGrid():
                return self._grid(when)

    def _inner(self, when: forms.Condition, rule: Rule) -> Bilingual:
        ja, en = self.condition(when, rule)
        return (
            Bilingual(f"（{ja}）", f"({en})")
            if isinstance(when, forms.AllOf | forms.AnyOf)
            else Bilingual(ja, en)
        )

    def _station(self, code: str) -> Bilingual:
        station = self.office.stations[code]
        return Bilingual(station.name, station.name_en or station.name)

    def _compare(self, when: forms.Compare, rule: Rule) -> Bilingual:
        surge = self.area.surge if rule.hazard == "storm_surge" else None
        figure = FIGURES[surge.quantity if surge and when.figure == "tide_level" else when.figure]
        sign, threshold = _SIGNS[when.comparison], when.threshold

        def amount(value: float, where: Bilingual | None = None) -> Bilingual:
            ja, en = f"{value:g}{figure.unit}{sign.ja}", f"{value:g} {figure.unit}"
            return Bilingual(f"{where.ja}{ja}", f"{en} {where.en}") if where else Bilingual(ja, en)

        if isinstance(threshold, dict):
            amounts = [
                amount(value, _ZONES.get(zone, Bilingual(zone, f"in {zone}")))
                for zone, value in threshold.items()
            ]
        elif not isinstance(threshold, str):
            amounts = [amount(threshold)]
        elif surge and threshold in surge.levels:
            ja, en = amount(surge.levels[threshold])
            amounts = [
                Bilingual(f"{ja}（例示）", f"{en} (illustrative)")
                if surge.illustrative
                else Bilingual(ja, en)
            ]
        elif rule.hazard == "flood":
            name = _RIVER_HEIGHTS.get(threshold, threshold)
            amounts = [Bilingual(name + sign.ja, f"the gauge's level-{threshold[-1]} height ({name})")]
        else:
            level = threshold[-1]
            amounts = [
                Bilingual(f"別紙4のレベル{level}基準値{sign.ja}", f"the level-{level} height of annex 4")
            ]
        for code in when.except_at.keys() & {*self.area.stations, *rule.read_at}:
            name_ja, name_en = self._station(code)
            amounts.append(
                amount(when.except_at[code], Bilingual(f"{name_ja}観測所", f"at {name_en} station"))
            )
        ja, en = _joined(amounts, "・", ", ")
        if when.read_at:
            name_ja, name_en = self._station(when.read_at)
            return Bilingual(
                f"{name_ja}の{figure.name_ja} {ja}", f"{figure.name_en} at {name_en} {sign.en} {en}"
            )
        return Bilingual(f"{figure.name_ja} {ja}", f"{figure.name_en} {sign.en} {en}")

    def _grid(self, when: forms.OnGrid) -> Bilingual:
        index, annex, level = _GRIDS[when.grid], annex_of(when), when.annex[-1]
        ja = f"{index.ja}が別紙{annex}のレベル{level}基準値以上"
        en = f"{index.en} ≥ level {level} of annex {annex}"
        if targets := targets_of(when):
            ja, en = f"別紙{targets}の対象で、{ja}", f"{en}, where annex {targets} applies it"
        if when.cluster:
            policy = self.office.policy
            rate, hours = f"{policy.heavy_rain_rate:g}", f"{policy.heavy_rain_within / HOUR:g}"
            ja += f"の格子が{when.cluster}個以上つながり、{hours}時間以内に{rate}mm/h以上の雨の予想"
            en += f" in {when.cluster} touching cells, and {rate} mm/h forecast within {hours} h"
        return Bilingual(ja, en)
