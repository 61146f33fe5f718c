"""The fit of a trace's centre and scale, against SciPy's least squares on a dense curve."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

import surrogate
from surrogate.arcs.exact.marginal import CENTRE_SD, Problem, marginalise
from surrogate.spacetimes.spacetime import KERR

SPIN = 0.8
TILT = 1.0
ANGLE = 0.7
SCALE_SD = 0.05
CURVE = surrogate.critical_curve(SPIN, TILT, 8000) @ [1, 1j]
CURVE -= (CURVE.real.min() + CURVE.real.max()) / 2
NORMALS = np.roll(CURVE, -1) - np.roll(CURVE, 1)
NORMALS *= 1j / abs(NORMALS)
NORMALS *= np.sign((NORMALS * CURVE.conj()).real)
SIGMAS = np.linspace(0.02, 0.06, 25)
EXPECTED = np.linspace(-0.05, 0.1, 25)


def whitened(nuisances, points):
    """The nuisances, and then the distances from the curve that they place."""
    scale, centre = 1 + SCALE_SD * nuisances[0], CENTRE_SD * complex(*nuisances[1:])
    own = (points - centre) * np.exp(-1j * ANGLE) / scale
    feet = abs(own[:, None] - CURVE).argmin(axis=1)
    outside = scale * ((own - CURVE[feet]) * NORMALS[feet].conj()).real
    return np.r_[nuisances, (outside - EXPECTED) / SIGMAS]


@pytest.mark.parametrize(("share", "shift"), [(1, 0.3 - 0.2j), (0.45, -1.2 + 0.9j)])
def test_the_nuisances_are_fitted_and_integrated_out(share, shift):
    places = np.linspace(0, share * len(CURVE), 25, endpoint=False).astype(int)
    outside = EXPECTED + SIGMAS * np.random.default_rng(0).normal(size=25)
    points = shift + 1.04 * CURVE[places] * np.exp(1j * ANGLE)
    points += outside * NORMALS[places] * np.exp(1j * ANGLE)
    start = 0.8, shift.real / CENTRE_SD, shift.imag / CENTRE_SD
    right = least_squares(whitened, start, "3-point", diff_step=1e-2, args=(points,))
    precision = right.jac.T @ right.jac

    planar = np.c_[points.real, points.imag]
    problem = Problem(planar, EXPECTED, SIGMAS**-2, np.diag(1 / SIGMAS), np.zeros(3), 1e-6)
    rows = np.tile([math.asin(SPIN), math.sin(TILT), ANGLE], (35, 1))
    residuals, by_scale, log_determinants = marginalise(
        KERR.metric, np.empty(0), np.full(35, SPIN), rows, SCALE_SD, tuple(problem)
    )
    assert_allclose(residuals, np.tile(right.fun, (35, 1)), atol=0.01)
    assert_allclose(log_determinants, np.linalg.slogdet(precision)[1], atol=0.02)
    follow = np.r_[1, np.linalg.solve(precision[1:, 1:], -precision[1:, 0])]
    assert_allclose(by_scale[-1], right.jac @ follow, atol=0.02)
