"""Keeps the module paths and names of earlier releases importable, with a deprecation warning.

`moved.txt` is the one table, for this package and for `streams`. A line is `OLD NEW`, for a module or for
`module:name`. Nothing but those paths is touched.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

_LINES = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines()
MOVED = dict(line.split() for line in _LINES if not line.startswith("#"))
_WITH_OLD_NAMES = {old.partition(":")[0] for old in MOVED}


def _forward(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds an old name where it now is."""

    def find(name: str) -> Any:
        new = MOVED.get(f"{module}:{name}")
        if new is None and module in MOVED and f"{module}.{name}" not in MOVED:
            new = f"{MOVED[module]}:{name}"
        if new is None or (name.startswith("__") and name != "__all__"):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        path, _, new_name = new.partition(":")
        found = getattr(import_module(path), new_name)
        warnings.warn(f"{module}.{name} is now {path}.{new_name}", DeprecationWarning, stacklevel=2)
        return found

    return find


class _OldPathFinder:
    """An import hook. It stands in for a module that has moved, and adds old names to one that has not."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _WITH_OLD_NAMES:
            return None
        if name in MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path)
        if spec and spec.loader:
            spec.loader.create_module = self.create_module  # type: ignore[method-assign]
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = _forward(spec.name)
        return module

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        warnings.warn(f"{name} is now {MOVED[name]}", DeprecationWarning, stacklevel=2)


def install() -> None:
    """Importing `criteria` or `streams` calls this."""
    if not any(isinstance(finder, _OldPathFinder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _OldPathFinder())
