"""The curve through a stretch of a trace, for a circle that is not about the origin."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from surrogate.segments.local_curve import chord_coefficients, fit_local_curve

RADIUS = 5.0
CENTRE = 0.6 - 0.4j
ANGLES = np.linspace(1.0, 1.7, 200)
# How far the circle is along each of those directions.
ALONG = (CENTRE * -np.exp(1j * ANGLES)).real
RADII = ALONG + np.sqrt(ALONG**2 + RADIUS**2 - abs(CENTRE) ** 2)


def test_a_chord_of_a_circle_has_its_coefficients():
    depth = math.sqrt(RADIUS**2 - 1)  # of the centre, below the chord

    def rho(phi):
        return math.hypot(depth * math.sin(phi), 1) - depth * math.sin(phi)

    right = [
        quad(lambda t, n=n: rho(t) * math.cos(n * t), 0, math.pi)[0] / math.pi for n in range(8)
    ]
    curve = fit_local_curve(ANGLES, RADII)
    end, found, _ = chord_coefficients(curve, 1.1, 1.55)
    assert_allclose(found, right, atol=1e-8)
    first, last = (curve.at(np.full(curve.series.shape[1], angle))[0][0] for angle in (1.1, end))
    assert (abs(last - first), abs(last - CENTRE)) == pytest.approx((2, RADIUS))


def test_the_errors_foretell_the_scatter_of_noisy_circles():
    rng = np.random.default_rng(0)
    curves = [fit_local_curve(ANGLES, rng.normal(RADII, 1e-4)) for _ in range(100)]
    _, found, slopes = zip(*(chord_coefficients(curve, 1.1, 1.55) for curve in curves), strict=True)
    # The standard errors are 0.5% and 7%.
    assert np.mean([curve.scatter for curve in curves]) == pytest.approx(1e-4, rel=0.02)
    foretold = np.mean([np.linalg.norm(own, axis=1) for own in slopes], axis=0)
    assert_allclose(np.std(found, axis=0), 1e-4 * foretold, rtol=0.28)
