import pytest

from benchmarks import fan_out


def test_the_benchmark_runs_and_notices_a_wrong_delivery(monkeypatch):
    assert fan_out.measure(subscribers=50, rounds=1).subscribers == 50
    monkeypatch.setattr("streams.delivery.channels.webhook.body", lambda *_: b'{"id": "another"}')
    with pytest.raises(AssertionError, match="was sent something else"):
        fan_out.measure(subscribers=50, rounds=1)
