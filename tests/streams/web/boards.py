"""Boards fed by hand, and `keiho serve` as a process."""

import asyncio
import json
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache

from criteria.load import load_criteria
from criteria.status import AreaStatus, HazardStatus
from criteria.times import JST
from streams.messages.official import OfficialLevel, OfficialMessage
from streams.web.board import Board
from streams.web.pages import PageTitle
from streams.web.server import BoardServer, listening, make_app
from tests.kafka_support import Process
from tests.support import KEIHO, free_port
from tests.transitions import AREAS, START

KANAZAWA, KOMATSU, WAJIMA = "1720100", "1720300", "1720400"
MINUTE = timedelta(minutes=1)
tables = cache(load_criteria)


def status(area=KANAZAWA, *latest, time=START, mode="live", version="test", **hazards):
    """Wind is quiet by default. A hazard is given by its latest transition, or as a dict of fields."""
    fields = {"wind": {}} | {t.hazard: {} for t in latest} | hazards
    for t in latest:
        fields[t.hazard] = {"level": t.level, "latest": t} | fields[t.hazard]
    name, name_en = AREAS.get(area, (f"町{area}", f"Town {area}"))
    return AreaStatus(
        office=area[:2] + "0000",
        area=area,
        area_name=name,
        area_name_en=name_en,
        time=time,
        criteria_version=version,
        mode=mode,
        hazards={
            h: HazardStatus(**{"level": "none", "coverage": "evaluated"} | f) for h, f in fields.items()
        },
    )


def issued(area=KANAZAWA, time=START, exact=True, fields=None, **levels):
    """A message of JMA's levels."""
    hazards = {
        hazard: OfficialLevel(level=level, previous=None, exact=exact) for hazard, level in levels.items()
    }
    named = {"id": "test", "office": area[:2] + "0000", "area": area, "area_name": "", "product": "VPWW55"}
    return OfficialMessage(**named | (fields or {}), time=time, sent=time, hazards=hazards)


def checks(first=START, last=None, products=("VPWW", "flood_list")):
    """The poller's word, every five minutes, that it has reached JMA."""
    times = (first + 5 * n * MINUTE for n in range(((last or first) - first) // (5 * MINUTE) + 1))
    return [issued("", t, fields={"cause": "checked", "product": p}) for t in times for p in products]


def gust(speed, minutes_ago):
    """A live reading at 小松, where the advisory is at 12 m/s and the warning at 20."""
    time = datetime.now(JST).replace(microsecond=0) - minutes_ago * MINUTE
    return {
        "type": "observation",
        "station": "56276",
        "time": time.isoformat(),
        "values": {"wind_speed": speed},
    }


class Fed(Board):
    """Caught up, with a wall clock that stands at `wall`."""

    def __init__(self, *news, criteria=None, **options):
        self.wall = START
        super().__init__(criteria or {}, wall_clock=lambda: self.wall.timestamp(), **options)
        self.set_link("following")
        self.feed(*news)

    def feed(self, *news):
        for item in news:
            if isinstance(item, AreaStatus):
                self.set_status(item)
            elif isinstance(item, OfficialMessage):
                self.add_official(item)
            else:
                self.add_transition(0, self.event_log.offsets[0], item)

    def cell(self, hazard="wind", area=KANAZAWA):
        cell = self.detail(area).area.hazards[hazard]
        return cell.state, cell.level


def serving(board, **options):
    site = BoardServer(**{"port": 0} | options)
    return listening(make_app(board, site, PageTitle()), site)


@contextmanager
def serving_in_thread(board, **options):
    """Gives the address, and a function that runs a call on the server's thread."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    def run(work):
        return asyncio.run_coroutine_threadsafe(work, loop).result(60)

    server = serving(board, **options)
    try:
        yield run(server.__aenter__()), loop.call_soon_threadsafe
    finally:
        run(server.__aexit__(None, None, None))
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


async def next_event(response, *names):
    """The next server-sent event of one of these names, as (name, id, data)."""
    while True:
        async with asyncio.timeout(60):
            block = await response.content.readuntil(b"\n\n")
        assert block, "the stream ended"
        fields = dict(line.split(": ", 1) for line in block.decode().strip().split("\n"))
        if fields.get("event") in names:
            return fields["event"], fields.get("id"), json.loads(fields["data"])


def get(url):
    """Status and text; status 0 if nothing answers."""
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


class Server(Process):
    def __init__(self, settings, log, *flags, port=None):
        self.port, health = port or free_port(), free_port()
        self.url, self.health = f"http://127.0.0.1:{self.port}/", f"http://127.0.0.1:{health}/"
        where = ["--broker", settings.broker, "--prefix", settings.prefix]
        super().__init__([*KEIHO, "serve", *where, "--port", self.port, "--health-port", health, *flags], log)

    def wait_until_ready(self):
        self.wait_while_running(lambda: get(self.health + "readyz")[0] == 200, "the server to be ready")
        return self

    def json(self, path):
        code, text = get(self.url + path)
        assert code == 200, text
        return json.loads(text)

    def wait_for(self, path, condition):
        self.wait_while_running(lambda: condition(self.json(path)), f"a change in {path}")
        return self.json(path)
