import csv

from criteria.kinds import KINDS


def test_codes_and_names_are_those_of_jmas_code_table(shared):
    with (shared / "data/codes/WeatherWarning.csv").open(encoding="utf-8-sig") as file:
        names = {f"{int(row[0]):02}": row[1].split("　又は") for row in csv.reader(file) if row}
    # River floods have a code list of their own.
    weather = [kind for (hazard, _), kind in KINDS.items() if hazard != "flood"]
    assert len(weather) == 33
    assert [kind for kind in weather if kind.name_ja not in names[kind.code]] == []
