"""Keiho as pip installs it, away from the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.kafka_support import Process, read_transitions, send
from tests.streams.kafka.weather import KOMATSU, now, wind
from tests.support import ROOT

pytestmark = pytest.mark.slow


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of just what the Dockerfile is given, as it now stands."""
    folder = tmp_path_factory.mktemp("source")
    for name in (line[1:] for line in (ROOT / ".dockerignore").read_text().split() if line[0] == "!"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    shutil.copy(ROOT / ".gitignore", folder)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "All"]):
        run(*git, *step)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, source, tmp_path_factory):
    """The command, in an environment with only what the package declares."""
    if not shutil.which("git"):
        pytest.skip("installing from a repository needs git")
    folder = tmp_path_factory.mktemp(request.param)
    target = f"git+{source.as_uri()}"
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--outdir", folder, source)
        (target,) = folder.glob("*.whl")
    venv.create(folder / "env", with_pip=True)
    scripts = sysconfig.get_path("scripts", "venv", {"base": folder / "env"})
    run(f"{scripts}/pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", target)
    return f"{scripts}/keiho"


def test_the_demo_runs_and_writes_its_report(installed, tmp_path):
    shown = run(installed, "demo", "--format", "jsonl", "--report", "storm.html", cwd=tmp_path)
    assert {json.loads(line)["issuance_lead_hours"] for line in shown.splitlines()} == {None, 2, 6, 12, 18}
    assert "uPlot" in (tmp_path / "storm.html").read_text(encoding="utf-8")


async def test_the_worker_warns(installed, kafka, kafka_flags, tmp_path):
    await send(kafka, kafka.observations, wind(21, now()))
    worker = Process([installed, "worker", *kafka_flags], tmp_path / "worker.log", cwd=tmp_path)
    try:
        (warning,) = await read_transitions(kafka, 1)
        assert (warning["area"], warning["level"]) == (KOMATSU, "warning")
        assert worker.stop() == 0
    finally:
        worker.kill()
        print(worker.log_text())
