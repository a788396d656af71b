import pytest

from criteria.load import load_criteria
from tests.streams.delivery.queues import Queue
from tests.streams.delivery.receivers import Mailbox, Receivers
from tests.streams.delivery.running import Running


@pytest.fixture(scope="session")
def shipped():
    return load_criteria()


@pytest.fixture
def receivers():
    with Receivers() as running:
        yield running


@pytest.fixture
def mailbox():
    with Mailbox() as running:
        yield running


@pytest.fixture
def file(tmp_path):
    return tmp_path / "subscribers.yaml"


@pytest.fixture
def running(kafka, shipped, tmp_path):
    return Running(kafka, shipped, tmp_path)


@pytest.fixture
def queue(tmp_path):
    opened = Queue(tmp_path / "queue.sqlite")
    yield opened
    opened.store.close()
