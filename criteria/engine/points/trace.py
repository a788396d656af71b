"""A figure over time, as the engine sees it. For charts."""

from dataclasses import replace

from criteria.batches import batches_of
from criteria.engine.points.aggregates import figure_named, quantities_of
from criteria.engine.points.history import PlaceHistory
from criteria.engine.points.ingest import Ingest
from criteria.engine.points.sensors import SNOW_WITNESSES
from criteria.inputs import Column, Observations, Place
from criteria.model import OfficeCriteria


def trace(criteria: OfficeCriteria, observations: list[Observations], place: Place, figure: str) -> Column:
    """The figure at each of a place's readings that it is worked out from."""
    history = PlaceHistory(place, {}, criteria.normals.get(place.code))
    ingest = Ingest(criteria.policy, {place: history}, lambda _: history)
    quantities = quantities_of(figure)
    wanted = {*quantities, *SNOW_WITNESSES} if "snow_depth" in quantities else set(quantities)
    own = [
        replace(item, columns={name: column for name, column in item.columns.items() if name in wanted})
        for item in observations
        if item.place == place
    ]
    for readings in batches_of(own):
        if not ingest.knows(readings):
            ingest.bind(readings, [place for _ in readings.values])
        ingest.store(readings, readings.time)
        ingest.take_updates()
    series = [history.series[name] for name in quantities if name in history.series]
    times = sorted({time for column in series for time in column.times})
    estimate_at = figure_named(figure)
    found = [(time, estimate) for time in times if (estimate := estimate_at(history, time, criteria.policy))]
    return Column([time for time, _ in found], [estimate.value for _, estimate in found])
