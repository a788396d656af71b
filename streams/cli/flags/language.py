"""The flag `--language`."""

from enum import StrEnum
from typing import Annotated

from streams.cli.flags import option


class Language(StrEnum):
    """The values of the language flag."""

    en = "en"
    ja = "ja"


LanguageFlag = Annotated[Language, option("language", "Of the text.")]
