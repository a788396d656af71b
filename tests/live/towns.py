"""The rows of JMA's tables for a few towns, written out again, and made-up annexes for them."""

from collections.abc import Callable
from typing import NamedTuple

from tests.live.figures import (
    ENDED,
    KNOWN_SHARE,
    MET,
    PERHAPS_MET,
    PERHAPS_UNMET,
    UNKNOWN,
    UNMET,
)

LEVELS = ["none", "advisory", "warning", "urgent", "emergency"]
ADVISORY, WARNING, URGENT, EMERGENCY = 1, 2, 3, 4
FROST_SEASONS = ("03-20", "06-10"), ("10-01", "11-15")
WINTER = ("11-01", "12-31"), ("01-01", "03-31")

KANAZAWA, MIYAKO, NONOICHI, TSUBATA, UCHINADA = "1720100", "0320200", "1721200", "1736100", "1736500"
CELLS = {NONOICHI: "54366417", TSUBATA: "55360509", UCHINADA: "54367581"}
SOIL_LINES = {"2_3": 150, "2_2": 220, "2_1": 300}  # with no rain; each millimetre an hour takes one off
SURFACE_INDEX = {ADVISORY: 10, WARNING: 16, URGENT: 24}
NORMAL_MINIMUM = -3
TANK_FILL_TIME = 7 * 24


class Row(NamedTuple):
    """One way to reach a level. `judge(figures, time)` gives a Verdict; `quantity` is what it waits for."""

    hazard: str
    level: int
    quantity: str
    judge: Callable
    lead: int = 6


class Site(NamedTuple):
    """A place that is observed, the place whose forecast carries on from it, and the rows read there."""

    area: str
    observed: tuple
    forecast: tuple
    rows: list


def reaching(hazard, level, quantity, threshold, lead=6):
    return Row(hazard, level, quantity, lambda f, t: f.at_least(quantity, t, threshold), lead)


def flag(hazard, quantity):
    return reaching(hazard, ADVISORY, quantity, 1)


def fog(metres):
    return Row("fog", ADVISORY, "visibility", lambda f, t: f.at_most("visibility", t, metres))


def daily(hazard, judge, quantity="temperature"):
    return Row(hazard, ADVISORY, quantity, judge, lead=24)


def momentary(verdict):
    """A passing figure in a row on a day's figures: when it fails, the level may stand out the day."""
    return max(verdict, PERHAPS_UNMET) if verdict != UNKNOWN else PERHAPS_UNMET


def snowing(f, t):
    temperature = f.value("temperature", t)
    if f.value("snowfall_1h", t) or (
        f.value("rain_1h", t) and temperature is not None and temperature <= 0.5
    ):
        return MET
    if f.value("snowfall_1h", t) is not None:
        return UNMET
    return PERHAPS_MET if f.value("snow_depth", t) else UNKNOWN if temperature is None else UNMET


def wind(advisory, warning, forecast_advisory=None):
    """`gale` is wind or snowstorm, whichever stands. A footnote's value is for readings only."""

    def blows(level):
        def judge(f, t):
            own = (f.is_forecast and forecast_advisory) or advisory
            return f.at_least("wind_speed", t, own if level == ADVISORY else warning)

        return judge

    def with_snow(level):
        def judge(f, t):
            blowing = blows(level)(f, t)
            return blowing if blowing == UNKNOWN else min(blowing, momentary(snowing(f, t)))

        return judge

    return [
        *(Row("gale", level, "wind_speed", blows(level)) for level in (ADVISORY, WARNING)),
        *(Row("snowstorm", level, "wind_speed", with_snow(level)) for level in (ADVISORY, WARNING)),
        Row("snow", ADVISORY, "temperature", snowing),
    ]


def heavy_snow(advisory, warning):
    return [
        Row("heavy_snow", ADVISORY, "snowfall_1h", lambda f, t: f.snowfall(t, 12, advisory)),
        Row("heavy_snow", WARNING, "snowfall_1h", lambda f, t: f.snowfall(t, 12, warning)),
    ]


def frost(degrees):
    return daily(
        "frost", lambda f, t: min(f.in_season(t, *FROST_SEASONS), f.minimum("temperature", t, degrees))
    )


def cold(degrees, days=1, seasons=WINTER):
    def judge(f, t):
        return min(f.in_season(t, *seasons), *(f.minimum("temperature", t, degrees, n) for n in range(days)))

    return daily("low_temperature", judge)


def against_normal(row):
    """Normals are a station's, so a town's forecast need not be judged while no station reports."""
    return row._replace(judge=lambda f, t: min(row.judge(f, t), MET if f.reported else PERHAPS_MET))


def dry_air(minimum, effective, also=lambda f, t: MET):
    def judge(f, t):
        dry = min(f.minimum("humidity", t, minimum, known_by=24), f.effective_humidity(t, effective))
        since_driest, today = f.rain_since_driest(t)
        if since_driest >= 1 or (today >= 1 and dry < PERHAPS_MET):
            return ENDED
        return min(dry, also(f, t), PERHAPS_MET if today >= 1 and dry == PERHAPS_MET else MET)

    return daily("dry_air", judge, "humidity")


def depth(f, t, centimetres):
    return momentary(f.at_least("snow_depth", t, centimetres))


def kanazawa_rows():
    def warming(f, t):
        return f.mean_temperature(t, 3, over_day_before=True)

    return [
        *wind(15, 20, forecast_advisory=12),
        *heavy_snow(15, 25),
        fog(100),
        flag("thunder", "thunder"),
        flag("ice_accretion", "ice_accretion"),
        flag("snow_accretion", "snow_accretion"),
        daily("snowmelt", lambda f, t: min(depth(f, t, 1), f.mean_temperature(t, 13))),
        daily("snowmelt", lambda f, t: min(depth(f, t, 1), f.mean_temperature(t, 10), f.rain_of_day(t, 20))),
        daily("avalanche", lambda f, t: min(momentary(f.snowfall(t, 24, 50)), warming(f, t))),
        daily("avalanche", lambda f, t: min(depth(f, t, 100), f.mean_temperature(t, 5))),
        daily("avalanche", lambda f, t: min(depth(f, t, 100), warming(f, t), f.mean_temperature(t, 0))),
        dry_air(40, 65),
        cold(-4),
        cold(17, days=2, seasons=[("07-01", "08-31")]),
        frost(3),
    ]


def miyako_rows(upland):
    def accretion(f, t):
        return min(f.snowfall(t, 12, 15), f.at_least("temperature", t, -1.95))

    def new_snow(f, t):
        # The town's forecast is for its land at large, which may or may not be taken for the mountains.
        return min(f.snowfall(t, 24, 40), PERHAPS_MET if f.is_forecast else MET)

    def mild_days(f, t):
        return min(depth(f, t, 50), f.mean_temperature(t, 5), f.mean_temperature(t, 5, back=1))

    def windy(f, t):
        hours = [momentary(f.at_least("wind_speed", t - back, 7)) for back in range(3)]
        return MET if min(hours) == MET else min(*hours[:2], PERHAPS_MET)

    return [
        *wind(10, 16),
        *heavy_snow(15, 30),
        fog(100),
        flag("thunder", "thunder"),
        flag("snowmelt", "snowmelt_damage"),
        Row("ice_accretion", ADVISORY, "snowfall_1h", accretion),
        Row("snow_accretion", ADVISORY, "snowfall_1h", accretion),
        *([Row("avalanche", ADVISORY, "snowfall_1h", new_snow)] if upland else []),
        daily("avalanche", mild_days),
        dry_air(40, 65, windy),
        dry_air(35, 60),
        against_normal(cold(min(-6, NORMAL_MINIMUM - 4))),
        against_normal(cold(min(-6, NORMAL_MINIMUM - 2), days=3)),
        frost(2),
    ]


def sea_rows():
    return [
        reaching("gale", ADVISORY, "wind_speed", 15),
        reaching("gale", WARNING, "wind_speed", 25),
        fog(500),
        reaching("wave", ADVISORY, "wave_height", 3),
        reaching("wave", WARNING, "wave_height", 5),
        reaching("storm_surge", ADVISORY, "tide_level", 1.5, lead=18),
        reaching("storm_surge", WARNING, "tide_level", 1.5, lead=12),
        reaching("storm_surge", URGENT, "tide_level", 1.5, lead=6),
        reaching("storm_surge", EMERGENCY, "tide_level", 2.5),
    ]


def river_rows():
    def rising_at(height):
        def judge(f, t):
            before, now = (f.merged["water_level"].get(t + step) for step in (-1, 0))
            after = f.expected["water_level"].get(t + 1)  # rising follows the forecast where there is one
            rising = not f.is_forecast and None not in (before, now) and before < now < (after or 99)
            return min(f.at_least("water_level", t, height), MET if rising else PERHAPS_MET)

        return judge

    def observed(quantity, threshold):
        return lambda f, t: UNMET if f.is_forecast else f.at_least(quantity, t, threshold)

    return [
        Row("flood", ADVISORY, "water_level", rising_at(2)),
        Row("flood", WARNING, "water_level", rising_at(3)),
        reaching("flood", WARNING, "water_level", 4),
        Row("flood", URGENT, "water_level", observed("water_level", 4)),
    ]


def landslide(reaches):
    return [
        Row("landslide", ADVISORY, "rain_1h", reaches(SOIL_LINES["2_3"])),
        Row("landslide", WARNING, "rain_1h", reaches(SOIL_LINES["2_2"])),
        Row("landslide", URGENT, "rain_1h", reaches(SOIL_LINES["2_2"]), lead=2),
    ]


def by_index(line):
    def judge(f, t):
        rain = f.value("rain_1h", t)
        return UNKNOWN if rain is None else f.at_least("soil_index", t, line - rain)

    return judge


def by_tanks(line):
    def judge(f, t):
        rain, end, fallen = f.value("rain_1h", t), f.hour("rain_1h", t), f.merged["rain_1h"]
        if rain is None:
            return UNKNOWN
        threshold = line - rain - f.margins.get("soil_index", 0)
        at_start, at_end = f.soil_index(t - 1), f.soil_index(t)
        if at_end >= threshold + 0.1:
            return MET
        # The tanks run in steps of ten minutes, so a falling index may meet the line early in the hour.
        if max(at_start, at_end) >= threshold - 0.1:
            return PERHAPS_MET
        known = sum(hour in fallen for hour in range(end - 23, end + 1))
        if known < 24:
            return PERHAPS_UNMET if known >= KNOWN_SHARE * 24 else UNKNOWN
        # Tanks that are still filling read low, so then only an index well below the line settles it.
        if at_end < 0.75 * threshold or all(hour in fallen for hour in range(end - TANK_FILL_TIME, end)):
            return UNMET
        return PERHAPS_UNMET

    return judge


def cell(area):
    return "cell", CELLS[area]


SURFACE_ROWS = [reaching("heavy_rain", level, "surface_index", at) for level, at in SURFACE_INDEX.items()]
SITES = {
    "金沢": Site(KANAZAWA, ("station", "56227"), ("area", KANAZAWA), kanazawa_rows()),
    "sea": Site(KANAZAWA, ("area", KANAZAWA, "sea"), ("area", KANAZAWA, "sea"), sea_rows()),
    "river": Site(KANAZAWA, ("gauge", "g1"), ("gauge", "g1"), river_rows()),
    "宮古": Site(MIYAKO, ("station", "33472"), ("area", MIYAKO), miyako_rows(upland=False)),
    "区界": Site(MIYAKO, ("station", "33441"), ("area", MIYAKO), miyako_rows(upland=True)),
    "indices": Site(TSUBATA, cell(TSUBATA), cell(TSUBATA), landslide(by_index) + SURFACE_ROWS),
    "radar": Site(UCHINADA, cell(UCHINADA), cell(UCHINADA), landslide(by_tanks)),
    "town rain": Site(NONOICHI, cell(NONOICHI), ("area", NONOICHI), landslide(by_tanks)),
}


def write_annexes(folder):
    def write(name, header, rows, encoding="utf-8"):
        lines = ["# illustrative", header, *(",".join(map(str, row)) for row in rows)]
        (folder / name).write_text("\n".join(lines) + "\n", encoding)

    write("surge.csv", "area,level4,level5", [(KANAZAWA, 1.5, 2.5)])
    write("rivers.csv", "gauge,river,level2,level3,level4,areas", [("g1", "梯川", 2, 3, 4, KANAZAWA)])
    months = [(code, month, NORMAL_MINIMUM) for code in ("33472", "33441") for month in range(1, 13)]
    write("normals.csv", "station,month,temperature_min", months)
    place = "二次細分区域コード,格子番号"
    kinds = "レベル５大雨特別警報", "レベル４大雨危険警報", "レベル３大雨警報", "レベル２大雨注意報"
    header = ",".join([place, *(f"{kind}の表面雨量指数基準値" for kind in kinds)])
    write("1_1_test.csv", header, [(TSUBATA, CELLS[TSUBATA], 32, *reversed(SURFACE_INDEX.values()))], "cp932")
    write("1_3_test.csv", place, [(TSUBATA, CELLS[TSUBATA])], "cp932")
    header = ",".join([place, *(f"60分雨量{rain}ミリの時の土壌雨量指数" for rain in range(151))])
    for name, line in SOIL_LINES.items():
        rows = [(*where, *range(line, line - 151, -1)) for where in CELLS.items()]
        write(f"{name}_test.csv", header, rows, "cp932")
