"""The flag `--language`."""

from enum import StrEnum
from typing import Annotated

import typer


class Language(StrEnum):
    """The values of the language flag."""

    en = "en"
    ja = "ja"


LanguageFlag = Annotated[Language, typer.Option(envvar="KEIHO_LANGUAGE", help="Of the text.")]
