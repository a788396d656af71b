"""Text as people save it."""

import codecs
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

GARBLED = "looks like text in another encoding, such as GBK or EUC-JP; save the file as UTF-8"
# Those encodings also decode as Shift_JIS, but into half-width katakana and private-use characters.
_MISREAD = re.compile("[\uff61-\uff9f\ue000-\uf8ff\ufffd]")


def encoding_of(head: bytes) -> str:
    """The encoding of a file that begins so: UTF-16 or UTF-8, marked or not, or else Shift_JIS."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    sample = head[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if even + odd > len(sample) // 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "utf-8-sig" if head.startswith(codecs.BOM_UTF8) else "cp932"
    return "utf-8-sig"


def decode(data: bytes) -> str:
    """A whole file's text. Raises ValueError, naming the line, for bytes that fit no encoding."""
    encoding = encoding_of(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not text in UTF-8, UTF-16 or Shift_JIS") from None


def decode_json(data: bytes) -> Any:
    """A JSON document in any encoding that `decode` reads. Raises ValueError with the place and the cause."""
    try:
        return json.loads(decode(data))
    except RecursionError:
        raise ValueError("not JSON that can be read: it is nested too deeply") from None
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at")
        raise ValueError(f"not JSON: {cause} at line {error.lineno}, column {error.colno}") from None


def to_utf8(data: bytes) -> bytes:
    """Line by line where need be, since files of different encodings get joined together."""
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        data = b"\n".join(map(_line_to_utf8, data.split(b"\n")))
    return data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")


def _line_to_utf8(line: bytes) -> bytes:
    try:
        line.decode()
    except UnicodeDecodeError:
        return line.decode("cp932", errors="replace").encode()
    return line


def read_bytes(path: Path, limit: int) -> bytes:
    """A whole file. Raises ValueError if it cannot be read or is over `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise ValueError(f"is over the limit of {limit:,} bytes")
    return data


def is_garbled(cell: str) -> bool:
    """Whether a name that is not known was likelier misread than is of a place outside the tables."""
    return bool(_MISREAD.search(cell))


def printable(text: str) -> str:
    """Text that cannot steer a terminal: control and direction characters are shown escaped."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cf", "Cs") else letter
        for letter in text
    )


def tidy(cell: str) -> str:
    """A cell without padding or full-width forms, and with one minus sign."""
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")).strip()


def name_key(name: str) -> str:
    """A place name in one spelling: JMA's own lists differ over ヶ and ケ."""
    return tidy(name).replace("ヶ", "ケ").casefold()
