"""Intervals of weighted draws, and the priors on angles, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import optimize, stats

from surrogate.core.intervals import estimate, shortest_interval
from surrogate.core.priors import Prior, axis_terms, inclination_terms


def quantiles(law, count=20_000):
    return law.ppf((np.arange(count) + 0.5) / count), np.full(count, 1 / count)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_the_interval_of_a_skewed_law_is_its_shortest(scale):
    law = stats.beta(5, 20, scale=scale)
    start = optimize.minimize_scalar(
        lambda start: np.ptp(law.ppf([start, start + 0.95])), bounds=(0, 0.05)
    ).x
    found = estimate(*quantiles(law), (0, scale))
    expected = law.median(), *law.ppf([start, start + 0.95])
    assert (found.value, found.low, found.high) == pytest.approx(expected, abs=0.003 * scale)


def test_an_interval_next_to_a_bound_reaches_it():
    low, high = shortest_interval(*quantiles(stats.halfnorm()), 0.95, (0, 9))
    assert (low, high) == (0, pytest.approx(1.96, abs=0.01))


def test_few_draws_add_at_most_half_of_the_weight_that_is_left_out():
    """The allowance for their noise alone would add 0.21."""
    low, high = shortest_interval(*quantiles(stats.uniform(), 8), 0.68, (0, 1))
    assert high - low == pytest.approx(0.84, abs=0.01)


def test_the_priors_on_angles_are_folded_gaussians():
    angles = np.linspace(0.05, 1.5, 9)
    law = stats.norm(2.8, 0.3)
    _, found = inclination_terms(Prior(2.8, 0.3), np.sin(angles))
    expected = np.log(law.pdf(np.pi - angles) + law.pdf(np.pi + angles) + law.pdf(angles))
    assert found - found[0] == pytest.approx(expected - expected[0], abs=1e-6)
    _, found = axis_terms(Prior(2.8, 0.3), angles)
    expected = np.log(law.pdf(angles) + law.pdf(angles + np.pi))
    assert found - found[0] == pytest.approx(expected - expected[0], abs=1e-6)
