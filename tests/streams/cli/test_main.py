import tomllib

import pytest

from tests.support import ROOT, keiho


def test_the_version_is_the_packages():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert keiho("--version").stdout == f"keiho {version}\n"


@pytest.mark.parametrize("command", [[], ["tail"], ["criteria", "test"]])
def test_switches_show_no_type_in_the_help(command):
    shown = keiho(*command, "--help").stdout
    assert "--help" in shown
    assert "<bool>" not in shown
