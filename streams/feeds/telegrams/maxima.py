"""VPWP50 gives each period's maximum of rain and snow. Added up, they exceed what JMA expects in a day."""

from collections import defaultdict

from criteria.inputs import Step
from criteria.times import HOUR

# The maximum of each period, and the 24-hour figure that bounds their sum.
TOTALS = {"rain_1h": "rain_24h", "snowfall_6h": "snowfall_24h"}
_SPANS = {"rain_1h": HOUR, "snowfall_6h": 6 * HOUR}  # the time in which one figure falls


def capped(quantity: str, steps: list[Step], totals: list[Step]) -> list[Step]:
    """The steps, reduced until their sum in each 24-hour period is within that period's total.

    A maximum is reached once in its period, so a period's first hour of rain is kept before its others, and
    a heavier period before a lighter. The peaks, which raise levels, are thus the last to be reduced.
    """
    span = _SPANS[quantity]
    pieces = [
        (Step(start, end, step.value), start > step.start)
        for step in steps
        for start, end in ((step.start, min(step.start + span, step.end)), (step.start + span, step.end))
        if start < end
    ]
    values = stated = [piece.value for piece, _ in pieces]
    days: dict[tuple[int, int], float] = defaultdict(float)
    for start, end, total in totals:  # sub-areas of one zone give their greatest
        days[start, end] = max(days[start, end], total)
    for (start, end), total in sorted(days.items(), key=lambda day: day[1]):
        ranks: dict[tuple[bool, float], list[int]] = defaultdict(list)
        for number, (piece, follows_peak) in enumerate(pieces):
            if start < piece.end <= end and values[number]:
                ranks[follows_peak, -piece.value].append(number)
        # A total below one period's maximum contradicts it. In doubt, warn.
        left, values = max([total, *(-value for _, value in ranks)]), list(values)
        for _, numbers in sorted(ranks.items()):
            amount = sum(values[n] * (pieces[n][0].end - pieces[n][0].start) / span for n in numbers)
            for number in numbers:
                values[number] *= min(left / amount, 1)
            left = max(left - amount, 0)
    if values == stated:
        return steps
    return [piece._replace(value=round(value, 2)) for (piece, _), value in zip(pieces, values, strict=True)]
