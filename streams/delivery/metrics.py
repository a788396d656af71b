"""The deliverer's metrics. None is labelled by subscriber, of whom there may be thousands."""

from functools import partial

from prometheus_client import CollectorRegistry, Counter, Gauge

REGISTRY = CollectorRegistry()
_counter = partial(Counter, registry=REGISTRY)
_gauge = partial(Gauge, registry=REGISTRY)

RECORDS = _counter("keiho_delivery_records", "Records read from the transitions topic.", ["result"])
DELIVERED = _counter("keiho_deliveries", "Transitions delivered, counted per subscriber.", ["channel"])
FAILURES = _counter("keiho_delivery_failures", "Attempts that failed.", ["channel"])
GIVEN_UP = _counter("keiho_delivery_given_up", "Transitions given up, counted per subscriber.", ["cause"])
PENDING = _gauge("keiho_delivery_pending", "Transitions waiting, counted per subscriber.")
FAILING_FOR = _gauge(
    "keiho_delivery_failing_seconds", "How long the longest-failing subscriber has been failing."
)
SUBSCRIBERS = _gauge("keiho_delivery_subscribers", "Subscribers in force.", ["state"])
FILE_OK = _gauge("keiho_delivery_subscribers_file_ok", "0 while the file's latest edit stands refused.")
CAP_OK = _gauge("keiho_delivery_cap_ok", "0 while the CAP folder cannot be written.")
LAG = _gauge("keiho_delivery_lag_records", "Records on the transitions topic not yet queued.")
BACKLOG = _gauge(
    "keiho_delivery_backlog", "Municipalities' hazards whose late transitions wait to be sorted out."
)
RECONCILED = _counter("keiho_delivery_reconciled", "Levels corrected because the workers' status differed.")
BLIND = _gauge("keiho_delivery_blind_areas", "Municipalities no longer evaluated.", ["office", "hazard"])
TOPIC_OK = _gauge(
    "keiho_delivery_topic_ok", "0 while a topic beside the transitions cannot be read.", ["topic"]
)
HEARTBEAT_OK = _gauge("keiho_delivery_heartbeat_ok", "0 while the heartbeat is withheld, or not taken.")

HEARTBEAT_OK.set(1)
CAP_OK.set(1)
# A series must exist at zero for its first increase to show.
for _channel in ("webhook", "notify"):
    DELIVERED.labels(_channel)
    FAILURES.labels(_channel)
for _cause in ("superseded", "gone", "removed"):
    GIVEN_UP.labels(_cause)
for _result in ("new", "repeat", "unreadable"):
    RECORDS.labels(_result)
