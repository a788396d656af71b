"""What the engine says beside its figures: codes with arguments, which `engine.yaml` puts into words."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from string import Formatter

from criteria.catalogue import Language, pick, say, section
from criteria.quantities import FIGURES

_LONGEST_MATCHED = 1000
_FIGURES = FIGURES | {figure.name_en: figure for figure in FIGURES.values()}


@dataclass(frozen=True, slots=True, order=True)
class Phrase:
    """A note on a figure, or something that a hazard lacks. The codes are an open set."""

    code: str
    args: "tuple[str | Phrase, ...]" = ()


def phrase(code: str, *args: str | Phrase) -> Phrase:
    return Phrase(code, args)


def _argument(value: str | Phrase, form: str, language: Language) -> str:
    if isinstance(value, Phrase):
        return render(value, language)
    if form == "figures":
        figures = (_FIGURES[name] for name in re.split(", ?", value) if name)
        return say("common.comma", language).join(pick(language, f.name_ja, f.name_en) for f in figures)
    if form == "japanese":
        return _FIGURES[value].name_ja
    if form == "stations":
        return say("common.or", language).join(re.split(",| or ", value))
    return say(f"rule.season_{value}", language, default=value) if form == "season" else value


@lru_cache(maxsize=4096)
def render(said: Phrase, language: Language = "en") -> str:
    """Raises LookupError for a code or an argument that this release does not know."""
    return "".join(
        text + (_argument(said.args[int(field)], form or "", language) if field else "")
        for text, field, form, _ in Formatter().parse(pick(language, *section("engine")[said.code]))
    )


def english(notes: Iterable[Phrase]) -> str:
    """A figure's notes as its `note` field holds them."""
    return "; ".join(map(render, notes))


@cache
def _patterns() -> list[tuple[str, re.Pattern[str], bool]]:
    """Each code, its English as a pattern, and whether its first argument is a phrase."""
    patterns = []
    for code, (_, template) in section("engine").items():
        pattern = "".join(
            re.escape(text) + ("" if not field else ".+" if form == "japanese" else "(.+)")
            for text, field, form, _ in Formatter().parse(template)
        )
        patterns.append((code, re.compile(pattern), "{0:phrase}" in template))
    return patterns


def recognise(text: str, depth: int = 3) -> Phrase:
    """The phrase whose English this is. Records and saved state of format 1 may hold only the English."""
    for code, pattern, nests in _patterns() if depth and len(text) <= _LONGEST_MATCHED else ():
        if match := pattern.fullmatch(text):
            args = match.groups()
            return phrase(code, recognise(args[0], depth - 1), *args[1:]) if nests else Phrase(code, args)
    return phrase("text", text)


def notes_in(note: str) -> tuple[Phrase, ...]:
    """The phrases of a `note` field."""
    return tuple(map(recognise, note.split("; "))) if note else ()


def in_japanese(lack: str) -> str:
    """One English text that came without its code."""
    return translate([lack], (), "ja")[0]


def translate(texts: Sequence[str], codes: Sequence[Phrase], language: Language) -> list[str]:
    """A message's English texts in a language, by their codes if it has them. The unknown stays English."""
    if language == "en":
        return list(texts)
    translated = []
    for text, said in zip(texts, codes if len(codes) == len(texts) else map(recognise, texts), strict=True):
        try:
            translated.append(render(said, language))
        except LookupError:
            translated.append(text)
    return translated
