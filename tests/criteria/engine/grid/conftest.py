import pytest

from tests.criteria.engine.grid.harness import criteria_with


@pytest.fixture(scope="session")
def ishikawa(tmp_path_factory):
    return criteria_with(tmp_path_factory.mktemp("annexes"))
