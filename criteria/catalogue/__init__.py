"""Everything that Keiho says to people, in Japanese and English.

Each YAML file here is a section, and each entry is `name: [Japanese, English]`. An entry's key is
`section.name`. Its texts are `str.format` templates with positional arguments. All of it is plain text:
escape it for wherever it goes.
"""

from functools import cache
from importlib.resources import files
from typing import Literal

import yaml

Language = Literal["ja", "en"]
LANGUAGES: tuple[Language, ...] = ("ja", "en")


@cache
def section(name: str) -> dict[str, tuple[str, str]]:
    """The Japanese and English templates of one file, by name."""
    text = files(__package__).joinpath(f"{name}.yaml").read_text(encoding="utf-8")
    entries = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {key: (japanese, english) for key, (japanese, english) in entries.items()}


def pick(language: Language, japanese: str, english: str) -> str:
    """Choose between two names that are data, such as a municipality's."""
    return japanese if language == "ja" else english


def say(key: str, language: Language, *arguments: object, default: str | None = None) -> str:
    """An entry, filled in. Without a `default`, an unknown key raises KeyError."""
    file, _, name = key.partition(".")
    if default is not None and name not in section(file):
        return default
    return pick(language, *section(file)[name]).format(*arguments)
