"""What can be observed or forecast, with units and the bounds of physical possibility."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """A quantity's unit, the range that is physically possible, and its names."""

    unit: str
    lowest: float
    highest: float
    name_ja: str
    name_en: str


QUANTITIES: dict[str, Quantity] = {
    "wind_speed": Quantity("m/s", 0, 120, "平均風速", "mean wind"),
    "rain_10m": Quantity("mm", 0, 150, "10分雨量", "10-minute rain"),
    "rain_1h": Quantity("mm", 0, 400, "60分雨量", "60-minute rain"),
    "rain_24h": Quantity("mm", 0, 2000, "24時間雨量", "24-hour rain"),
    "snowfall_1h": Quantity("cm", 0, 100, "1時間降雪量", "1-hour snowfall"),
    "snowfall_6h": Quantity("cm", 0, 250, "6時間降雪量", "6-hour snowfall"),
    "snowfall_12h": Quantity("cm", 0, 350, "12時間降雪量", "12-hour snowfall"),
    "snowfall_24h": Quantity("cm", 0, 500, "24時間降雪量", "24-hour snowfall"),
    # Sums with readings missing. They can raise a level, and never lower one.
    "snowfall_12h_partial": Quantity("cm", 0, 350, "12時間降雪量（資料不足）", "incomplete 12-hour snowfall"),
    "snowfall_24h_partial": Quantity("cm", 0, 500, "24時間降雪量（資料不足）", "incomplete 24-hour snowfall"),
    "snow_depth": Quantity("cm", 0, 1500, "積雪深", "snow depth"),
    "temperature": Quantity("°C", -60, 55, "気温", "temperature"),
    "humidity": Quantity("%", 0, 100, "湿度", "humidity"),
    "visibility": Quantity("m", 0, 500_000, "視程", "visibility"),
    "wave_height": Quantity("m", 0, 35, "有義波高", "significant wave height"),
    "tide_level": Quantity("m", -10, 20, "潮位", "tide level"),
    # Some river gauges read in metres above sea level.
    "water_level": Quantity("m", -50, 2000, "水位", "water level"),
    "soil_index": Quantity("", 0, 2000, "土壌雨量指数", "soil water index"),
    "surface_index": Quantity("", 0, 1000, "表面雨量指数", "surface water index"),
    "basin_index": Quantity("", 0, 1000, "流域雨量指数", "runoff index"),
    # Figures of a Japanese day. An observed one is stamped 24:00; a forecast step lies within its day.
    "temperature_min": Quantity("°C", -60, 55, "最低気温", "minimum temperature"),
    "temperature_max": Quantity("°C", -60, 55, "最高気温", "maximum temperature"),
    "temperature_mean": Quantity("°C", -60, 55, "日平均気温", "daily mean temperature"),
    "humidity_min": Quantity("%", 0, 100, "最小湿度", "minimum humidity"),
    "humidity_mean": Quantity("%", 0, 100, "日平均湿度", "daily mean humidity"),
    "effective_humidity": Quantity("%", 0, 100, "実効湿度", "effective humidity"),
    # True or false, held as 1 or 0.
    "snowing": Quantity("", 0, 1, "降雪", "snowing"),
    "thunder": Quantity("", 0, 1, "落雷のおそれ", "thunder"),
    "snowmelt_damage": Quantity("", 0, 1, "融雪被害のおそれ", "snowmelt damage"),
    "ice_accretion": Quantity("", 0, 1, "著しい着氷", "ice accretion"),
    "snow_accretion": Quantity("", 0, 1, "著しい着雪", "snow accretion"),
    "flooding": Quantity("", 0, 1, "氾濫発生", "flooding"),
}

FLAGS = frozenset({"snowing", "thunder", "snowmelt_damage", "ice_accretion", "snow_accretion", "flooding"})
SEA_QUANTITIES = frozenset({"wave_height", "tide_level"})
LAND_ZONES = ("land", "plain", "mountain")  # every municipality has these; any other zone is a sea
INDICES = frozenset({"soil_index", "surface_index", "basin_index"})

# What evidence can name besides: figures that the engine works out, and a typhoon's strength.
DERIVED: dict[str, Quantity] = {
    "rain_day": Quantity("mm", 0, 2000, "日降水量", "daily rain"),
    "rain_since_driest": Quantity("mm", 0, 2000, "最小湿度の後の降水量", "rain since the driest hour"),
    "temperature_min_departure": Quantity("°C", -60, 60, "最低気温の平年差", "minimum against normal"),
    "temperature_max_departure": Quantity("°C", -60, 60, "最高気温の平年差", "maximum against normal"),
    "temperature_mean_departure": Quantity("°C", -60, 60, "平均気温の平年差", "daily mean against normal"),
    "temperature_mean_rise": Quantity("°C", -60, 60, "日平均気温の前日差", "rise in daily mean"),
    "season": Quantity("", 0, 1, "対象期間", "in season"),
    "cluster_cells": Quantity("", 0, 1e6, "まとまった格子数", "touching cells"),
    "stations_at_50_year_depth": Quantity(
        "", 0, 1e4, "50年に一度の積雪深の地点数", "stations at 50-year depth"
    ),
    "flood_level": Quantity("", 0, 5, "指定河川洪水予報の警戒レベル", "level in JMA's river flood forecast"),
    "typhoon_distance": Quantity("km", 0, 20_000, "台風の中心からの距離", "distance from the centre"),
    "central_pressure": Quantity("hPa", 850, 1050, "中心気圧", "central pressure"),
    "maximum_wind": Quantity("m/s", 0, 120, "最大風速", "maximum wind"),
}
FIGURES = QUANTITIES | DERIVED
