"""Whether downloaded annexes may take the place of those in a folder."""

import re
from collections.abc import Collection
from pathlib import Path
from tempfile import TemporaryDirectory

from criteria.annexes.folder import TIDE_AREA, with_annexes
from criteria.annexes.rows import AnnexRows
from criteria.annexes.waters import annex_3_records
from criteria.errors import Diagnostics, Rejection
from criteria.mesh.annex_csv import AnnexError, annex_of, read_annex
from criteria.model import Criteria
from criteria.parsing.text import decode, tidy

_TARGET_LISTS = ("1-3", "1-4")  # a prefecture may have no target cell at all
_UPDATED = re.compile(r"更新日\s*:\s*令和\s*(元|[0-9]{1,2})年\s*([0-9]{1,2})月\s*([0-9]{1,2})日")


def updated_on(content: bytes) -> str | None:
    """The 更新日 in an annex's first line, as YYYY-MM-DD."""
    try:
        found = _UPDATED.search(tidy(decode(content.partition(b"\n")[0][:4096])))
    except ValueError:
        return None
    return found and f"{2018 + int(found[1].replace('元', '1'))}-{found[2]:0>2}-{found[3]:0>2}"


def check_download(new: Path, old: Path, criteria: Criteria) -> None:
    """Raises ValueError unless the new file is sound, for these offices, and covers what the old did."""
    covered = _municipalities(new, criteria)
    if annex_of(new.name) in _TARGET_LISTS:
        return
    if not covered:
        raise ValueError("it has nothing for any loaded municipality")
    if annex_of(new.name) or new.name == TIDE_AREA:
        try:
            lost = _municipalities(old, criteria) - covered
        except ValueError:  # there is no old one worth keeping
            return
        if lost:
            names = [a.name for office in criteria.values() for a in office.areas.values() if a.code in lost]
            raise ValueError(
                f"it lacks {len(lost)} of the old file's municipalities, such as {names[0]}; "
                "delete the old file if JMA has dropped them"
            )


def _municipalities(path: Path, criteria: Criteria) -> set[str]:
    """The loaded municipalities that one file has figures for. Raises ValueError with its first fault."""
    areas = {code: area for office in criteria.values() for code, area in office.areas.items()}
    if annex := annex_of(path.name):
        try:
            codes = {f"{code:07}" for code in set(read_annex(path, annex).areas.tolist())}
        except AnnexError as error:
            raise ValueError(_first(error.problems)) from None
        if codes and {code[:2] for code in codes}.isdisjoint(code[:2] for code in areas):
            raise ValueError("its rows are of another prefecture")
        return codes & areas.keys()
    findings = Diagnostics()
    with TemporaryDirectory() as alone:
        (Path(alone) / path.name).symlink_to(path.absolute())
        read = with_annexes(criteria, Path(alone), findings)
    if findings.problems:
        raise ValueError(_first(findings.problems))
    if path.name == TIDE_AREA:
        return {code for office in read.values() for code, area in office.areas.items() if area.surge}
    rows = annex_3_records(AnnexRows.read(path, findings))
    return {record["area"].removesuffix(".0").zfill(7) for _, record in rows} & areas.keys()


def _first(problems: Collection[Rejection]) -> str:
    origin, cause = next(iter(problems))
    line = re.search(r":([0-9]+)$", origin)
    more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
    return (f"line {line[1]}: " if line else "") + cause + more
