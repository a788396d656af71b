"""YAML as users write it: plain data, stated limits, and a line number for every complaint.

Scalars follow YAML 1.2, so `no` and `12:30` stay text. So do dates and digits with a leading zero:
under YAML 1.1 the area code 0320100 would turn into an octal number.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from criteria.errors import Rejection, YamlError
from criteria.parsing.text import decode, read_bytes

MAX_BYTES = 8 * 2**20
MAX_DEPTH = 40
MAX_VALUES = 1_000_000  # counted with every alias expanded

Location = Sequence[str | int]
Model = TypeVar("Model", bound=BaseModel)

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_FLOAT = re.compile(r"[-+]?([0-9]*\.[0-9]+|[0-9]+\.|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")
_WORDS = {
    spelling: value
    for word, value in (("true", True), ("false", False), ("null", None), ("~", None), ("", None))
    for spelling in (word, word.title(), word.upper())
}


class Settings(BaseModel):
    """A mapping in a file of settings. An unknown key is a fault, and a number may stand for text."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


@dataclass(slots=True)
class Document:
    """A file's data. Mapping keys are always strings."""

    name: str
    data: Any
    lines: dict[int, dict[str | int, int]]  # by a container's id, the line of each of its entries

    def line(self, location: Location) -> int:
        """The line of the deepest part of `location` that the file has."""
        return self._follow(location)[0]

    def problem(self, location: Location, cause: str) -> Rejection:
        return Rejection(f"{self.name}:{self.line(location)}", cause)

    def require_format(self, known: int) -> None:
        """Refuse a newer format before its unknown keys are reported one by one."""
        found = self.data.get("format") if isinstance(self.data, dict) else None
        if isinstance(found, str) and _INTEGER.fullmatch(found):
            found = self.data["format"] = int(found)
        if isinstance(found, int) and found > known:
            cause = f"format {found} is newer than this Keiho reads ({known}); upgrade Keiho"
            raise YamlError([self.problem(["format"], cause)])

    def validate(self, model: type[Model], context: Any = None) -> Model:
        """The data as `model`. Complaints never quote a value unless the model's own validators do."""
        try:
            return model.model_validate(self.data, context=context)
        except ValidationError as error:
            raise YamlError(self.explain(error)) from None

    def explain(self, error: ValidationError, within: Location = ()) -> list[Rejection]:
        """One complaint for each faulty place, for an error about the data at `within`."""
        details = error.errors(include_url=False, include_input=False)
        problems: dict[tuple[Any, ...], Rejection] = {}
        for detail in details:
            location = (*within, *detail["loc"])
            line, path = self._follow(location)
            cause = detail["msg"].removeprefix("Value error, ")
            if detail["type"] == "missing":
                cause, path = "is missing", [*path, location[-1]]
            elif detail["type"] == "extra_forbidden":
                lacking = [str(other["loc"][-1]) for other in details if other["type"] == "missing"]
                close = get_close_matches(str(location[-1]), lacking, 1)
                cause = "is not a known key" + (f"; did you mean {close[0]}?" if close else "")
            elif detail["type"] in ("model_type", "dict_type"):
                cause = "should be a mapping of keys and values"
            elif detail["type"] in ("tuple_type", "list_type"):
                cause = "should be a list"
            keys = [part[:60] for part in path if isinstance(part, str)]
            label = ".".join(keys[-2:]) or "the file"
            joint = " " if cause.startswith(("is ", "should ")) else ": "
            problems.setdefault(tuple(path), Rejection(f"{self.name}:{line}", f"{label}{joint}{cause}"))
        # A fault deep in a value also fails the alternatives around it, which say nothing new.
        outer = {path[:end] for path in problems for end in range(len(path))}
        return [problem for path, problem in problems.items() if path not in outer]

    def _follow(self, location: Location) -> tuple[int, list[str | int]]:
        node, line, path = self.data, 1, list[str | int]()
        for index, part in enumerate(location):
            entries = self.lines.get(id(node), {})
            # Pydantic's locations also name the member of a union that it tried.
            is_tag = isinstance(node, dict) and index + 1 < len(location) and _is_tag(node, location[index:])
            if part in entries and not is_tag:
                node, line = node[part], entries[part]
                path.append(part)
        return line, path


def _is_tag(node: dict[str, Any], rest: Location) -> bool:
    """Whether `rest` begins with a union's tag that happens to be a key of the mapping too."""
    inner = node.get(str(rest[0]))
    if isinstance(inner, list):
        return not isinstance(rest[1], int)
    return rest[1] in node and not (isinstance(inner, dict) and rest[1] in inner and rest[0] != rest[1])


@dataclass(slots=True)
class _Open:
    """A mapping or list whose end has not come yet."""

    value: Any
    line: int
    anchor: str | None
    values_before: int
    lines: dict[str | int, int] = field(default_factory=dict)
    key: str | None = None
    key_line: int = 0
    height: int = 0


class _Builder:
    """Builds data from parser events without recursion, so that no input can exhaust the stack."""

    def __init__(self, name: str, max_values: int) -> None:
        self._max_values = max_values
        self.document = Document(name, None, {})
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, height
        self._values = 0
        self._documents = 0
        self._merged: list[Any] = []  # kept alive, since lines are found by id

    def take(self, event: Any) -> None:
        line, kind = event.start_mark.line + 1, type(event)
        if getattr(event, "tag", None) not in (None, "!", "tag:yaml.org,2002:str"):
            raise self._fault(line, "YAML tags are not allowed; quote a value that begins with !")
        if kind is yaml.ScalarEvent:
            is_key = self._open and self._open[-1].key is None and type(self._open[-1].value) is dict
            value = event.value if is_key or event.style or event.tag else _scalar(event.value)
            if event.anchor:
                self._anchors[event.anchor] = (value, 1, 0)
            self._add(value, line, 1, 0)
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(self._open) >= MAX_DEPTH:
                raise self._fault(line, f"nested more than {MAX_DEPTH} deep")
            empty: Any = {} if kind is yaml.MappingStartEvent else []
            self._open.append(_Open(empty, line, event.anchor, self._values))
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            self._close(self._open.pop())
        elif kind is yaml.AliasEvent:
            if event.anchor not in self._anchors:
                raise self._fault(line, "an alias with no anchor before it; quote a value that begins with *")
            value, size, height = self._anchors[event.anchor]
            if len(self._open) + height > MAX_DEPTH:
                raise self._fault(line, f"nested more than {MAX_DEPTH} deep")
            self._add(value, line, size, height)
        elif kind is yaml.DocumentStartEvent:
            self._documents += 1

    def _close(self, done: _Open) -> None:
        if type(done.value) is dict and "<<" in done.value:
            merged, line = done.value.pop("<<"), done.lines.pop("<<")
            self._merged.append(merged)
            for source in merged if isinstance(merged, list) else [merged]:
                if not isinstance(source, dict):
                    raise self._fault(line, "<< takes a mapping or a list of mappings")
                for key in [key for key in source if key not in done.value]:
                    done.value[key], done.lines[key] = source[key], self.document.lines[id(source)][key]
        self.document.lines[id(done.value)] = done.lines
        if done.anchor:
            self._anchors[done.anchor] = (done.value, self._values - done.values_before + 1, done.height + 1)
        self._add(done.value, done.line, 1, done.height + 1)

    def _add(self, value: Any, line: int, size: int, height: int) -> None:
        self._values += size
        if self._values > self._max_values:
            raise self._fault(line, f"more than {self._max_values:,} values, with aliases expanded")
        if not self._open:
            if self._documents == 1:
                self.document.data = value
            elif value is not None:
                raise self._fault(line, "a second YAML document; a file holds one")
            return
        parent = self._open[-1]
        parent.height = max(parent.height, height)
        if type(parent.value) is list:
            parent.lines[len(parent.value)] = line
            parent.value.append(value)
        elif parent.key is not None:
            parent.value[parent.key], parent.lines[parent.key] = value, parent.key_line
            parent.key = None
        elif not isinstance(value, str):
            raise self._fault(line, "a key must be plain text")
        elif value in parent.value:
            raise self._fault(line, f"{value[:60]} is given twice; first on line {parent.lines[value]}")
        else:
            parent.key, parent.key_line = value, line

    def _fault(self, line: int, cause: str) -> YamlError:
        return YamlError([Rejection(f"{self.document.name}:{line}", cause)])


def _scalar(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if len(text) < 40 and _FLOAT.fullmatch(text) else text


def parse(text: str, name: str, max_values: int = MAX_VALUES) -> Document:
    """Read YAML text. `name` is how complaints refer to it. Raises YamlError."""
    builder = _Builder(name, max_values)
    try:
        for event in yaml.parse(text, _Loader):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"not valid YAML: {error.problem}"
        if error.context and error.context_mark:
            cause += f" ({error.context}, from line {error.context_mark.line + 1})"
        if any("\t" in row for row in text.split("\n")[line - 1 : line]):
            cause += "; indent with spaces, not tabs"
        raise YamlError([Rejection(f"{name}:{line}", cause)]) from None
    except (yaml.YAMLError, UnicodeError):
        control = re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        cause = "not valid YAML: it holds a control character"
        raise YamlError([Rejection(f"{name}:{line}", cause)]) from None
    return builder.document


def read(path: Path, max_bytes: int = MAX_BYTES, max_values: int = MAX_VALUES) -> Document:
    """Read a YAML file in UTF-8, UTF-16 or Shift_JIS. Raises YamlError, also if it cannot be opened."""
    try:
        text = decode(read_bytes(path, max_bytes))
    except ValueError as error:
        raise YamlError([Rejection(str(path), str(error))]) from None
    return parse(text, str(path), max_values)
