"""The integral for the coefficients, and its rules, against SciPy and closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from surrogate.segments.coefficients import add_moments
from surrogate.segments.quadrature import NODES, STARTS, WEIGHTS


def moments_along(path, slope, start, end):
    t, weights = np.polynomial.legendre.leggauss(80)
    t, weights = start + (end - start) * (t + 1) / 2, weights * (end - start) / 2
    nodes = np.array([path(t).real, path(t).imag, (path(t).conj() * slope(t)).imag * weights])
    c = np.ones(8)
    return c, add_moments(nodes, len(t), c)


def test_the_moments_of_an_arc_are_added():
    """The arc is rho = 2 + φ, so that no moment vanishes."""
    c, (even, odd) = moments_along(
        lambda t: (2 + t) * np.exp(1j * t), lambda t: (1 + 2j + 1j * t) * np.exp(1j * t), 0.2, 2.0
    )
    right = [quad(lambda t, n=n: (2 + t) * math.cos(n * t), 0.2, 2)[0] / math.pi for n in range(8)]
    assert_allclose(c - 1, right, atol=1e-13)
    checks = [(math.sin(2 * n) - math.sin(0.2 * n)) / (n * math.pi) for n in (6, 7)]
    assert (even, odd) == pytest.approx(checks)


@pytest.mark.parametrize("rule", range(len(STARTS) - 1))
def test_every_rule_of_the_ladder_follows_a_dip(rule):
    own = slice(STARTS[rule], STARTS[rule + 1])
    found = WEIGHTS[own] @ ((1 + NODES[own]) / (NODES[own] ** 2 + 0.1**2))
    assert found == pytest.approx(20 * math.atan(10), rel=1e-10)
