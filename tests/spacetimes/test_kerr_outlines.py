"""Extremal Kerr's curve and the table of outlines, against Bardeen's formulas."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from surrogate.spacetimes.curves.extremal import extremal_points
from surrogate.spacetimes.curves.outline import outline, radii


def bardeen(a, tilt):
    """The upper half of the curve, as alpha + i beta."""
    r = np.linspace(1 + 1e-6, 4, 400_000)
    xi = (r * r * (3 - r) - a * a * (r + 1)) / (a * (r - 1))
    eta = r**3 * (4 * a * a - r * (r - 3) ** 2) / (a * (r - 1)) ** 2
    beta2 = eta + (a * math.cos(tilt)) ** 2 - (xi / math.tan(tilt)) ** 2
    return -xi[beta2 > 0] / math.sin(tilt) + 1j * np.sqrt(beta2[beta2 > 0])


@pytest.mark.parametrize("degrees", [20, 46, 60, 90])
def test_the_extremal_curve_is_bardeens_and_a_line_closes_it(degrees):
    tilt, phases = math.radians(degrees), np.linspace(0, 2 * math.pi, 201)
    found, right = extremal_points(math.sin(tilt), phases) @ [1, 1j], bardeen(1, tilt)
    assert_allclose(found[::-1].conj(), found, atol=1e-9)
    upper = found[1:100]
    on_line = np.isclose(upper.real, -2 / math.sin(tilt))
    assert on_line.any() == (degrees > 47)
    assert_allclose(
        upper.imag[~on_line], np.interp(upper.real[~on_line], right.real, right.imag), atol=1e-3
    )
    assert (upper.imag[on_line] <= right[0].imag + 1e-2).all()
    assert (found[0], found[100]) == pytest.approx((right[0].real, right[-1].real), abs=1e-3)
    steps = abs(np.diff(found))
    assert steps.max() < 4 * steps.min()


@pytest.mark.parametrize(("a", "tilt"), [(0.33, 0.52), (0.87, 1.21), (0.95, 2.3)])
def test_the_table_gives_the_centre_and_the_radii_between_its_nodes(a, tilt):
    right = bardeen(a, tilt)
    centre = (right.real.min() + right.real.max()) / 2
    areal = math.sqrt(2 * abs(np.trapezoid(right.imag, right.real)) / math.pi)
    assert outline(a, tilt) == pytest.approx((centre, areal), abs=0.002)
    arms = right[:: len(right) // 20] - centre
    for side in (1, -1):
        assert_allclose(radii(a, tilt, side * np.angle(arms)), abs(arms), atol=0.01)
