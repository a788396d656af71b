"""Tables to edit, and criteria loaded once."""

from functools import cache

import pytest

from criteria.load import SHIPPED_TABLES, CriteriaError, load_criteria

TOBA = """\
format: 1
office: {code: "240000", name: 三重県}
effective: 2026-05-28
regions:
  - name: 伊勢志摩
    municipalities:
      - {code: "2421100", name: 鳥羽市, name_en: Toba City, coastal: true}
rows:
  - row: 暴風警報
    hazard: wind
    level: warning
    standing: illustrative
    when: {figure: wind_speed, at_least: {land: 20, 海上: 25}}
  - row: 強風注意報
    hazard: wind
    level: advisory
    standing: illustrative
    when: {figure: wind_speed, at_least: {land: 13, 海上: 15}}
"""
PAGES = ("aomori-yokohama", "ibaraki", "ishikawa", "iwate", "mie-kiho")


@cache
def shipped():
    return load_criteria()


def shipped_text(name):
    return (SHIPPED_TABLES / f"{name}.yaml").read_text(encoding="utf-8")


def write(folder, **files):
    """`write(folder, surge_csv=...)` writes surge.csv."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        path = folder / ".".join(name.rsplit("_", 1))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def problems(criteria_dir=None, annexes_dir=None):
    """Why these are refused, as `file:line: cause` without the folder."""
    with pytest.raises(CriteriaError) as caught:
        load_criteria(criteria_dir, annexes_dir)
    return [f"{origin.rpartition('/')[2]}: {cause}" for origin, cause in caught.value.problems]


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1
