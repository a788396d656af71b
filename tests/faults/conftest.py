import functools
import random

import pytest

from tests.kafka_support import LocalKafka


@pytest.fixture(scope="module")
def own_broker(tmp_path_factory):
    with LocalKafka(tmp_path_factory.mktemp("faults")) as local:
        yield local


@pytest.fixture(scope="module")
def broker(own_broker):
    """Never one that was given: these tests kill it, and need its short session timeouts."""
    return own_broker.address


@pytest.fixture
def seed(request):
    return request.config.getoption("--fault-seed")


@pytest.fixture
def chance(seed):
    return random.Random(seed)


@pytest.fixture
def start(start_worker):
    """Workers that follow the input's clock, save often, and are soon given up for dead."""
    return functools.partial(
        start_worker, "--tick-interval", 0, "--checkpoint-interval", 1, "--session-timeout", 2
    )
