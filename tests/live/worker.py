"""The engine as a worker drives it: JSON records are decoded, routed and folded one at a time."""

import orjson

from criteria.engine import Office
from criteria.inputs import Tick
from criteria.routing import Router
from streams.messages import decode
from tests.live.feeds import in_one_record, messages
from tests.live.towns import LEVELS

JST_OFFSET = 9 * 3600


def seconds(hour, minute=0):
    return 3600 * hour + 60 * minute - JST_OFFSET


class Worker:
    """Holds every office's state, and the transitions that they have given."""

    def __init__(self, criteria):
        self.criteria, self.router = criteria, Router(criteria)
        self.offices, self.transitions, self.latest = {}, [], {}

    def send(self, record):
        inputs, rejections = decode(record if isinstance(record, bytes) else orjson.dumps(record), "test")
        routed = self.router.split(inputs)
        assert not (faults := rejections or routed.refused or routed.outside), faults
        for code, own in routed.by_office.items():
            if code not in self.offices:
                self.offices[code] = Office(self.criteria[code])
            self._keep(self.offices[code].fold(own))

    def tick(self, time):
        for office in self.offices.values():
            self._keep(office.fold([Tick(time)]))

    def restart(self):
        versions = {office.version: office for office in self.criteria.values()}
        self.offices = {code: Office.restore(each.save(), versions) for code, each in self.offices.items()}

    def status(self, area):
        (found,) = self.offices[f"{area[:2]}0000"].status([area])
        return found.hazards

    def levels(self):
        return {key: LEVELS.index(last.level) for key, last in self.latest.items() if last.level != "none"}

    def _keep(self, transitions):
        for change in transitions:
            last = self.latest.get((change.area, change.hazard))
            assert change.previous == (last.level if last else "none"), (last, change)
            assert not last or (last.time <= change.time and last.sequence < change.sequence), (last, change)
            self.latest[change.area, change.hazard] = change
            self.transitions.append(change)


def run(criteria, arriving, hours, deliver=in_one_record, restarts=None):
    """For each hour, the levels at a quarter to the next, and the transitions since the last such look.

    `restarts` is a Random that chooses the records before which the worker restarts.
    """
    worker, course = Worker(criteria), {}
    for hour in hours:
        records, clock, told = deliver(arriving.get(hour, [])), 0, len(worker.transitions)
        for minute, facts in records:
            if minute >= clock + 5:
                clock = minute
                worker.tick(seconds(hour, minute))
            if restarts and restarts.random() < 0.05 / len(records):
                worker.restart()
            worker.send([message for fact in facts for message in messages(fact)])
        worker.tick(seconds(hour, 45))
        course[hour] = worker.levels(), worker.transitions[told:]
    return course
