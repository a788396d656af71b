"""How a replay tells its own worker where each beat ends, and hears that the beat has been folded."""

from collections.abc import Iterable

import orjson

from criteria.inputs import Tick

_HEADER = "keiho-beat"
# The key of the record, among a replay's private transitions, that follows a beat's. Its value is the number.
END_OF_BEAT = b"end-of-beat"


def beat_header(number: int, tick: Tick | None) -> tuple[str, bytes]:
    return _HEADER, orjson.dumps([number, tick and [tick.time, tick.final]])


def read_beat(headers: Iterable[tuple[str, bytes]]) -> tuple[Tick | None, int | None]:
    for name, value in headers:
        if name == _HEADER:
            number, tick = orjson.loads(value)
            return tick and Tick(*tick), number
    return None, None
