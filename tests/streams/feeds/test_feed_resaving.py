"""Feeds' files, saved again by an editor or a browser, or damaged."""

import gzip
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.inputs import Place
from streams.feeds.formats.amedas import read_map
from streams.feeds.formats.open_meteo import read_location
from tests.streams.feeds.jma_samples import assert_survives_kafka, read

SAMPLES = [
    "amedas/20250628180000.json",
    "amedas/point_44132_20241123_18.json",
    "open-meteo/forecast.json",
    "telegrams/10_04_04_170913_VPTW60.xml",
    "telegrams/16_02_01_220728_VXKOii.xml",
    "telegrams/81_01_02_250630_VPWP50.xml",
    "typhoon/bst_2015_2021.txt",
]
SAVINGS = {
    "marked UTF-8": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "Shift_JIS": lambda text: text.encode("cp932"),
    "blank lines and no padding": lambda text: ("\n" + re.sub(r" *\n *", "\n\n", text)).encode(),
    "gzip": lambda text: gzip.compress(text.encode(), 1),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_saved_again_reads_like_the_clean_one(shared, tmp_path, name):
    path = shared / "data" / name
    clean = read(path).inputs
    assert clean
    for how, save in SAVINGS.items():
        (tmp_path / path.name).write_bytes(save(path.read_text(encoding="utf-8")))
        result = read(tmp_path / path.name)
        assert (result.inputs == clean, result.causes) == (True, []), how


ANY_JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "7", "m/s", "2026-09-01T00:00"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["time", "wind"]), inner),
    max_leaves=4,
)


def mangled(document, data):
    document = node = json.loads(json.dumps(document))
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or data.draw(st.integers(0, 2)) == 2:
            node[key] = data.draw(ANY_JSON)
            return document
        node = node[key]


@given(st.data())
def test_a_mangled_map_keeps_its_other_stations(data):
    document = mangled({"56276": {"wind": [21, 0], "snow": [3, 1]}}, data) | {"56227": {"wind": [4, 0]}}
    inputs = list(read_map(document, 1_800_000_000, lambda cause: None))
    assert inputs[-1].columns["wind_speed"].values == [4]
    assert_survives_kafka(inputs)


@given(st.data())
def test_a_mangled_open_meteo_response_gives_sound_inputs_or_a_cause(data):
    document = {
        "utc_offset_seconds": 32400,
        "current": {"time": "2026-09-01T00:00", "weather_code": 71},
        "hourly_units": {"precipitation": "mm"},
        "hourly": {"time": ["2026-09-01T00:00", "2026-09-01T01:00"], "precipitation": [1, 2]},
    }
    try:
        inputs = read_location(mangled(document, data), Place("area", "1720100"), 0, lambda cause: None)
    except ValueError as error:
        assert str(error)
    else:
        assert_survives_kafka(inputs)
