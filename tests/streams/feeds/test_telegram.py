import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from streams.feeds.telegrams import read_telegram
from streams.feeds.telegrams.xml import MAX_XML_BYTES, parse_telegram, parse_xml
from tests.streams.feeds.jma_samples import (
    assert_survives_kafka,
    read,
    read_text,
    telegram,
    time_series,
    wind,
)

SERIES = time_series("1720100", wind([21]))


def test_no_entity_is_read(tmp_path):
    (tmp_path / "private.txt").write_text("private words")
    doctype = f'<!DOCTYPE Report [<!ENTITY e SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    text = SERIES.replace("<Report", doctype + "<Report", 1).replace("通常", "&e;")
    for encoding in ("utf-8", "utf-16"):
        with pytest.raises(ValueError, match="DOCTYPE is refused"):
            parse_xml(text.encode(encoding))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b" " * (MAX_XML_BYTES + 1), "more than 16 MB"),
        (lambda: b"<a>" + b"<b/>" * 1_000_001 + b"</a>", "1,000,000 tags"),
        (lambda: b"<a>" * 5000 + b"</a>" * 5000, "not well-formed"),
        (lambda: SERIES.encode()[:-20], r"not well-formed XML: .*line \d"),
        (lambda: b"<html><body>Busy</body></html>", "<html> is not a JMA telegram"),
        (lambda: SERIES.replace("通常", "演習").encode(), "unknown Control/Status '演習'"),
    ],
)
def test_refusals_give_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        parse_telegram(make())


def test_an_unknown_title_is_reported(tmp_path):
    result = read_text(tmp_path, telegram("震源に関する情報", "", "2026-09-01T05:00:00+09:00"))
    assert not result.inputs
    assert "unknown telegram title '震源に関する情報'" in result.causes[0]


def test_issued_warnings_are_not_taken_for_weather(shared):
    assert "--against" in read(shared / "data/telegrams/15_17_01_250630_VPWW55.xml").causes[0]


@pytest.mark.parametrize(("status", "drill"), [("通常", False), ("訓練", True), ("試験", True)])
@pytest.mark.parametrize("name", ["10_04_04*", "16_02_01*", "81_01_02*"])
def test_every_input_of_a_drill_is_marked(shared, tmp_path, name, status, drill):
    (path,) = (shared / "data/telegrams").glob(name)
    inputs = read_text(tmp_path, path.read_text(encoding="utf-8").replace(">通常<", f">{status}<")).inputs
    assert {each.drill for each in inputs} == {drill}
    assert_survives_kafka(inputs)


@pytest.mark.parametrize("name", ["10_04_01*", "16_02_01*", None])
@given(data=st.data())
def test_a_mangled_telegram_gives_sound_inputs_or_a_cause(shared, name, data):
    sample = next((shared / "data/telegrams").glob(name)).read_bytes() if name else SERIES.encode()
    root = parse_xml(sample)
    odd = st.sampled_from(["", "-1", "nan", "1e999", "9" * 400, "x", "PT0H", "2019-05-27T09:00:00+09:00"])
    for element in data.draw(st.lists(st.sampled_from(list(root.iter())[1:]), min_size=1, max_size=8)):
        action = data.draw(st.sampled_from(["text", "attributes", "clear", "repeat"]))
        if action == "text":
            element.text = data.draw(odd)
        elif action == "attributes":
            element.attrib.update(dict.fromkeys(element.attrib, data.draw(odd)))
        elif action == "clear":
            element.clear()
        elif element.getparent() is not None:
            element.addnext(copy.deepcopy(element))
    try:
        inputs = read_telegram(parse_telegram(etree.tostring(root)), {}, lambda cause: None)
    except ValueError as error:
        assert str(error)
    else:
        assert_survives_kafka(inputs)
