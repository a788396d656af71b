"""The configuration file: which feeds to follow, and how often."""

import ipaddress
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator
from yarl import URL

from criteria.gazetteer import Gazetteer
from criteria.model import Criteria
from criteria.parsing import yaml_file
from criteria.parsing.text import tidy
from criteria.times import DAY, HOUR, MINUTE

FORMAT = 1
# Towards anyone else's server. JMA's indexes change once a minute at most.
LEAST_INTERVAL = MINUTE
LEAST_PAUSE = 0.2
OPEN_METEO_FREE_CALLS = 10_000  # a day; each location of a request is a call

_DURATION = re.compile(r"(\d+(?:\.\d+)?) ?(s|m|min|h|d)")
_UNITS = {"s": 1, "m": MINUTE, "min": MINUTE, "h": HOUR, "d": DAY}


def _seconds(value: object) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, str) and (match := _DURATION.fullmatch(tidy(value))):
        return float(match[1]) * _UNITS[match[2]]
    raise ValueError("should be a duration, such as 30s, 10m, 3h or 2d")


Seconds = Annotated[float, BeforeValidator(_seconds), Field(ge=0, le=30 * DAY)]
Variable = Annotated[str, Field(pattern=r"^\w{1,80}$")]


def is_loopback(url: str) -> bool:
    host = URL(url).host or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _address(value: object) -> str:
    try:
        url = URL(value if isinstance(value, str) else "")
    except ValueError:
        url = URL()
    if url.scheme not in ("http", "https") or not url.host:
        raise ValueError("should be an http or https address")
    return str(url)


Address = Annotated[str, BeforeValidator(_address)]


class FeedConfig(yaml_file.Settings):
    """The settings that every kind of feed has."""

    name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,39}$")
    url: Address
    every: Seconds = Field(MINUTE, gt=0)
    timeout: Seconds = Field(30, gt=0)
    pause: Seconds = 0.5  # between one request and the next
    stale_after: Seconds

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, data: Any) -> Any:
        return {"name": str(data.get("kind")).replace("_", "-")} | data if isinstance(data, dict) else data

    @model_validator(mode="after")
    def _limit_rate(self) -> Self:
        if is_loopback(self.url):
            if "pause" not in self.model_fields_set:
                self.pause = 0
        elif self.every < LEAST_INTERVAL or self.pause < LEAST_PAUSE:
            raise ValueError(f"every must be at least {LEAST_INTERVAL}s and pause at least {LEAST_PAUSE}s")
        return self


class AmedasConfig(FeedConfig):
    """AMeDAS's ten-minute observations; `url` is the folder that holds `data/`."""

    kind: Literal["amedas"]
    stale_after: Seconds = 40 * MINUTE
    backfill: Seconds = 3 * HOUR  # at the very first start
    max_gap: Seconds = 7 * DAY


class JmaXmlConfig(FeedConfig):
    """JMA's telegrams; `url` is a short Atom feed."""

    kind: Literal["jma_xml"]
    long_url: Address | None = None  # by default regular_l.xml beside regular.xml
    stale_after: Seconds = 6 * HOUR
    backfill: Seconds = 12 * HOUR
    max_gap: Seconds = 7 * DAY


class JmaWarningsConfig(FeedConfig):
    """The warnings that JMA has in force; `url` is the folder that holds each office's JSON."""

    kind: Literal["jma_warnings"]
    every: Seconds = Field(5 * MINUTE, gt=0)
    stale_after: Seconds = 3 * DAY  # in fair weather, offices issue nothing for days


class JmaFloodsConfig(FeedConfig):
    """JMA's list of river floods in force; `url` is its JSON."""

    kind: Literal["jma_floods"]
    every: Seconds = Field(5 * MINUTE, gt=0)
    stale_after: Seconds = 40 * MINUTE


class JmaTideConfig(FeedConfig):
    """JMA's observed tide; `url` is the folder that holds `data/`."""

    kind: Literal["jma_tide"]
    stale_after: Seconds = HOUR
    backfill: Seconds = HOUR


class Point(yaml_file.Settings):
    """Where to ask for a forecast, and whose it is. A region means the centre of each municipality."""

    area: str
    zone: str = "land"
    latitude: float | None = Field(None, ge=20, le=50)
    longitude: float | None = Field(None, ge=120, le=155)


class OpenMeteoConfig(FeedConfig):
    """Open-Meteo's forecasts; `url` is its forecast or marine endpoint."""

    kind: Literal["open_meteo"]
    every: Seconds = Field(HOUR, gt=0)
    stale_after: Seconds = 12 * HOUR
    # Ten variables at most count as one call.
    hourly: list[Variable] = Field([
        "wind_speed_10m", "precipitation", "snowfall", "snow_depth",
        "temperature_2m", "relative_humidity_2m", "visibility", "weather_code",
    ])  # fmt: skip
    daily: list[Variable] = Field(["temperature_2m_min", "temperature_2m_max"])
    models: list[Variable] = Field([])
    api_key_env: Variable | None = None
    places: list[Point] = Field(None, validate_default=True)

    @field_validator("api_key_env")
    @classmethod
    def _key_is_set(cls, name: str | None) -> str | None:
        if name and not os.environ.get(name):
            raise ValueError("names an environment variable that is not set")
        return name

    @field_validator("places", mode="before")
    @classmethod
    def _as_points(cls, places: Any, info: ValidationInfo) -> Any:
        places = list(info.context or ()) if places is None else places
        if not isinstance(places, list):
            return places
        return [place if isinstance(place, dict) else {"area": place} for place in places]

    @field_validator("places")
    @classmethod
    def _locate(cls, places: list[Point], info: ValidationInfo) -> list[Point]:
        gazetteer = Gazetteer(info.context or {})
        # A later entry refines an earlier.
        points = {(each.area, each.zone): each for place in places for each in _points(place, gazetteer)}
        if not points:
            raise ValueError("should name at least one place")
        return list(points.values())

    @property
    def _has_key(self) -> bool:
        return bool(self.api_key_env or URL(self.url).query.get("apikey"))

    @property
    def free_calls(self) -> float:
        """How much of the free API's daily allowance it uses."""
        if self._has_key or is_loopback(self.url):
            return 0
        variables = (len(self.hourly) + len(self.daily)) * max(len(self.models), 1)
        return len(self.places) * max(variables / 10, 1) * DAY / self.every

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not self.hourly and not self.daily:
            raise ValueError("asks for no hourly or daily variable")
        _check_allowance(self.free_calls)
        url = URL(self.url)
        # The free hosts take no key. Each has a twin for customers.
        if self._has_key and re.fullmatch(r"(?!customer-)[\w-]+\.open-meteo\.com", url.host or ""):
            self.url = str(url.with_host(f"customer-{url.host}"))
        return self


def _check_allowance(calls: float, how: str = "") -> None:
    if calls > OPEN_METEO_FREE_CALLS:
        raise ValueError(
            f"{how}would make {calls:,.0f} calls a day, and Open-Meteo's free API allows "
            f"{OPEN_METEO_FREE_CALLS:,}; poll less often, name fewer places, or set api_key_env"
        )


def _points(place: Point, gazetteer: Gazetteer) -> list[Point]:
    try:
        areas = gazetteer.areas(place.area)
    except LookupError as error:
        raise ValueError(str(error.args[0])) from None
    if (place.latitude is None) != (place.longitude is None):
        raise ValueError(f"{place.area} needs both latitude and longitude, or neither")
    if place.latitude is not None and len(areas) > 1:
        raise ValueError(f"{place.area} has {len(areas)} municipalities, which cannot share one point")
    points = []
    for area in areas:
        zones = area.zones
        if place.zone not in zones:
            raise ValueError(f"{area.name} has no zone {place.zone[:40]!r}; it has {', '.join(zones)}")
        latitude, longitude = place.latitude or area.latitude, place.longitude or area.longitude
        points.append(Point(area=area.code, zone=place.zone, latitude=latitude, longitude=longitude))
    return points


AnyFeedConfig = (
    AmedasConfig | JmaXmlConfig | JmaWarningsConfig | JmaFloodsConfig | JmaTideConfig | OpenMeteoConfig
)


class PollConfig(yaml_file.Settings):
    """The whole feeds file."""

    format: Literal[1] = 1
    everywhere: bool = False  # also publish for places that have no table here
    feeds: list[Annotated[AnyFeedConfig, Field(discriminator="kind")]] = Field(min_length=1)

    @field_validator("feeds")
    @classmethod
    def _go_together(cls, feeds: list[AnyFeedConfig]) -> list[AnyFeedConfig]:
        names = [feed.name.lower() for feed in feeds]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two feeds are called {twice[0]}; give each its own name")
        calls = sum(feed.free_calls for feed in feeds if isinstance(feed, OpenMeteoConfig))
        _check_allowance(calls, "together ")
        return feeds


def read_config(path: Path, criteria: Criteria) -> PollConfig:
    """Raises YamlError, with the line of each fault."""
    document = yaml_file.read(path, max_bytes=2**20)
    document.require_format(FORMAT)
    return document.validate(PollConfig, context=criteria)
