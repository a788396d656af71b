"""Plain data with arrays in it, as bytes: a label, a JSON tree, and each array deflated. No pickle."""

import math
import struct
import zlib
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

MAX_UNPACKED = 512 * 2**20

_LENGTH = struct.Struct("<I")
_ARRAY = "$array"


class Packer:
    """Arrays that are given to it must never change: each is deflated once, however often it is packed."""

    def __init__(self, kind: str, version: int, effort: int = 1) -> None:
        self._label = f"{kind} {version}\n".encode()
        self._effort = effort
        self._deflated: dict[int, tuple[NDArray[Any], bytes]] = {}

    def pack(self, tree: Any) -> bytes:
        before, self._deflated = self._deflated, {}
        numbers: dict[bytes, int] = {}

        def plain(value: Any) -> Any:
            if isinstance(value, tuple):
                return list(value)
            known = self._deflated.get(id(value)) or before.get(id(value))
            _, blob = self._deflated[id(value)] = known or (value, self._deflate(value.tobytes()))
            return {_ARRAY: [value.dtype.str, value.shape, numbers.setdefault(blob, len(numbers))]}

        heading = self._deflate(orjson.dumps(tree, plain))
        return b"".join([self._label, *(_LENGTH.pack(len(blob)) + blob for blob in (heading, *numbers))])

    def _deflate(self, data: bytes) -> bytes:
        return zlib.compress(data, self._effort)


def unpack(kind: str, newest: int, packed: bytes) -> tuple[int, Any]:
    """The format and the data. Tuples come back as lists, and arrays read-only.

    Raises ValueError for what no Packer wrote.
    """
    label, _, body = packed.partition(b"\n")
    found_kind, _, found = label[:80].decode(errors="replace").rpartition(" ")
    if found_kind != kind or not found.isdecimal():
        raise ValueError(f"these bytes are not {kind}")
    if not 1 <= int(found) <= newest:
        raise ValueError(f"{kind} of format {found} cannot be read: this Keiho reads up to format {newest}")
    try:
        heading, *blobs = _inflated(body)
        return int(found), _with_arrays(orjson.loads(heading), blobs)
    except (zlib.error, struct.error, ValueError, TypeError, LookupError, RecursionError) as error:
        raise ValueError(f"damaged {kind}: {error}") from None


def _inflated(body: bytes) -> list[bytes]:
    blobs, offset, room = [], 0, MAX_UNPACKED
    while offset < len(body):
        start = offset + _LENGTH.size
        offset = start + _LENGTH.unpack_from(body, offset)[0]
        inflate = zlib.decompressobj()
        blobs.append(inflate.decompress(body[start:offset], room + 1))
        room -= len(blobs[-1])
        if room < 0 or not inflate.eof:
            raise ValueError(f"cut short, or over {MAX_UNPACKED >> 20} MB")
    return blobs


def _with_arrays(tree: Any, blobs: list[bytes]) -> Any:
    if isinstance(tree, list):
        return [_with_arrays(each, blobs) for each in tree]
    if not isinstance(tree, dict):
        return tree
    if _ARRAY not in tree:
        return {key: _with_arrays(each, blobs) for key, each in tree.items()}
    dtype, shape, number = tree[_ARRAY]
    array = np.frombuffer(blobs[number], dtype)
    if array.dtype.kind not in "biuf" or len(array) != math.prod(shape):
        raise ValueError("an array does not fit its description")
    return array.reshape(shape)
