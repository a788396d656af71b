"""A rule in words, Japanese and English, with the figures that hold in one municipality."""

from collections.abc import Iterable
from typing import NamedTuple

from criteria import conditions as forms
from criteria.catalogue import LANGUAGES, say, section
from criteria.kinds import KINDS
from criteria.model import Area, OfficeCriteria, Rule
from criteria.needs import annex_of, targets_of
from criteria.quantities import FIGURES
from criteria.times import HOUR

_RIVER_HEIGHTS = {"level2": "氾濫注意水位", "level3": "避難判断水位", "level4": "氾濫危険水位"}


class Bilingual(NamedTuple):
    """One text in both languages."""

    ja: str
    en: str


def _say(name: str, *arguments: object) -> Bilingual:
    pairs = [each if isinstance(each, Bilingual) else (each, each) for each in arguments]
    return Bilingual(
        *(
            say(f"rule.{name}", language, *(pair[at] for pair in pairs))
            for at, language in enumerate(LANGUAGES)
        )
    )


def _joined(parts: Iterable[Bilingual], key: str) -> Bilingual:
    return Bilingual(*map(str.join, (say(key, language) for language in LANGUAGES), zip(*parts, strict=True)))


class RuleText(NamedTuple):
    """Words the rules of one municipality."""

    office: OfficeCriteria
    area: Area

    def rule(self, rule: Rule) -> Bilingual:
        text = self.condition(rule.when, rule)
        if rule.rising:
            text = _say("rising", text)
        if rule.basis != "any" and not isinstance(rule.when, forms.Flag):
            text = _say(f"basis_{rule.basis}", text)
        if rule.read_at:
            text = _say("read_at", text, _joined(map(self._station, rule.read_at), "common.or"))
        return text

    def condition(self, when: forms.Condition, rule: Rule) -> Bilingual:
        match when:
            case forms.Compare():
                return self._compare(when, rule)
            case forms.Flag():
                return _say(f"flag_{when.flag}")
            case forms.InSeason():
                first, last = self.office.policy.seasons[when.season]
                return _say(
                    "season", say(f"rule.season_{when.season}", "ja", default=when.season), *first, *last
                )
            case forms.AllOf():
                return _joined((self._inner(part, rule) for part in when.all), "rule.all")
            case forms.AnyOf():
                return _joined((self._inner(part, rule) for part in when.any), "rule.any")
            case forms.ForHours():
                return _say("for_hours", self._inner(when.when, rule), when.for_hours)
            case forms.ForDays():
                return _say("for_days", self._inner(when.when, rule), when.for_days)
            case forms.DayBefore():
                return _say("day_before", self._inner(when.day_before, rule))
            case forms.Meets():
                kind = KINDS[when.meets, when.level]
                return _say("meets", Bilingual(kind.name_ja, kind.name_en))
            case forms.ByTyphoon():
                return _say("typhoon", when.typhoon_pressure, when.typhoon_wind)
            case forms.RecordSnow():
                return _say("record_snow", when.record_snow_for_hours)
            case forms.OnGrid():
                return self._grid(when)

    def _inner(self, when: forms.Condition, rule: Rule) -> Bilingual:
        text = self.condition(when, rule)
        return _say("group", text) if isinstance(when, forms.AllOf | forms.AnyOf) else text

    def _station(self, code: str) -> Bilingual:
        station = self.office.stations[code]
        return Bilingual(station.name, station.name_en or station.name)

    def _compare(self, when: forms.Compare, rule: Rule) -> Bilingual:
        surge = self.area.surge if rule.hazard == "storm_surge" else None
        figure = FIGURES[surge.quantity if surge and when.figure == "tide_level" else when.figure]
        sign, threshold = _say(when.comparison), when.threshold

        def amount(value: float) -> Bilingual:
            return _say("amount", value, figure.unit, sign)

        if isinstance(threshold, dict):
            amounts = [
                _say(
                    f"zone_{zone}" if f"zone_{zone}" in section("rule") else "named_zone", amount(value), zone
                )
                for zone, value in threshold.items()
                if zone not in self.area.other_seas
            ]
        elif not isinstance(threshold, str):
            amounts = [amount(threshold)]
        elif surge and threshold in surge.levels:
            height = amount(surge.levels[threshold])
            amounts = [_say("illustrative", height) if surge.illustrative else height]
        elif rule.hazard == "flood":
            amounts = [_say("gauge_height", threshold[-1], _RIVER_HEIGHTS.get(threshold, threshold), sign)]
        else:
            amounts = [_say("surge_height", threshold[-1], sign)]
        for code in when.except_at.keys() & {*self.area.stations, *rule.read_at}:
            amounts.append(_say("at_station", amount(when.except_at[code]), self._station(code)))
        name = Bilingual(figure.name_ja, figure.name_en)
        if when.read_at:
            name = _say("figure_at", name, self._station(when.read_at))
        return _say("compare", name, sign, _joined(amounts, "rule.amounts"))

    def _grid(self, when: forms.OnGrid) -> Bilingual:
        text = _say("grid", _say(f"grid_{when.grid}"), annex_of(when), when.annex[-1])
        if targets := targets_of(when):
            text = _say("targets", text, targets)
        if when.cluster:
            policy = self.office.policy
            text = _say(
                "cluster", text, when.cluster, policy.heavy_rain_rate, policy.heavy_rain_within / HOUR
            )
        return text
