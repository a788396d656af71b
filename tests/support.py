import socket
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
KEIHO = [sys.executable, "-m", "streams"]


def keiho(*arguments, timeout=300, **options):
    """Run the command as a user would."""
    return subprocess.run(
        [*KEIHO, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
