import asyncio

from aiokafka import TopicPartition

from streams.kafka.topics import ensure_worker_topics
from streams.service import Service
from streams.worker.metrics import WorkerMetrics
from streams.worker.monitor import LagMonitor
from streams.worker.options import WorkerOptions
from tests.kafka_support import PATIENCE, send


async def test_agents_that_run_while_a_partition_stands_still_are_not_live(kafka):
    await ensure_worker_topics(kafka, 1)
    service, stalls = Service("worker"), []
    partition = TopicPartition(kafka.observations, 0)
    await send(kafka, kafka.observations, b"1", b"2", b"3")
    await send(kafka, kafka.criteria, b"an empty topic would mean a wiped broker", key=b"any")
    options = WorkerOptions(stall_timeout=1)
    async with LagMonitor(service, kafka, options, WorkerMetrics(service.registry), stalls.append) as monitor:
        assert service.why_not_ready() == "joining the workers' group"
        monitor.on_working()
        async with asyncio.timeout(PATIENCE):
            while not stalls:
                monitor.on_fed({partition: 1}, {})
                await asyncio.sleep(0.05)
    assert "fetching" in str(stalls[0]) and "fetching" in service.why_not_ready()
    labels = {"topic": kafka.observations, "partition": "0"}
    assert service.registry.get_sample_value("keiho_lag_records", labels) == 2
