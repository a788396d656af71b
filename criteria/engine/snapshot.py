"""The stored form of an office's state: a header, compressed JSON, then the grid's own bytes."""

import struct
import zlib
from typing import Any

import orjson

FORMAT = 2
_MARK = b"keiho"
_HEADER = struct.Struct(">5sHI")


def pack(state: dict[str, Any], grid: bytes) -> bytes:
    body = zlib.compress(orjson.dumps(state, default=list), 1)
    return _HEADER.pack(_MARK, FORMAT, len(body)) + body + grid


def unpack(saved: bytes) -> tuple[int, dict[str, Any], bytes]:
    """The format that it was saved in, the state, and the grid's bytes."""
    if len(saved) < _HEADER.size or not saved.startswith(_MARK):
        raise ValueError("this is not an office's saved state")
    _, version, length = _HEADER.unpack_from(saved)
    if version > FORMAT:
        raise ValueError(
            f"the saved state has format {version}; this Keiho reads up to {FORMAT}, so upgrade it"
        )
    end = _HEADER.size + length
    try:
        return version, orjson.loads(zlib.decompress(saved[_HEADER.size : end])), saved[end:]
    except zlib.error as error:
        raise ValueError(f"the saved state is damaged: {error}") from None
