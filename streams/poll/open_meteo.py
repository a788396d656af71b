"""Following Open-Meteo, which gives no issue time: a forecast is new when its figures have changed."""

import os
import zlib
from collections import defaultdict

from criteria.inputs import Forecast, Place
from criteria.quantities import LAND_ZONES
from streams.feeds.formats.open_meteo import SOURCE, by_elevation, current_time, locations, read_location
from streams.messages.attribution import is_open_meteo
from streams.poll.config import OpenMeteoConfig, Point
from streams.poll.feed import Feed
from streams.poll.http import FeedError, label, reading

PLACES_PER_REQUEST = 50
FORECAST_DAYS = 3  # from today's 00:00, so always two days ahead


class OpenMeteoFeed(Feed[OpenMeteoConfig]):
    """Asks for a forecast at each configured point, and publishes them all when any has changed."""

    async def poll(self) -> None:
        forecasts = []
        for at_sea in (False, True):
            places = [place for place in self.config.places if (place.zone not in LAND_ZONES) == at_sea]
            for start in range(0, len(places), PLACES_PER_REQUEST):
                forecasts += await self._fetch(places[start : start + PLACES_PER_REQUEST], at_sea)
        if not forecasts:
            raise FeedError(f"{label(self.url)} gave no usable forecast")

        cursor, digests = self.cursor, _digests(forecasts)
        # Hours drop off the front and join at the back even while the model behind them stands still.
        common = digests.keys() & cursor.seen.keys()
        changed = not common or any(digests[period] != cursor.seen[period] for period in common)
        if changed or digests.keys() - common:
            await self.publish_by_office(forecasts, label(self.url))
        cursor.seen, cursor.credited = digests, True
        if changed:
            cursor.newest = max(forecast.time for forecast in forecasts)

    async def _fetch(self, points: list[Point], at_sea: bool) -> list[Forecast]:
        config = self.config
        query = {
            "latitude": ",".join(f"{point.latitude:.4f}" for point in points),
            "longitude": ",".join(f"{point.longitude:.4f}" for point in points),
            "hourly": ",".join(config.hourly),
            "daily": ",".join(config.daily),
            "models": ",".join(config.models),
            "cell_selection": "sea" if at_sea else "",  # or a point off the coast gets the land's wind
            "wind_speed_unit": "ms",
            "timezone": "Asia/Tokyo",
            "forecast_days": str(FORECAST_DAYS),
            "apikey": os.environ[config.api_key_env] if config.api_key_env else "",
        }
        url = self.url.update_query(
            {name: value for name, value in query.items() if value} | {**self.url.query}
        )
        with reading(url):
            answers = locations(await self.http.get(url))
        if len(answers) != len(points):
            raise FeedError(f"{label(url)} gave {len(answers)} locations for the {len(points)} asked")

        forecasts, now, reject = [], int(self.context.now()), self.rejecter(label(url))
        for point, answer in zip(points, answers, strict=True):
            try:
                issued = min(current_time(answer) or now, now)
                asked = Place("area", point.area, point.zone)
                place = by_elevation(asked, answer, self.context.criteria)
                for forecast in read_location(answer, place, issued, reject):
                    forecasts += self._named(forecast, asked)
            except ValueError as error:
                reject(f"area {point.area}: {error}")
        return forecasts

    def _named(self, forecast: Forecast, asked: Place) -> list[Forecast]:
        """With the feed's name in its source, so that two feeds do not replace one another's forecasts.

        An earlier release named the series otherwise. Nothing would replace that one, so it is withdrawn.
        """
        name, source = self.config.name, forecast.source
        forecast.source = source.replace(SOURCE, name if is_open_meteo(name) else f"{SOURCE}/{name}", 1)
        former = asked, source.replace(SOURCE, name, 1)
        if self.cursor.credited or former == (forecast.place, forecast.source):
            return [forecast]
        return [forecast, Forecast(asked, forecast.time, {each: [] for each in forecast.steps}, former[1])]


def _digests(forecasts: list[Forecast]) -> dict[str, str]:
    """For each period, a digest of all that is forecast for it."""
    sums: dict[str, int] = defaultdict(int)
    for forecast in forecasts:
        for quantity, steps in forecast.steps.items():
            for start, end, value in steps:
                period = f"{quantity} {start} {end}"
                sums[period] = zlib.crc32(
                    repr((forecast.place, forecast.source, value)).encode(), sums[period]
                )
    return {period: f"{digest:08x}" for period, digest in sums.items()}
