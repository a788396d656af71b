"""Our own figures, for where JMA's tables are silent or say "about". `policy.yaml` gives the reasons."""

from dataclasses import dataclass, field

from criteria.times import DAY, HOUR

_MARGINS = {
    "tide_level": 0.05,
    "water_level": 0.05,
    "wind_speed": 1,
    "wave_height": 0.2,
    "snowfall_12h": 2,
    "snowfall_24h": 2,
    "temperature_min": 0.5,
    "visibility": 50,
    "soil_index": 3,
    "surface_index": 0.5,
    "basin_index": 0.1,
}


@dataclass(frozen=True, slots=True)
class Policy:
    """Durations are in seconds."""

    default_lead: int  # 6 h
    typhoon_lead: int  # 12 h
    cluster_lead: int  # 0: the cells of a level-5 cluster must have appeared
    daily_lead: int  # 24 h
    hold: int  # 2 h
    feed_delay: int  # 20 min: how long a tick waits before it releases a lowering
    stale_after: int  # 3 h
    withdraw_after: int  # 24 h
    late_limit: int  # 3 h
    future_limit: int  # 5 min
    known_share: float  # 0.8
    morning_ends: int  # 9 h into the day, when the minimum temperature is taken as known
    humidity_decay: float  # 0.7
    seasons: dict[str, tuple[tuple[int, int], tuple[int, int]]]  # first and last (month, day); may wrap
    typhoon_reach_km: float  # 100: the storm area's radius where a track gives none
    record_snow_share: float  # 0.5 of the stations that have a 50-year depth
    record_snow_stations: int  # 2 at the least
    heavy_rain_rate: float  # 30 mm/h
    heavy_rain_within: int  # 3 h
    depth_gap: int  # 3 h
    typhoon_fix_lasts: int  # 6 h
    tank_fill_time: int  # 7 days: how long tanks are called cold after a start
    figures: dict[str, float] = field(default_factory=dict)  # what a table calls `ours.NAME`
    reasons: dict[str, str] = field(default_factory=dict)  # by the name of a field, figure, margin or season
    # These defaults serve criteria that were published without them. They are those of policy.yaml.
    relapse_within: int = 6 * HOUR
    frozen_after: int = DAY
    dropout_lasts: int = DAY
    doubt_lasts: int = 2 * DAY
    depth_dropout: float = 5
    warm_dry_air: float = 5
    warm_air: float = 10
    snow_temperature: float = 0.5
    wetting_rain: float = 1
    upland_altitude: float = 200
    mountain_altitude: float = 500
    margins: dict[str, float] = field(default_factory=_MARGINS.copy)  # by figure
