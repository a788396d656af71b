"""The worker's Prometheus metrics."""

import time

from prometheus_client import CollectorRegistry, Counter, Gauge

from criteria.batches import ObservationBatch
from criteria.inputs import Forecast, Grid, Observations

_MOST_SOURCES = 100
_KINDS = {Observations: "observation", ObservationBatch: "observation", Forecast: "forecast", Grid: "grid"}


class WorkerMetrics:
    """The counters and gauges on a worker's /metrics."""

    def __init__(self, registry: CollectorRegistry) -> None:
        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"keiho_{name}", meaning, labels, registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"keiho_{name}", meaning, labels, registry=registry)

        self.records = counter("input_records", "Records read from an input topic.", "topic")
        self.rejected = counter("rejected", "Pieces of input sent to the rejected topic.")
        self.outside = counter("outside", "Inputs for places that have no table.")
        self.repeats = counter("repeats", "Log entries that were routed twice, and skipped.")
        self.engine_failures = counter("engine_failures", "Log entries that the engine failed on.")
        self.transitions = counter("transitions", "Transitions delivered.", "mode", "hazard", "level")
        self.rebalances = counter("rebalances", "Assignments that this worker has been given.")
        self.lag = gauge("lag_records", "Records that wait to be read.", "topic", "partition")
        self.routing = gauge("routing", "1 in the worker that routes the input.")
        self.clock = gauge("office_clock_timestamp_seconds", "An office's event time.", "office")
        self._criteria = gauge("office_criteria_info", "An office's criteria in force.", "office", "version")
        self.checkpoint = gauge("checkpoint_bytes", "Size of an office's last checkpoint.", "office")
        self._age = gauge("input_age_seconds", "Age of a source's newest input, by event time.", "source")
        self._waiting = gauge(
            "office_criteria_waiting_timestamp_seconds",
            "When published criteria take over.",
            "office",
            "version",
        )
        self._latest = gauge(
            "input_newest_timestamp_seconds", "A source's newest event time.", "source", "kind"
        )
        self.blocked = gauge(
            "transaction_open_seconds",
            "How long one open transaction has held up a partition.",
            "topic",
            "partition",
        )
        self.copies = gauge("topic_copies", "The fewest copies in sync of any partition.", "topic")
        self.copies_wanted = gauge("topic_copies_wanted", "How many copies each topic should have.")
        self._newest: dict[tuple[str, type], int] = {}
        self._versions: dict[str, list[str]] = {}

    def shows_criteria(self, office: str, versions: list[str]) -> bool:
        return self._versions.get(office) == versions

    def show_criteria(self, office: str, in_force: str, waiting: dict[str, int]) -> None:
        if shown := self._versions.get(office):
            self._criteria.remove(office, shown[0])
            for version in shown[1:]:
                self._waiting.remove(office, version)
        self._criteria.labels(office, in_force).set(1)
        for version, date in waiting.items():
            self._waiting.labels(office, version).set(date)
        self._versions[office] = [in_force, *waiting]

    def stop_evaluating(self) -> None:
        for gauge in (self.clock, self._criteria, self._waiting, self.checkpoint):
            gauge.clear()
        self._versions.clear()

    def note_input(self, source: str, form: type, event_time: int) -> None:
        if (key := (source, form)) not in self._newest:
            # Producers choose these names, and must not be able to fill the memory with them.
            key = key if len(self._newest) < _MOST_SOURCES else ("other", form)
            self._newest.setdefault(key, event_time)
            self._show_source(key[0], _KINDS.get(form, "other"))
        if event_time > self._newest[key]:
            self._newest[key] = event_time

    def _show_source(self, source: str, kind: str) -> None:
        newest = self._newest
        own = [key for key in newest if key[0] == source]
        of_kind = [key for key in own if _KINDS.get(key[1], "other") == kind]
        self._age.labels(source or "unnamed").set_function(
            lambda: time.time() - max(newest[key] for key in own)
        )
        self._latest.labels(source or "unnamed", kind).set_function(
            lambda: max(newest[key] for key in of_kind)
        )

    def stop_routing(self) -> None:
        """Another worker may read the sources from now on, so their ages here would only grow."""
        self.routing.set(0)
        self._age.clear()
        self._latest.clear()
        self._newest = {}
