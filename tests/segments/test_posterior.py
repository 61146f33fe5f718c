import numpy as np
import pytest
from helpers import columns, reference
from numpy.testing import assert_allclose
from scipy.special import ndtr

import surrogate
from surrogate.core.intervals import shortest_interval

SPREAD = np.array([6.75e-3, 2.49e-4, 1.60e-4])
HIGH = (0.99999, np.pi / 2, 1)


@pytest.mark.parametrize("level", [1e-8, 1e-4, 1e-1])
def test_intervals_cover(level):
    rng = np.random.default_rng(1)
    truth = rng.uniform(0, HIGH, (100, 3))
    z = rng.normal(surrogate.forward(*truth.T, "exact"), level * SPREAD)
    found = surrogate.posterior(z, level * SPREAD)
    low, high = found.interval(0.68)
    assert np.mean((found.low <= truth) & (truth <= found.high)) > 0.89
    assert 0.56 < np.mean((low <= truth) & (truth <= high)) < 0.8


def test_the_mean_matches_brute_force_under_a_covariance():
    cloud = np.random.default_rng(0).uniform(0, HIGH, (1_000_000, 3))
    covariance = np.outer(SPREAD, SPREAD) * 0.05**2 * (0.5 + 0.5 * np.eye(3))
    z = surrogate.forward(0.7, 0.9, 0.35, "exact")
    miss = surrogate.forward(*cloud.T, "exact") - z
    weights = np.exp(-0.5 * (miss @ np.linalg.inv(covariance) * miss).sum(axis=1))
    mean = np.average(cloud, 0, weights)
    sd = np.sqrt(np.average((cloud - mean) ** 2, 0, weights))
    found = surrogate.posterior(z, covariance)
    assert (abs(found.mean - mean) < 0.2 * sd).all()
    assert_allclose(found.samples.std(axis=0), sd, rtol=0.15)


def test_both_twins_are_sampled_and_a_prior_chooses():
    twin = reference("twins")[:1]
    z = columns(twin, "z1", "z2", "z3")[0]
    spins = surrogate.posterior(z, 1e-6 * SPREAD).samples[:, 0]
    for name in ("a", "twin_a"):
        assert np.mean(abs(spins - twin[name]) < 1e-3) > 0.02
    chosen = surrogate.posterior(z, 1e-6 * SPREAD, inclination=(np.pi - twin["i_rad"][0], 0.03))
    assert chosen.mean[0] == pytest.approx(twin["a"][0], abs=1e-4)


@pytest.mark.parametrize("level", [0.68, 0.95])
def test_intervals_from_few_samples_hold_their_level(level):
    draws, weights = np.random.default_rng(0).normal(size=(500, 600)), np.full(600, 1 / 600)
    limits = [shortest_interval(row, weights, level, (-99, 99)) for row in draws]
    assert np.diff(ndtr(limits)).mean() == pytest.approx(level, abs=0.003)


def test_bad_rows_and_bad_sigma():
    found = surrogate.posterior([[np.nan, 0, 0], [1, 2, 3]], 1e-6)
    assert found.status.tolist() == ["invalid", "no_solution"]
    for sigma in (0, -1, [1, 2], np.nan, -np.eye(3)):
        with pytest.raises(surrogate.InputError, match=r"sigma|covariance"):
            surrogate.posterior([0.25, -0.04, 0.07], sigma)
