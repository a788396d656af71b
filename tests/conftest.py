import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import SHARED

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A run in the background ignores Ctrl-C, and would pass that on to the commands that it tests.
signal.signal(signal.SIGINT, signal.default_int_handler)

pytest_plugins = [
    f"tests.fixtures.{path.stem}" for path in sorted((Path(__file__).parent / "fixtures").glob("[a-z]*.py"))
]


@pytest.fixture(autouse=True)
def _no_terminal_width(monkeypatch):
    """Tables wrap to it, and both shells and pytest-xdist may set it."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture(scope="session")
def shared():
    """The folder of JMA's tables and real data, which is kept beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared, with JMA's tables and real data, is not here")
    return SHARED


def pytest_collection_modifyitems(items):
    for item in items:
        if not {"broker", "browser"}.isdisjoint(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def _fail_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skips_in_ci((yield))
