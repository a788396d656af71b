"""Writes this folder's files. Run it with the release that README.md names on the path."""

import sys
from pathlib import Path

from criteria import bundle
from criteria.engine import Office
from criteria.mesh.examples import block
from criteria.times import HOUR, format_time, parse_time
from streams.messages import parse_message

CRITERIA = bundle.loads((Path(__file__).parent.parent / "v1/annexed.criteria.json").read_bytes())
MIDNIGHT, CELL = parse_time("2026-09-01T00:00"), block("54367500", 3, 3)[0]

for name, missed in (("rain", ()), ("rain-with-gap", range(-9, 0))):
    office = Office(CRITERIA)
    for hour in (each for each in range(-200, 6) if each not in missed):
        reading = {"type": "observation", "cell": CELL, "time": format_time(MIDNIGHT + hour * HOUR)}
        office.fold([parse_message(reading | {"values": {"rain_1h": 50 if 1 <= hour <= 3 else 0}})])
    Path(sys.argv[1], f"{name}.office").write_bytes(office.save())
