"""Weather as it happened: by site, quantity and hour. Generated from a seed, or read from a real storm."""

import csv
import gzip
import math
from collections import defaultdict
from datetime import datetime, timedelta
from functools import cache

from tests.live.figures import drain

FLAGS = {"thunder", "ice_accretion", "snow_accretion", "snowmelt_damage"}
EPOCH = datetime.fromisoformat("1970-01-01T00:00+09:00")

# Mean temperature, mean humidity, and the most snow and rain in an hour.
DAYS = {
    "snow": (-1, 85, 6, 0),
    "freeze": (-7, 75, 3, 0),
    "thaw": (14.5, 75, 0, 3),
    "mild": (8, 72, 0, 0),
    "wet": (8, 90, 0, 6),
    "dry": (3, 38, 0, 0),
}


def hour_of(text):
    moment = datetime.fromisoformat(text if "+" in text else f"{text}+09:00")
    return (moment - EPOCH) // timedelta(hours=1)


@cache
def stamp(hour):
    return (EPOCH + timedelta(hours=hour)).isoformat()


def generated(random):
    """Two weeks of late March, when frost and winter cold are both in season. They end in mid-storm."""
    spells = [["snow", "freeze", "thaw", "mild", "mild"], ["wet"], [random.choice(["mild", "snow"])]]
    random.shuffle(spells)
    days = [day for spell in spells for day in spell]
    days += ["dry", "dry", "dry", random.choice(["wet", "mild"]), "mild", "wet", "snow"]
    first = hour_of("2027-03-20T01:00")
    hours = range(first, first + 24 * len(days) - random.randrange(10))

    def storms(calm, peak, digits=1):
        return _storms(random, hours, calm, peak, digits)

    def rain():
        return {hour: max(0, value) for hour, value in storms(-6, 45, None).items()}

    def spells_of_fog():
        return {hour: max(20, 10 * (300 - value)) for hour, value in storms(40, 400, None).items()}

    def station(gale):
        flags = {name: {h: value > 5 for h, value in storms(1, 10).items()} for name in sorted(FLAGS)}
        return (
            _land(random, hours, days)
            | flags
            | {"wind_speed": storms(4, gale), "visibility": spells_of_fog()}
        )

    sea = {"wind_speed": storms(6, 30), "wave_height": storms(1, 7), "tide_level": storms(0.5, 2.8, 2)}
    indexed = rain()
    return {
        "金沢": station(26),
        "sea": sea | {"visibility": spells_of_fog()},
        "river": {"water_level": storms(1, 5, 2)},
        "宮古": station(20),
        "区界": station(20),
        "indices": {"rain_1h": indexed, "soil_index": _soil(indexed), "surface_index": storms(2, 30, None)},
        "radar": {"rain_1h": rain()},
        "town rain": {"rain_1h": rain()},
    }


def _storms(random, hours, calm, peak, digits):
    """Peaks of several heights and lengths, some close together, on a level that never stays still."""
    middle = hours[random.randrange(40, 200)]
    peaks = [(middle, 1, 6), (middle + random.randrange(8, 26), random.uniform(0.5, 1), 3)]
    peaks += [(random.choice(hours), random.uniform(0.3, 1), random.uniform(1, 6)) for _ in range(3)]
    peaks += [(hours[-1] - random.randrange(8), random.uniform(0.3, 1), 4)]
    values = {}
    for hour in hours:
        share = max(height * math.exp(-(((hour - at) / width) ** 2)) for at, height, width in peaks)
        values[hour] = round(calm + (peak - calm) * (share + random.uniform(-0.06, 0.06)), digits)
    return values


def _land(random, hours, days):
    land, depth = defaultdict(dict), random.randrange(150, 190)
    offsets = [random.uniform(-1, 1) for _ in days]
    for index, hour in enumerate(hours):
        warmth, moisture, most_snow, most_rain = DAYS[days[index // 24]]
        afternoon = math.cos((index % 24 - 13) * math.pi / 12)
        temperature = round(warmth + offsets[index // 24] + 2 * afternoon + random.uniform(-0.5, 0.5), 1)
        snow = random.randint(0, most_snow) if random.random() < 0.8 else 0
        depth = max(0, depth + snow - (temperature > 5 and index % 2) - (temperature > 12))
        land["temperature"][hour] = temperature
        land["humidity"][hour] = min(100, round(moisture - 12 * afternoon + random.uniform(-4, 4)))
        land["snowfall_1h"][hour], land["snow_depth"][hour] = snow, depth
        land["rain_1h"][hour] = snow or random.randint(0, most_rain)
    return dict(land)


def _soil(rain):
    tanks, index = (0, 0, 0), {}
    for hour, fallen in rain.items():
        tanks = drain(tanks, fallen)
        index[hour] = round(sum(tanks))
    return index


def read_stations(path, first="", last="9", stations=None):
    """By station, quantity and hour, from a tidy CSV. `first` and `last` are the beginnings of ISO times."""
    found, hours = defaultdict(lambda: defaultdict(dict)), {}
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        rows = csv.reader(file)
        quantities = next(rows)[2:]
        for time, station, *values in rows:
            if first <= time < last and (stations is None or station in stations):
                hour = hours.get(time) or hours.setdefault(time, hour_of(time))
                for quantity, value in zip(quantities, values, strict=True):
                    if value:
                        found[station][quantity][hour] = float(value)
    return found
