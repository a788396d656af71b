"""Programs written against 84e9251 still find its modules and names."""

import ast
import importlib
import subprocess
import sys
import warnings

import pytest

from criteria.moved import MOVED
from tests.support import ROOT

# Internals of mechanisms that no longer exist, so that nothing could stand in for them.
GONE = set((ROOT / "tests/released/gone.txt").read_text().split())


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout


def released_names():
    for file in git("ls-tree", "-r", "--name-only", "84e9251", "criteria", "streams").decode().split():
        if file.endswith(".py") and not file.endswith("__main__.py"):
            body = ast.parse(git("show", f"84e9251:{file}")).body
            names = [node.name for node in body if isinstance(node, ast.ClassDef | ast.FunctionDef)]
            module = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
            yield module, [name for name in names if not name.startswith("_")]


def test_every_released_module_class_and_function_imports():
    lost = set()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for path, names in released_names():
            module = importlib.import_module(path)
            lost |= {f"{path}:{name}" for name in names if not hasattr(module, name)}
    assert lost == GONE


@pytest.mark.parametrize("old", ["criteria.rounds:Round", "criteria.load:Findings"])
def test_an_old_name_is_the_new_object_and_warns(old):
    path, name = old.split(":")
    new_path, new_name = MOVED[old].split(":")
    program = f"from {path} import {name}; from {new_path} import {new_name}; assert {name} is {new_name}"
    result = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert f"DeprecationWarning: {path}.{name} is now {new_path}.{new_name}" in result.stderr


def test_the_public_api_imports_without_a_warning():
    program = (
        "from criteria.load import load_criteria; from criteria.engine import Office;"
        "from streams.feeds import ReadOptions, read_records; from streams.replay.run import replay;"
        "from streams.feeds.base import Format; from streams.messages import *; from streams.service import *"
    )
    subprocess.run([sys.executable, "-W", "error::DeprecationWarning", "-c", program], cwd=ROOT, check=True)
