"""The checks on numbers at the public edge."""

import math

import numpy as np
import pytest
from astropy import units

from surrogate import InputError
from surrogate.core.checks import as_count, as_positive, check_parameters, fold, in_range


def test_an_inclination_is_folded_about_the_equator():
    assert np.degrees(fold(np.radians([17, 90, 163, 180]))) == pytest.approx([17, 90, 17, 0])


@pytest.mark.parametrize("bad", [0, -1, math.inf, math.nan, [1, 2]])
def test_one_positive_number(bad):
    assert as_positive(2, "size") == 2
    with pytest.raises(InputError, match="one positive number"):
        as_positive(bad, "size")


def test_a_range_holds_its_ends():
    assert [in_range(value, "x", 1, 3) for value in (1, 2, 3)] == [1, 2, 3]
    assert [as_count(value, "n", 1, 3) for value in (1, 2, 3)] == [1, 2, 3]
    for bad in (0, 4, [2, 2], math.nan):
        with pytest.raises(InputError, match="from 1 to 3"):
            in_range(bad, "x", 1, 3)
        with pytest.raises(InputError, match="from 1 to 3"):
            as_count(bad, "n", 1, 3)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (([0.5, -1e-9], 1, 0.5), "negative"),
        ((1 + 1e-9, 1, 0.5), "no horizon"),
        ((0.5, 3.15, 0.5), "looks like degrees"),
        ((0.5, 1, 1.01), "left end"),
        ((math.nan, 1, 0.5), "not a number"),
        ((1j, 1, 0.5), "real numbers"),
        (([0, 1], [0, 1, 2], 0.5), "do not broadcast"),
        ((0.5 * units.km, 1, 0.5), "a plain number"),
        ((0.5, [1 * units.deg, 1], 0.5), "with and without a unit"),
        ((np.ma.masked_array([0.5], [True]), 1, 0.5), "not a number"),
    ],
)
def test_what_is_no_black_hole(bad, words):
    with pytest.raises(InputError, match=words):
        check_parameters(*bad)


def test_parameters_may_lie_on_their_bounds_and_have_units():
    a, i, r_nl = check_parameters([0, 1], [0, 180] * units.deg, 1)
    assert (*a, *i, *r_nl) == pytest.approx((0, 1, 0, math.pi, 1, 1))
