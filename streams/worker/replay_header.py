"""How a replay tells its own worker where each step ends, and learns that the step has been folded."""

from collections.abc import Iterable

import orjson

from criteria.inputs import Tick

_HEADER = "keiho-beat"
# The key of the record, among a replay's private transitions, that follows a step's. Its value is the number.
END_OF_STEP = b"end-of-beat"


def step_header(number: int, tick: Tick | None) -> tuple[str, bytes]:
    return _HEADER, orjson.dumps([number, tick and [tick.time, tick.final]])


def read_step(headers: Iterable[tuple[str, bytes]]) -> tuple[Tick | None, int | None]:
    for name, value in headers:
        if name == _HEADER:
            number, tick = orjson.loads(value)
            return tick and Tick(*tick), number
    return None, None
