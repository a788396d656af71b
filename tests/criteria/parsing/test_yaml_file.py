import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, ConfigDict

from criteria.errors import YamlError
from criteria.parsing import yaml_file as yamlfile
from criteria.parsing.yaml_file import parse


def refusal(text):
    with pytest.raises(YamlError) as caught:
        parse(text, "f.yaml")
    return str(caught.value)


def test_codes_dates_and_words_stay_as_written():
    assert parse("[0320100, 2026-05-28, no, 12:30, '5', 5, -2.5, 1e3, True, ~]", "f").data == [
        "0320100", "2026-05-28", "no", "12:30", "5", 5, -2.5, 1000.0, True, None,
    ]  # fmt: skip
    assert parse("56227: 1\n0320100: 2", "f").data == {"56227": 1, "0320100": 2}


def test_anchors_and_merges_work_and_keep_their_lines():
    document = parse("base: &base\n  a: 1\n  b: 2\nown:\n  <<: *base\n  b: 3\n", "f")
    assert document.data["own"] == {"a": 1, "b": 3}
    assert (document.line(["own", "a"]), document.line(["own", "b"]), document.line(["own", "c"])) == (
        2,
        6,
        4,
    )


def laughs():
    lines = [f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 10)}]" for n in range(1, 12)]
    return "\n".join(["l0: &l0 [x]", *lines])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a: 1\nb: 2\na: 3", "f.yaml:3: a is given twice; first on line 1"),
        ("a:\n\tb: 1", "indent with spaces"),
        ("a: 1\nb: !!python/object/apply:os.getcwd []", "f.yaml:2: YAML tags are not allowed"),
        ("a: 1\n---\nb: 2", "f.yaml:3: a second YAML document"),
        ("a: &a [*a]", "an alias with no anchor"),
        ("a: 1\nb: \x01", "f.yaml:2: not valid YAML: it holds a control character"),
        ("[a]: 1", "a key must be plain text"),
        ("<<: 3", "<< takes a mapping"),
        pytest.param("[" * 10**6, "nest", id="deep"),
        pytest.param("[" * 41 + "]" * 41, "nested more than 40 deep", id="41"),
        pytest.param(laughs(), "more than 1,000,000 values", id="laughs"),
        pytest.param(
            "l0: &l0 x\n" + "".join(f"l{n}: &l{n} [*l{n - 1}]\n" for n in range(1, 99)), "nested", id="chain"
        ),
    ],
)
def test_a_fault_is_refused_with_its_line(text, expected):
    assert expected in refusal(text)


def test_a_file_that_is_absent_or_too_large_is_refused(tmp_path):
    with pytest.raises(YamlError, match=r"absent\.yaml: cannot be read"):
        yamlfile.read(tmp_path / "absent.yaml")
    (tmp_path / "big.yaml").write_text("a: " + "x" * 100)
    with pytest.raises(YamlError, match="over the limit of 50 bytes"):
        yamlfile.read(tmp_path / "big.yaml", 50)


def test_complaints_name_line_and_key_and_never_the_value():
    class Hook(BaseModel):
        model_config = ConfigDict(extra="forbid")
        secret: str
        port: int

    class File(BaseModel):
        hooks: list[Hook]

    with pytest.raises(YamlError) as caught:
        parse("hooks:\n  - secrt: hunter2\n    port: hunter2\n", "f").validate(File)
    assert sorted(map(str, caught.value.problems)) == [
        "f:2: hooks.secret is missing",
        "f:2: hooks.secrt is not a known key; did you mean secret?",
        "f:3: hooks.port: Input should be a valid integer, unable to parse string as an integer",
    ]


words = st.text("abcあ金 :#-'", max_size=6)
plain_data = st.recursive(
    st.none() | st.booleans() | st.integers(-999, 999) | words,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(words, inner, max_size=4),
)


@given(plain_data, st.booleans())
def test_what_pyyaml_writes_reads_back(data, flow):
    assert parse(yaml.safe_dump(data, allow_unicode=True, default_flow_style=flow), "f").data == data


@given(st.text("[]{}:,-&*!|>'\"#%?<\n\t a1\x00", max_size=40))
def test_any_text_parses_or_is_refused(text):
    try:
        assert parse(text, "f").line([]) == 1
    except YamlError as error:
        assert error.problems[0].origin.startswith("f:")
