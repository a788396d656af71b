import pytest

from criteria.load import load_criteria
from tests.streams.delivery.receivers import Mailbox, Receivers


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
