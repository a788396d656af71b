"""One wind threshold in a bare Faust agent. Usage: BROKER READINGS FORECASTS OUTPUT STATE_DIR"""

import sys
from typing import Any

import faust

if __name__ == "__main__":
    broker, source, _, sink, state_dir = sys.argv[1:]
    app = faust.App(
        source,
        broker=f"kafka://{broker}",
        datadir=state_dir,
        web_enabled=False,
        topic_partitions=1,
        broker_session_timeout=120,
        broker_request_timeout=150,
    )
    is_high, output = app.Table("high", default=bool), app.topic(sink)

    @app.agent(app.topic(source))
    async def judge(readings: Any) -> None:
        async for reading in readings:
            station, high = reading["station"], reading["values"]["wind_speed"] >= 20
            if high != is_high[station]:
                is_high[station] = high
                await output.send(value={"place": station, "time": reading["time"], "high": high})

    sys.argv[1:] = ["worker"]
    app.main()
