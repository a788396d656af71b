"""Plain facts and named arrays as bytes: a JSON heading, then the arrays, deflated. Nothing is unpickled."""

import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

MAX_UNPACKED = 512 * 2**20

Arrays = dict[str, NDArray[Any]]


def pack(kind: str, version: int, facts: Any, arrays: Mapping[str, NDArray[Any]], effort: int = 1) -> bytes:
    shapes = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
    deflate = zlib.compressobj(effort)
    parts = [f"{kind} {version}\n".encode(), deflate.compress(orjson.dumps([facts, shapes]) + b"\n")]
    parts += [deflate.compress(array.tobytes()) for array in arrays.values()]
    return b"".join([*parts, deflate.flush()])


def unpack(kind: str, version: int, packed: bytes) -> tuple[Any, Arrays]:
    """Raises ValueError for anything but the whole of what `pack` wrote."""
    label, _, deflated = packed.partition(b"\n")
    found_kind, _, found_version = label[:80].decode(errors="replace").rpartition(" ")
    if found_kind != kind or not found_version.isdecimal():
        raise ValueError(f"these bytes are not {kind}")
    if int(found_version) != version:
        raise ValueError(
            f"{kind} of format {found_version} cannot be read: this Keiho reads format {version}"
        )
    try:
        inflate = zlib.decompressobj()
        body = inflate.decompress(deflated, MAX_UNPACKED)
        if not inflate.eof:
            raise ValueError(f"cut short, or over {MAX_UNPACKED >> 20} MB")
        offset = body.index(b"\n") + 1
        facts, shapes = orjson.loads(body[:offset])
        arrays = {}
        for name, (dtype, shape) in shapes.items():
            arrays[name] = np.frombuffer(body, dtype, math.prod(shape), offset).reshape(shape).copy()
            offset += arrays[name].nbytes
    except (zlib.error, ValueError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"damaged {kind}: {error}") from None
    return facts, arrays
