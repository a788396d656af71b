"""A decoder for GRIB2 as JMA packs its 1 km products: run-length levels (template 5.200).

ecCodes, and so pygrib, lacks JMA's rain templates 4.50008 and 4.50009, and gribberish lacks the packing.
Offsets count from 0 at the start of a section, where the WMO manual counts octets from 1.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from criteria.inputs import Box
from criteria.times import DAY, HOUR, MINUTE

MOST_CELLS = 2560 * 3360  # JMA's national mesh

_TIME_UNITS = {0: MINUTE, 1: HOUR, 2: DAY, 13: 1}
_AT_AN_INSTANT = 0
# JMA's two rain templates begin as the WMO's template for a period does.
_OVER_A_PERIOD = (8, 50008, 50009)
_OPERATIONAL_TEST = 1


@dataclass(frozen=True, slots=True)
class GribField:
    parameter: tuple[int, int, int]  # discipline, category, number
    surface: int
    reference: int  # the time of the analysis, or of the forecast's start
    valid: int
    period: int  # seconds of accumulation that end at `valid`
    drill: bool
    box: Box
    packing: bytes
    data: bytes

    def levels(self) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
        """Each cell's level as `[row, column]` from the south-west, and each level's value. 0 is missing."""
        try:
            count, template, bits, highest, known, scale = struct.unpack_from(">IHBHHB", self.packing, 5)
            if (template, bits) != (200, 8):
                raise ValueError(
                    f"packing 5.{template} is not read; only JMA's 8-bit run lengths (5.200) are"
                )
            stated = struct.unpack_from(f">{known}H", self.packing, 17)
        except struct.error:
            raise ValueError("GRIB2 section 5 is cut short") from None
        if count != self.box.rows * self.box.columns or highest > min(known, 254):
            raise ValueError("GRIB2 section 5 does not agree with itself or with the grid")
        values = np.array([np.nan, *(_signed(level, 16) for level in stated)]) / 10.0 ** _signed(scale, 8)
        levels = _expand(np.frombuffer(self.data, np.uint8, offset=5), highest, count)
        with np.errstate(over="ignore"):
            return levels.reshape(self.box.rows, self.box.columns)[::-1], values.astype(np.float32)


def fields(data: bytes) -> Iterator[GribField]:
    """Every field of every message, still packed. Raises ValueError with the cause."""
    start = data.find(b"GRIB")
    while start >= 0:
        length = int.from_bytes(data[start + 8 : start + 16], "big")
        if data[start + 7 : start + 8] != b"\x02":
            raise ValueError("only edition 2 of GRIB is read")
        if length < 20 or data[start + length - 4 : start + length] != b"7777":
            raise ValueError("the GRIB2 message is cut short or damaged")
        try:
            yield from _message_fields(data[start : start + length - 4])
        except (struct.error, LookupError):
            raise ValueError("a GRIB2 section is missing or cut short") from None
        start = data.find(b"GRIB", start + length)


def _message_fields(message: bytes) -> Iterator[GribField]:
    sections: dict[int, bytes] = {}
    at = 16
    while at < len(message):
        length, number = struct.unpack_from(">IB", message, at)
        if length < 5 or at + length > len(message):
            raise ValueError(f"GRIB2 section {number} at byte {at} has an impossible length")
        sections[number] = message[at : at + length]
        at += length
        if number != 7:
            continue
        if sections[6][5] != 255:
            raise ValueError("GRIB2 with a bitmap is not read; JMA's 1 km products have none")
        product, reference = sections[4], _time(sections[1], 12)
        valid, period = _validity(product, reference)
        yield GribField(
            parameter=(message[6], product[9], product[10]),
            surface=product[22],
            reference=reference,
            valid=valid,
            period=period,
            drill=sections[1][19] == _OPERATIONAL_TEST,
            box=_box(sections[3]),
            packing=sections[5],
            data=sections[7],
        )


def _signed(value: int, bits: int) -> int:
    """GRIB writes a sign bit and a magnitude."""
    sign = 1 << (bits - 1)
    return -(value ^ sign) if value & sign else value


def _time(section: bytes, at: int) -> int:
    year, month, day, hour, minute, second = struct.unpack_from(">H5B", section, at)
    if not 1970 <= year < 2200:
        raise ValueError(f"the GRIB2 message is dated in the year {year}")
    return int(datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp())


def _seconds(section: bytes, at: int) -> int:
    unit, amount = struct.unpack_from(">BI", section, at)
    if unit not in _TIME_UNITS or abs(seconds := _signed(amount, 32) * _TIME_UNITS[unit]) > 30 * DAY:
        raise ValueError("a GRIB2 forecast time has an unknown unit, or is more than 30 days")
    return seconds


def _validity(product: bytes, reference: int) -> tuple[int, int]:
    (template,) = struct.unpack_from(">H", product, 7)
    if template == _AT_AN_INSTANT:
        return reference + _seconds(product, 17), 0
    if template in _OVER_A_PERIOD:
        return _time(product, 34), _seconds(product, 48)
    raise ValueError(f"GRIB2 product template 4.{template} is not read")


def _box(grid: bytes) -> Box:
    (template,) = struct.unpack_from(">H", grid, 12)
    columns, rows = struct.unpack_from(">II", grid, 30)
    north, west, _, south, east = struct.unpack_from(">IIBII", grid, 46)
    # Corners are cell centres, in millionths of a degree.
    row, top = (latitude * 120e-6 - 0.5 for latitude in (south, north))
    column, right = (longitude * 80e-6 - 8000.5 for longitude in (west, east))
    # Some files reach the last corner by adding a rounded step, and so miss it by a seventh of a cell.
    corners = ((top, 0.01), (column, 0.01), (row, 0.25), (right, 0.25))
    misfit = any(abs(figure - round(figure)) > slack for figure, slack in corners)
    shape = (round(top - row) + 1, round(right - column) + 1)
    if template != 0 or grid[71] != 0 or misfit or shape != (rows, columns) or min(row, column) < -0.5:
        raise ValueError(f"a grid of {columns} by {rows} points is not JMA's 1 km mesh")
    if not 0 < rows * columns <= MOST_CELLS:
        raise ValueError(f"a grid of {rows * columns:,} cells is refused; the limit is {MOST_CELLS:,}")
    return Box(round(row), round(column), rows, columns)


def _expand(packed: NDArray[np.uint8], highest: int, count: int) -> NDArray[np.uint8]:
    """A byte up to `highest` is a level. The bytes after it are digits, lowest first, of its repeats."""
    if not 0 < len(packed) <= count or packed[0] > highest:
        raise ValueError("the run-length data is damaged")
    is_level = packed <= highest
    starts = np.flatnonzero(is_level)
    place = np.arange(len(packed)) - starts[np.cumsum(is_level) - 1] - 1
    # Floats, so that a damaged run of digits gives a wrong total and not a wrapped one.
    weight = float(255 - highest) ** np.clip(place, 0, 32)
    runs = np.add.reduceat(np.where(is_level, 1.0, (packed - (highest + 1.0)) * weight), starts)
    if runs.sum() != count:
        raise ValueError(f"the run-length data is damaged: it does not fill the grid's {count:,} cells")
    return np.repeat(packed[starts], runs.astype(np.intp))
