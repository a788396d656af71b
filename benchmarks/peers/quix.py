"""One stateful wind threshold in Quix Streams. Usage: BROKER READINGS FORECASTS OUTPUT STATE_DIR"""

import sys
from typing import Any

from quixstreams import Application, State


def crossings(record: Any, state: State) -> list[dict[str, Any]]:
    found = []
    for message in record:
        if message["type"] == "observation":
            place, time, wind = message["station"], message["time"], message["values"]["wind_speed"]
        else:
            place, time = message["area"], message["issued"]
            wind = max(step["values"]["wind_speed"] for step in message["steps"])
        if (high := wind >= 20) != state.get(place, False):
            state.set(place, high)
            found.append({"place": place, "time": time, "high": high})
    return found


if __name__ == "__main__":
    broker, readings, forecasts, sink, state_dir = sys.argv[1:]
    app = Application(
        broker,
        consumer_group=readings,
        auto_offset_reset="earliest",
        state_dir=state_dir,
        consumer_extra_config={"session.timeout.ms": 120_000},
        loglevel="WARNING",
    )
    output = app.topic(sink)
    for source in (readings, forecasts):
        app.dataframe(app.topic(source)).apply(crossings, stateful=True, expand=True).to_topic(output)
    app.run()
