"""Intervals of weighted draws, and the priors on angles, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import optimize, stats

from surrogate import InputError
from surrogate.core.intervals import Estimate, estimate, moments, resampled, shortest_interval
from surrogate.core.priors import (
    Prior,
    as_angle_prior,
    as_prior,
    axis_terms,
    inclination_terms,
    wrapped,
)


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


def test_the_residuals_that_guide_a_search_count_standard_deviations():
    for mean in (0.6, np.pi - 0.6):
        pulls, _ = inclination_terms(Prior(mean, 1e-3), np.sin([0.598, 0.603]))
        assert pulls == pytest.approx([-2, 3], rel=0.005)
    pulls, _ = axis_terms(Prior(0.6, 0.01), np.array([0.58, 0.63 + np.pi]))
    assert pulls == pytest.approx([-2, 3], rel=0.001)
    # Edge-on, sin i falls by half the square of the step.
    pulls, _ = inclination_terms(Prior(np.pi / 2, 0.01), np.cos([0.02]))
    assert pulls == pytest.approx([-2], rel=0.001)


@pytest.mark.parametrize("mean", [0.2, 1.5, 3.0])
def test_wide_priors_on_angles_keep_all_their_weight(mean):
    angles, whole = (np.arange(2000) + 0.5) / 2000 * np.pi, np.sqrt(2 * np.pi)
    density = np.exp(inclination_terms(Prior(mean, 0.3), np.sin(angles / 2))[1])
    assert density.mean() * np.pi / 2 == pytest.approx(0.3 * whole, rel=1e-5)
    density = np.exp(axis_terms(Prior(mean, 1.5), angles)[1])
    assert density.mean() * np.pi == pytest.approx(1.5 * whole, rel=1e-5)


def test_angles_are_wrapped_and_priors_are_scaled():
    assert np.degrees(wrapped(np.radians([10, 190, -200, 730]))) == pytest.approx(
        [10, -170, 160, 10]
    )
    assert Prior(3, 0.5).scaled(4) == (12, 2)
    assert Estimate(2, 1, 5).scaled(3) == Estimate(6, 3, 15)


@pytest.mark.parametrize("given", ["3+-0.5", "3 +/- 0.5", "3±0.5", (3, 0.5)])
def test_the_spellings_of_a_prior(given):
    assert as_prior(given, "x") == (3, 0.5)


@pytest.mark.parametrize("bad", [(1, -0.1), (1, 2, 3), (np.nan, 1), "wide", (-0.1, 1), (3.2, 1)])
def test_what_is_no_prior_on_an_angle(bad):
    assert as_angle_prior(-0.0, "i", 0, np.pi) == (0, 0)
    with pytest.raises(InputError):
        as_angle_prior(bad, "i", 0, np.pi)


def test_weights_count_as_repeats_do():
    values, weights = np.array([4.0, 1, 2]), np.array([0.1, 0.3, 0.6])
    repeated = values.repeat([10, 30, 60])
    assert moments(values, weights) == pytest.approx((repeated.mean(), repeated.var()))
    drawn = values[resampled(weights, 100, np.random.default_rng(0))]
    assert sorted(drawn) == sorted(repeated)
    assert estimate(values, weights, (0, 9)).value == 2


def test_a_weighted_interval_is_that_of_its_density():
    values = np.linspace(-6, 8, 5001)
    weights = stats.norm.pdf(values, 1) / stats.norm.pdf(values, 1).sum()
    low, high = shortest_interval(values, weights, 0.68, (-99, 99))
    level = 0.68 + 1.8 * np.sqrt(0.68 * 0.32) * (weights @ weights) ** (2 / 3)
    assert (low, high) == pytest.approx(stats.norm(1).interval(level), abs=2e-4)


@pytest.mark.parametrize(("gap", "is_reached"), [(0.15, True), (0.35, False)])
@pytest.mark.parametrize("side", [1, -1])
def test_an_interval_reaches_a_bound_only_if_that_is_near(gap, is_reached, side):
    """The central 68% of this Gaussian are 2 wide, and it is cut just beyond their end."""
    law, bound = stats.truncnorm(-1 - gap, np.inf), -1 - gap
    values, weights = quantiles(law)
    level = 0.6827 / stats.norm.sf(bound)
    found = shortest_interval(side * values, weights, level, sorted([side * bound, side * 9]))
    assert (side * bound in found) == is_reached


def test_intervals_from_few_draws_hold_their_level():
    """The narrowest window alone would hold 66% of the law; the standard error is 0.15%."""
    draws, weights = np.random.default_rng(0).normal(size=(500, 200)), np.full(200, 1 / 200)
    ends = np.array([shortest_interval(own, weights, 0.68, (-99, 99)) for own in draws])
    assert np.diff(stats.norm.cdf(ends)).mean() == pytest.approx(0.68, abs=0.008)


@pytest.mark.parametrize("level", [0, 1, 95])
def test_a_level_is_a_share(level):
    with pytest.raises(InputError, match="between 0 and 1"):
        shortest_interval(*quantiles(stats.norm(), 9), level, (-9, 9))
