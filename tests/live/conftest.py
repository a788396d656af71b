import pytest

from criteria.load import load_criteria
from tests.live.towns import write_annexes


@pytest.fixture(scope="session")
def annexed(tmp_path_factory):
    """The shipped criteria, with the annexes of `towns.py`."""
    folder = tmp_path_factory.mktemp("annexes")
    write_annexes(folder)
    return load_criteria(annexes_dir=folder)
