"""A chart's coordinates, for the template that draws it as SVG."""

import math
from datetime import datetime
from typing import NamedTuple

from criteria.kinds import Level
from criteria.status import Chart, ChartSeries
from criteria.times import HOUR, day_of, day_start, to_datetime

WIDTH, HEIGHT = 360, 150
LEFT, RIGHT, TOP, BOTTOM = 34, 326, 8, 130
_PAST, _LEAST_AHEAD, _MOST_AHEAD = 24 * HOUR, 3 * HOUR, 48 * HOUR
_LONGEST_JOINED = 3 * HOUR
_LARGEST = 1e9


class Plot(NamedTuple):
    """Positions in a box of WIDTH by HEIGHT."""

    now: float
    times: list[tuple[float, datetime]]
    values: list[tuple[float, float]]
    thresholds: list[tuple[float, float, Level]]
    paths: list[tuple[str, ChartSeries]]


def plot(chart: Chart) -> Plot:
    now = int(chart.time.timestamp())
    start = now - _PAST
    # Visibility is mostly far above its threshold, which must not be pressed onto the axis.
    ceiling = 10 * max((abs(line.value) for line in chart.thresholds), default=0) or _LARGEST
    ceiling = min(ceiling, _LARGEST) if chart.comparison == "at_most" else _LARGEST
    shown = [
        [
            (time, max(-_LARGEST, min(value, ceiling)))
            for time, value in each.points
            if start <= time <= now + _MOST_AHEAD
        ]
        for each in chart.series
    ]
    lines = [line for line in chart.thresholds if abs(line.value) <= _LARGEST]
    end = max([now + _LEAST_AHEAD, *(time + HOUR for points in shown for time, _ in points)])
    ticks = _ticks([*(value for points in shown for _, value in points), *(line.value for line in lines)])

    def x(time: int) -> float:
        return round(LEFT + (RIGHT - LEFT) * (time - start) / (end - start), 1)

    def y(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (value - ticks[0]) / (ticks[-1] - ticks[0]), 1)

    def path(points: list[tuple[int, float]], steps: bool) -> str:
        parts: list[str] = []
        last = None
        for time, value in points:
            # A gap in the data stays a gap. A forecast's value holds for its hour.
            if last is None or time - last > (HOUR if steps else _LONGEST_JOINED):
                parts += [f"H{x(last + HOUR)}"] if steps and last is not None else []
                parts.append(f"M{x(time)} {y(value)}h0")
            else:
                parts.append(f"H{x(time)}V{y(value)}" if steps else f"L{x(time)} {y(value)}")
            last = time
        return "".join(parts) + (f"H{x(last + HOUR)}" if steps and last is not None else "")

    every = (6 if end - start <= 36 * HOUR else 12) * HOUR
    times = [time for time in range(day_start(day_of(start)), end, every) if time >= start]
    return Plot(
        now=x(now),
        times=[(x(time), to_datetime(time)) for time in times],
        values=[(y(value), value) for value in ticks],
        thresholds=[(y(line.value), line.value, line.level) for line in lines],
        paths=[(path(points, each.forecast), each) for points, each in zip(shown, chart.series, strict=True)],
    )


def _ticks(values: list[float]) -> list[float]:
    """Round values that span these. They start from zero unless that would flatten the chart."""
    low, high = min(values, default=0), max(values, default=0)
    low = 0 if 0 < low < 0.7 * high else low
    rough = max(high - low, 0.1) / 4
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [round(n * step, 6) for n in range(math.floor(low / step), math.floor(high / step) + 2)]
