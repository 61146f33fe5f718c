import gzip
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import surrogate
from surrogate.core.tables.text import text_lines
from surrogate.inputs.load import load
from surrogate.traces.table import parse_table

POINTS = np.unique((surrogate.critical_curve(0.9, 1.0, 24) + 0.123).round(5), axis=0)


def rows(form="{x},{y}", points=POINTS):
    return "".join(form.format(x=x, y=y, k=k) + "\n" for k, (x, y) in enumerate(points))


def commas(text):
    return text.replace(".", ",")


def read(folder, content):
    path = folder / "a0.1_i5.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(path)


SIDE_BY_SIDE = "upper,,lower,\nX,Y,X,Y\n" + "".join(
    "{},{},{},{}\n".format(*POINTS[k], *(POINTS[14 + k] if k < 10 else ("", ""))) for k in range(14)
)
FORMS = {
    "no header": (rows(), None),
    "digitizer": (rows("{x}, {y}"), None),
    "digitizer, comma locale": (commas(rows("{x}; {y}")), None),
    "digitizer, export all": (SIDE_BY_SIDE, None),
    "tabs and decimal commas": (commas(rows("{x}\t{y}")), None),
    "spaces and a comment header": ("# alpha beta\n" + rows("  {x}   {y}"), None),
    "title and blanks": ("My ring, traced\n\n% note\nα [M],β [M]\n" + rows() + ",\n\n", "M"),
    "columns in any order": ("ARC,Y,n,X\n" + rows("top,{y},{k},{x}"), None),
    "quoted": ('"x","y"\n' + commas(rows('"{x}";"{y}"')), None),
    "index column": (",x,y\n" + rows("{k},{x},{y}"), None),
    "repeated and reversed": (rows(points=POINTS[::-1]) + rows(), None),
    "byte-order mark": (("x_mas,y_mas\n" + rows()).encode("utf-8-sig"), "mas"),
    "UTF-16": (("x (μas)\ty (μas)\n" + rows("{x}\t{y}")).encode("utf-16"), "uas"),
    "Windows": (("x (µas);y (µas)\r\n" + commas(rows("{x};{y}\r"))).encode("cp1252"), "uas"),
    "an accent in a comment": (b"# caf\xe9\n" + ("x (uas),y (uas)\n" + rows()).encode(), "uas"),
    "typographic signs": (rows().replace("-", "−").replace(".", "．"), None),
    "right ascension": ("dRA (uas),dDec (uas)\n" + rows(points=POINTS * (-1, 1)), "uas"),
    "gzip": (gzip.compress(rows().encode()), None),
    "DS9 points": (
        "# Region file format: DS9\nimage\n" + rows("point({x},{y}) # point=x", POINTS + 1),
        "px",
    ),
    "DS9 polygon": ("image;polygon(" + ",".join(map(str, POINTS.ravel() + 1)) + ")", "px"),
}


@pytest.mark.parametrize(("content", "unit"), FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_points(tmp_path, content, unit):
    source = read(tmp_path, content)
    assert_allclose(source.content.points, POINTS, rtol=0, atol=1e-14)
    assert source.unit == unit


@given(
    st.sampled_from([";", "\t", " ", "; ", "|"]),
    st.sampled_from(".,"),
    st.sampled_from(["", ".7e", "+.5f"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-16", "utf-16-be", "utf-32"]),
)
def test_any_mix_of_habits(tmp_path_factory, delimiter, mark, style, line_end, encoding):
    lines = [f"{x:{style}}{delimiter}{y:{style}}".replace(".", mark) for x, y in POINTS]
    source = read(tmp_path_factory.mktemp("habits"), line_end.join(lines).encode(encoding))
    assert_allclose(source.content.points, POINTS, rtol=0, atol=1e-14)


def test_uncertainties_take_the_unit_of_the_points(tmp_path):
    trace = read(tmp_path, "x (mas),y (mas),error (uas)\n" + rows("{x},{y},20")).content
    assert_allclose(trace.sigma, 0.02)


@pytest.mark.parametrize("content", ["ca. 1.5,2.5\n" + rows(), rows() + "nan,2.5\n"])
def test_a_dropped_row_is_reported(tmp_path, content):
    assert len(read(tmp_path, content).content.notes) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"PK" + bytes(range(256)), "save a spreadsheet as CSV"),
        (rows() + "1.2.3,4\n", "line 25"),
        (commas(rows()), "decimal commas"),
        ("x (pc),y (pc)\n" + rows(), "'pc' is not known"),
        ("r,theta\n" + rows(), "polar"),
        ("x,y,sigma\n" + rows("{x},{y},{k}"), "line 2: the uncertainty"),
        ("fk5\n" + rows("point(187.70593{k},12.39112{k})"), "too few digits"),
        (gzip.compress(rows().encode(), mtime=0)[:-20], "truncated"),
        ("1,2\n" * 1_000_001, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_unusable_files_name_the_cause(tmp_path, content, message):
    with pytest.raises(surrogate.InputError, match=message):
        read(tmp_path, content)


def test_npy_files_are_read_and_never_unpickled(tmp_path):
    np.save(tmp_path / "points.npy", POINTS.T)
    assert (load(tmp_path / "points.npy").content.points == POINTS).all()
    np.save(tmp_path / "objects.npy", POINTS.astype(object))
    with pytest.raises(surrogate.InputError, match="not plain numbers"):
        load(tmp_path / "objects.npy")


@pytest.mark.parametrize(
    ("per_m", "options"),
    [
        (4, {"unit": "µas"}),
        (4e-3, {"unit": "mas"}),
        (4e-6, {"unit": "arcsec"}),
        (np.radians(4e-6 / 3600), {"unit": "rad"}),
        (8, {"pixel_size": 0.5}),
        (10, {"pixel_size": "0.1M"}),
    ],
)
def test_units(per_m, options):
    fit = surrogate.fit(POINTS * per_m, theta_g=4, **options)
    assert fit.spin.value == pytest.approx(0.9, abs=1e-4)


def test_every_damaged_row_before_the_first_good_one_is_counted():
    rows = ["x,y", "(1.5),2.5", "(1.6),2.6", *(f"{k}.5,{k}.25" for k in range(9))]
    assert parse_table("\n".join(rows)).notes == ("2 lines of text were skipped, from line 2",)


def test_valid_utf8_is_never_taken_for_another_encoding():
    line = "\x1b[32mMüller\x1b[0m, x (µas)\n"  # a guess by its looks would be Windows' code page
    assert list(text_lines(io.BytesIO(line.encode()))) == [line]
