"""The files that release 84e9251 stored, and input to follow them. v1/README.md says what they hold."""

from functools import cache
from pathlib import Path

from criteria import bundle
from criteria.engine import Office
from criteria.inputs import Tick
from criteria.times import HOUR, format_time, parse_time
from criteria.transition import Transition
from streams.messages import parse_message

V1 = Path(__file__).parent / "v1"
V2 = V1.with_name("v2")
ISHIKAWA = "170000"
DAYS = {"typhoon": parse_time("2026-09-01T00:00"), "snow": parse_time("2026-12-10T00:00")}


@cache
def stored_criteria(name):
    return bundle.loads((V1 / f"{name}.criteria.json").read_bytes())


def criteria_by_version():
    return {each.version: each for each in map(stored_criteria, ("annexed", "plain", "pending"))}


def stored_transitions(storm):
    lines = (V1 / f"{storm}.transitions.jsonl").read_bytes().splitlines()
    return [Transition.model_validate_json(line) for line in lines]


class Storm:
    """An office carrying on from noon. Hours count from that day's midnight."""

    def __init__(self, name, office=None):
        self.day = DAYS[name]
        self.office = office or Office.restore((V1 / f"{name}.office").read_bytes(), criteria_by_version())
        self.transitions = []

    def time(self, hour):
        return format_time(self.day + round(hour * HOUR))

    def send(self, *messages):
        self.transitions += self.office.fold([parse_message(each) for each in messages])

    def observe(self, hour, place, **values):
        self.send({"type": "observation", **place, "time": self.time(hour), "values": values})

    def forecast(self, hour, place, quantity, values):
        """Hourly steps from the hour of issue."""
        steps = [{"time": self.time(hour + n), "values": {quantity: each}} for n, each in enumerate(values)]
        self.send({"type": "forecast", **place, "issued": self.time(hour), "steps": steps})

    def wait_until(self, hour):
        self.transitions += self.office.fold([Tick(self.day + round(hour * HOUR))])

    def of(self, area, hazard):
        return [each for each in self.transitions if (each.area_name, each.hazard) == (area, hazard)]

    def hour(self, moment):
        return (moment.timestamp() - self.day) / HOUR

    def changes(self, area, hazard):
        return [(self.hour(each.time), each.level, each.reason) for each in self.of(area, hazard)]

    def status(self, area, hazard):
        return next(each for each in self.office.status() if each.area_name == area).hazards[hazard]
