import numpy as np
import pytest
from helpers import holds
from numpy.testing import assert_allclose

import surrogate

CURVE = surrogate.critical_curve(0.8, 0.9, 400)


@pytest.mark.parametrize("flip", [(1, 1), (1, -1)])
@pytest.mark.parametrize("direction", [1, -1])
def test_measure_recovers_a_segment_from_either_half_and_direction(flip, direction):
    found = surrogate.measure(surrogate.segment(0.9, 1.0, 0.4)[::direction] * flip + (3, -8))
    assert_allclose(found.c, [surrogate.coefficients(0.9, 1.0, 0.4)], rtol=0, atol=1e-12)
    assert_allclose(found.z[0, :3], surrogate.forward(0.9, 1.0, 0.4, "exact"), rtol=0, atol=1e-12)


@pytest.mark.parametrize("points", [CURVE, CURVE[30:120], CURVE[250:380][::-1] + 5])
def test_exact_traces(points):
    fit = surrogate.fit(points, method="segments")
    assert fit.status == "ok"
    assert (fit.spin.value, fit.inclination.value) == pytest.approx((0.8, 0.9), abs=1e-6)


@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_rounding_is_carried_into_the_interval(decimals):
    assert holds(surrogate.fit(CURVE.round(decimals), method="segments"), 0.8, 0.9)


@pytest.mark.parametrize("scale", [0.7, 1.2])
def test_a_noisy_ring_of_the_wrong_size_is_a_poor_fit(scale):
    points = np.random.default_rng(0).normal(CURVE * scale, 0.01)
    fit = surrogate.fit(points, method="segments")
    assert fit.status == "poor_fit"
    assert "theta_g" in fit.warnings[0]


def test_a_trace_without_a_chord_says_so():
    with pytest.raises(surrogate.InputError, match="no chord of 2"):
        surrogate.fit(CURVE[60:80], method="segments")
