"""The option `leakage`, as a table and as a mapping."""

import pytest

from surrogate.core.errors import InputError
from surrogate.results.known_leakage import KnownLeakage, as_leakage
from surrogate.results.options import as_options
from surrogate.results.polarisation import Leakage
from surrogate.vlbi.polarisation.leakage import known_by_number

RIGHT, LEFT = -0.0867 + 0.0296j, 0.0466 + 0.0459j


def read(tmp_path, text):
    (tmp_path / "d.csv").write_text(text, encoding="utf-8")
    return as_leakage(tmp_path / "d.csv")


@pytest.mark.parametrize(
    "text",
    [
        "station,right_re,right_im,left_re,left_im\nAP,-0.0867,0.0296,0.0466,0.0459",
        "Site;Im(D_L);Re(D_L);Re(D_R);Im(D_R)\nAP;0,0459;0,0466;-0,0867;0,0296",
        "station,D_R [%],D_L [%]\nAP,−8.67 + 2.96i,4.66+4.59j",
        "station DR_RE DR_IM DL_RE DL_IM\nAP -8.67% 2.96% 4.66% 4.59%",
        "AP 2225040 -5441198 -2479303 3500 3500 1 1 0 -0.0867 0.0296 0.0466 0.0459",
    ],
)
def test_every_form_of_table(tmp_path, text):
    assert read(tmp_path, text)["AP"][:3] == pytest.approx((RIGHT, LEFT, 0))


@pytest.mark.parametrize(
    "value",
    [
        (RIGHT, None, 0.01),
        Leakage(RIGHT, None, 0.01),
        {"right": [RIGHT.real, RIGHT.imag], "left": None, "sd": 0.01},
    ],
)
def test_every_form_of_mapping(value):
    assert as_leakage({"AP": value}) == {"AP": KnownLeakage(RIGHT, None, 0.01)}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("station,right,left\nAP,-8.67+2.96i,4.66+4.59i", "put % in"),
        ("station,right,left\nAP,big,0", "line 2: a D-term is 'big'"),
        ("station,right,left\nAP,0,0\nAP,0,0", "listed twice"),
        ("station,right_re,left_re\nAP,0,0", "with the columns"),
        ("station,right_re,right_im,left_re,left_im\nAP,0,0,0", "one cell a column"),
        ("station,right,left,mount\nAP,0,0,wobbly", "give one of alt-az"),
        ("station,right,left,right_err\nAP,0,0,0.1", "in a column sd"),
        ("station,right,left\n", "must list"),
    ],
)
def test_a_bad_table_is_explained(tmp_path, text, reason):
    with pytest.raises(InputError, match=reason):
        read(tmp_path, text)


@pytest.mark.parametrize("value", [0.05, None, "solved", {}, {"AP": 0.1}, {"AP": (1e400, 0)}])
def test_a_bad_value_is_refused(value):
    with pytest.raises(InputError, match=r"leakage|D-term"):
        as_leakage(value)


def test_stations_are_matched_by_any_of_their_names():
    known = as_leakage({"apex": (RIGHT, LEFT), "SPT": (0, 0)})
    assert known_by_number(known, ("AA", "AP")) == {1: KnownLeakage(RIGHT, LEFT)}
    with pytest.raises(InputError, match="they have LM, PV"):
        known_by_number(known, ("LM", "PV"))


def test_the_record_of_the_options_holds_the_terms():
    """So that a run which resumes notices a changed table."""
    records = [as_options(leakage={"AP": (RIGHT, left)}).record() for left in (LEFT, 0)]
    assert records[0] != records[1]
    assert "leakage" not in as_options().record()["options"]
