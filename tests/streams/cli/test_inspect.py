import pytest

from tests.support import keiho

pytestmark = pytest.mark.slow

LOGGER = "Stamp (UTC),Mast wind (km/h),Gust (km/h),\x1b[2JVolts\n"
LOGGER += "2026-09-01 10:00,36,50,12\n2026-09-01 11:00,72,90,12\n"


def test_the_mapping_that_it_drafts_reads_the_file(tmp_path):
    (tmp_path / "log.csv").write_text(LOGGER)
    first = keiho("inspect", "log.csv", cwd=tmp_path)
    assert first.returncode == 2 and "\x1b" not in first.stdout
    (tmp_path / "map.yaml").write_text(first.stdout[first.stdout.index("# A mapping") :])

    second = keiho("inspect", "log.csv", "--mapping", "map.yaml", "--station", "金沢", cwd=tmp_path)
    shown = {" ".join(line.split()) for line in second.stdout.splitlines()}
    assert second.returncode == 0 and "A mapping" not in second.stdout
    assert shown >= {
        "Format tidy CSV",
        "Time zone UTC (the heading says UTC)",
        "Places station 56227 金沢",
        "Period 2026-09-01T19:00:00+09:00 to 2026-09-01T20:00:00+09:00",
        "Mast wind (km/h) wind_speed, in km/h",
        "Gust (km/h) not used: the mapping says so",
        "wind_speed 10 to 20 m/s 2 values",
        "2026-09-01T19:00:00+09:00 station 56227 金沢 wind_speed 10",
    }


def test_rows_that_replace_one_another_make_the_status_1(tmp_path):
    (tmp_path / "a.csv").write_text(
        "time,station,n,wind_speed\n2026-09-01,56227,1,24\n2026-09-01,56227,2,5\n"
    )
    for command in ("inspect", "replay"):
        result = keiho(command, tmp_path / "a.csv")
        assert result.returncode == 1
        assert "the unused column 'n' would tell them apart" in result.stdout + result.stderr
