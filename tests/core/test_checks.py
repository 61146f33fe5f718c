"""The checks on numbers at the public edge."""

import math

import numpy as np
import pytest

from surrogate import InputError
from surrogate.core.checks import as_positive, fold


def test_an_inclination_is_folded_about_the_equator():
    assert np.degrees(fold(np.radians([17, 90, 163, 180]))) == pytest.approx([17, 90, 17, 0])


@pytest.mark.parametrize("bad", [0, -1, math.inf, math.nan, [1, 2]])
def test_one_positive_number(bad):
    assert as_positive(2, "size") == 2
    with pytest.raises(InputError, match="one positive number"):
        as_positive(bad, "size")
