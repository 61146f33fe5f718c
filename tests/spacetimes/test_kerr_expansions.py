"""The pieces of the Kerr curve's solver, whose faults more iterations would hide."""

import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

import surrogate
from surrogate.spacetimes.curves import kerr_curve

SPIN = 0.8
SINE = 0.9
DELTA = 1 - SPIN**2
# The orbit with no angular momentum solves r³ - 3 r² + a² r + a² = 0.
POLAR = np.roots([1, -3, SPIN**2, SPIN**2]).real.max() - 1
ARGUMENTS = POLAR, SPIN * SINE, DELTA, 7 + SPIN**2 * (1 - SINE**2)


def sextic_about(u):
    """(r - 1)² β² by Bardeen's formulas for ξ and η, as a polynomial in the step from u."""
    r = 1 + POLAR + SPIN * SINE * Polynomial([u, 1])
    xi = -(r**3 - 3 * r**2 + SPIN**2 * (r + 1)) / SPIN  # times r - 1
    eta = r**3 * (4 * SPIN**2 - r * (r - 3) ** 2) / SPIN**2  # times its square
    return eta + (1 - SINE**2) * (SPIN**2 * (r - 1) ** 2 - xi**2 / SINE**2)


def test_the_polar_orbit():
    assert kerr_curve._polar_orbit.py_func(DELTA) == pytest.approx(POLAR, rel=1e-14)


def test_the_taylor_coefficients_are_those_of_bardeens_curve():
    _, _, found = kerr_curve._sextic_about.py_func(0.7, *ARGUMENTS)
    assert_allclose(found, sextic_about(0.7).coef[:6], rtol=1e-10)


@pytest.mark.parametrize(("miss", "is_done"), [(0.01, False), (-0.01, False), (1e-7, True)])
def test_a_step_toward_the_axis_converges_cubically(miss, is_done):
    roots = sextic_about(0).roots()
    root = roots[roots.imag == 0].real.max()
    is_inside, step, done = kerr_curve._halley_step(root + miss, *ARGUMENTS)
    assert (is_inside, done) == (miss < 0, is_done)
    assert abs(miss + step) < 2 * abs(miss) ** 3 + 1e-13


def test_the_eccentricity_of_a_nearly_face_on_curve():
    spins, tilt = np.array([0.3, 0.7, 0.98]), 0.02
    shadow = [surrogate.critical_curve(spin, tilt, 40_000) for spin in spins]
    widths, heights = np.ptp(shadow, axis=1).T
    right = np.sqrt(1 - (widths / heights) ** 2) / math.sin(tilt)
    assert_allclose(kerr_curve.eccentricity_rates(spins), right, rtol=0.005)
