"""The worker's Prometheus metrics."""

import time

from prometheus_client import CollectorRegistry, Counter, Gauge

_MOST_SOURCES = 100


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
        self._newest: dict[str, int] = {}
        self._versions: dict[str, str] = {}

    def show_criteria(self, office: str, version: str) -> None:
        if (shown := self._versions.get(office)) != version:
            if shown:
                self._criteria.remove(office, shown)
            self._criteria.labels(office, version).set(1)
            self._versions[office] = version

    def stop_evaluating(self) -> None:
        for gauge in (self.clock, self._criteria, self.checkpoint):
            gauge.clear()
        self._versions.clear()

    def note_input(self, source: str, event_time: int) -> None:
        if source not in self._newest:
            # Producers choose these names, and must not be able to fill the memory with them.
            source = source if len(self._newest) < _MOST_SOURCES else "other"
            newest = self._newest
            newest.setdefault(source, event_time)
            self._age.labels(source or "unnamed").set_function(lambda: time.time() - newest[source])
        if event_time > self._newest[source]:
            self._newest[source] = event_time

    def stop_routing(self) -> None:
        """Another worker may read the sources from now on, so their ages here would only grow."""
        self.routing.set(0)
        self._age.clear()
        self._newest = {}
