"""Text gives the same lines, however it was saved."""

import gzip
import io

import pytest

import surrogate
from surrogate.core.tables.text import decode, text_lines

ROWS = "".join(f"{k / 7:.5f},{k / 3:.5f}\n" for k in range(40))


def both_ways(data):
    whole = decode(data)
    assert "".join(text_lines(io.BytesIO(data))) == whole
    assert "".join(text_lines(io.BytesIO(gzip.compress(data)))) == whole
    return whole


@pytest.mark.parametrize("header", ["α,β\n", "θ (µas),x\n", "x,y\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode(header, encoding):
    assert both_ways((header + ROWS).replace("\n", "\r\n").encode(encoding)) == header + ROWS


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [("Łódź žluťoučký", "cp1250"), ("観測データ", "shift_jis"), ("данные", "cp1251")],
)
def test_a_comment_in_any_code_page_changes_no_number(comment, encoding):
    first, _, rest = both_ways(f"# {comment}\nx,y\n{ROWS}".encode(encoding)).partition("\n")
    assert (first[:2], rest) == ("# ", f"x,y\n{ROWS}")


def test_an_accent_far_down_a_long_table():
    text = ROWS * 3000 + "Müller,1\n"
    assert both_ways(text.encode()) == text


def test_a_picture_is_not_text():
    with pytest.raises(surrogate.InputError, match="not a text table"):
        decode(b"\xff\xd8\xff\xe0\0\x10JFIF\0" + bytes(range(256)))
