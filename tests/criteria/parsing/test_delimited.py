import pytest

from criteria.parsing import delimited


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('a,"b,c" , "d"\r\ne,f', [(1, ["a", "b,c", "d"]), (2, ["e", "f"])]),
        ('a,"b\nc"\rd,e', [(1, ["a", "b\nc"]), (3, ["d", "e"])]),
        ('a,"b\nc,d', [(1, ["a", '"b']), (2, ["c", "d"])]),
        ('# a,"b\nc,d"', [(1, ["# a", '"b']), (2, ["c", 'd"'])]),
    ],
    ids=["padded quotes", "a line break in a cell", "a quote left open", "a quote in a comment"],
)
def test_rows_keep_their_line_numbers(text, expected):
    assert list(delimited.rows(delimited.split_lines(text), ",")) == expected


def test_the_delimiter_is_the_one_that_gives_the_header():
    lines = ["Heights, in metres", "area;level4", "1720100;1,3"]
    assert delimited.find_header(lines, lambda cells: "area" in cells) == (";", (2, ["area", "level4"]))
