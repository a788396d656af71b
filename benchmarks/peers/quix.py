"""One stateful wind threshold in Quix Streams. Usage: BROKER INPUT OUTPUT STATE_DIR"""

import sys
from typing import Any

from quixstreams import Application, State


def crossings(record: Any, state: State) -> list[dict[str, Any]]:
    found = []
    for reading in record if isinstance(record, list) else [record]:
        station, high = reading["station"], reading["values"]["wind_speed"] >= 20
        if high != state.get(station, False):
            state.set(station, high)
            found.append({"station": station, "time": reading["time"], "high": high})
    return found


if __name__ == "__main__":
    broker, source, sink, state_dir = sys.argv[1:]
    app = Application(
        broker,
        consumer_group=source,
        auto_offset_reset="earliest",
        state_dir=state_dir,
        consumer_extra_config={"session.timeout.ms": 120_000},
        loglevel="WARNING",
    )
    app.dataframe(app.topic(source)).apply(crossings, stateful=True, expand=True).to_topic(app.topic(sink))
    app.run()
