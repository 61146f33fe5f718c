"""The units and the layouts of a table of visibilities, each against the same plain records."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import surrogate
from surrogate import InputError
from surrogate.inputs.combining import load_together
from surrogate.inputs.load import load
from surrogate.vlbi.readers.table import read_visibility_table

HOURS = np.repeat([1.0, 2.5], 3)
U = np.array([1e9, 2e9, 3e9, 1.5e9, 2.5e9, 3.5e9])
VALUES = np.array([0.5, 0.3j, -0.2, 0.4 + 0.1j, 0.1 - 0.2j, -0.1j])
SIGMA = np.array([0.01, 0.02, 0.03, 0.015, 0.025, 0.035])
PLAIN = {
    "mjd": 57854 + HOURS / 24,
    "t1": ["A", "A", "B"] * 2,
    "t2": ["B", "C", "C"] * 2,
    "u": U,
    "v": U[::-1],
    "freq": np.full(6, 345e9),
    "real": VALUES.real,
    "imag": VALUES.imag,
    "sigma": SIGMA,
}
IN_MJY = {
    "real": None,
    "imag": None,
    "amp (mJy)": 1e3 * abs(VALUES),
    "phase (rad)": np.angle(VALUES),
}
CHANGES = {
    "Julian dates": {"mjd": None, "jd": 2457854.5 + HOURS / 24},
    "a Julian date and hours": {"mjd": None, "jd": np.full(6, 2457854.5), "time": HOURS},
    "a day and hours": {"mjd": np.full(6, 57854), "time": HOURS},
    "a day and minutes": {"mjd": np.full(6, 57854), "time (min)": 60 * HOURS},
    "dates and hours that repeat them": {"time": HOURS},
    "MHz": {"freq": None, "freq (MHz)": np.full(6, 345e3)},
    "GHz with no unit": {"freq": np.full(6, 345)},
    "kilometres": {"u": None, "u (km)": U * 299_792.458 / 345e9},
    "complex numbers": {"real": None, "imag": None, "vis": VALUES},
    "weights": {"sigma": None, "weight": SIGMA**-2},
    "mJy throughout": IN_MJY | {"sigma": None, "sigma (mJy)": 1e3 * SIGMA},
    "mJy, and errors in Jy": IN_MJY | {"sigma": None, "sigma (Jy)": SIGMA},
    "mJy, and errors with no unit": IN_MJY | {"sigma": 1e3 * SIGMA},
    "mJy, and weights": IN_MJY | {"sigma": None, "weight": (1e3 * SIGMA) ** -2},
    "µJy": {"real": None, "imag": None, "vis (µJy)": 1e6 * VALUES, "sigma": 1e6 * SIGMA},
}


def table(change):
    return {name: column for name, column in (PLAIN | change).items() if column is not None}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_every_layout_gives_the_same_records(change):
    found = load(table(change)).content.records
    assert_allclose(found["mjd"], PLAIN["mjd"], atol=1e-8, rtol=0)
    for name, right in {"u": U, "frequency": 345e9, "value": VALUES, "sigma": SIGMA}.items():
        assert_allclose(found[name], right, rtol=1e-6, atol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"u": U / 1e9}, "too small to be in wavelengths"),
        ({"u": None, "u (parsec)": U}, "give u and v in wavelengths"),
        ({"t2": ["B", "", "C"] * 2}, "lacks a station"),
        ({"sigma": ["big"] * 6}, "holds 'big'"),
        ({"U": U}, "two columns for u"),
        ({"v": U[:5]}, "differ in shape"),
    ],
)
def test_a_table_that_is_in_doubt_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        load(table(change))


def test_a_repeated_input_is_combined_once():
    later = table({"mjd": PLAIN["mjd"] + 1})
    found = load_together([PLAIN, later, PLAIN])
    assert len(found.content.records) == 12
    assert "input 3 repeats an earlier input" in found.notes[-1]
    with pytest.raises(InputError, match="input 2 holds no visibilities"):
        load_together([PLAIN, surrogate.critical_curve(0.5, 1, 20)])


def test_a_dash_in_a_row_of_units_leaves_the_headers_unit():
    header = "mjd,t1,t2,u,v,amp (m Jy),phase (rad),sigma (counts)\n"
    row = "57854.1,AA,LM,2e9,1e9,500,1,3\n"
    source = read_visibility_table(header + "-,,,-,-,-,-,-\n" + row)
    assert source.content.records["value"] == pytest.approx([0.5 * np.exp(1j)])
    assert "'counts' is not Jy" in " ".join(source.notes)


@pytest.mark.filterwarnings("error")
def test_an_infinite_amplitude_is_left_out_with_no_warning_from_numpy():
    header = "mjd,t1,t2,u,v,amp (mJy),phase,sigma\n"
    rows = "57854.1,AA,LM,2e9,1e9,500,0,3\n57854.2,AA,LM,2e9,2e9,inf,0,3\n"
    assert read_visibility_table(header + rows).content.records["value"] == pytest.approx([0.5])
