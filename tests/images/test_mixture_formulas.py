"""A made-up output of the network, whose posterior is summed on a grid with SciPy's densities."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

import surrogate
from surrogate.core.priors import Prior
from surrogate.images.network import mixture
from surrogate.images.network.mixture import Pooled, draw_posterior, scale_tension
from surrogate.images.network.polar import Mixture
from surrogate.results.priors import Priors

ONE = Mixture(
    log_weight=0.0,
    spin=0.7,
    spin_scale=0.12,
    inclination=0.6,
    inclination_scale=0.2,
    inclination_by_spin=-0.4,
    size=0.01,
    size_sd=0.012,
    size_by_spin=-0.02,
    size_by_inclination=0.01,
    below=1.0,
    axis_x=1.5 * math.cos(2),
    axis_y=1.5 * math.sin(2),
)
SPREAD = 0.03
POOLED = Pooled(Mixture(*np.array(ONE)[:, None]), np.array([1.02]), SPREAD)
# The middles of a grid's cells.
SPINS = (np.arange(40)[:, None] + 0.5) / 40
TILTS = (np.arange(60) + 0.5) / 60 * math.pi / 2
ANGLES = (np.arange(720) + 0.5) / 720 * math.tau
AXIS = stats.vonmises(1.5, loc=2).pdf(ANGLES)


def cut_logistic(value, mean, scale, top):
    law = stats.logistic(mean, scale)
    return law.pdf(value) / (law.cdf(top) - law.cdf(0))


def size_density(spin, tilt, size):
    """The network's, without the prior of its training."""
    mean = 0.01 - 0.02 * (spin - 0.7) + 0.01 * (tilt - 0.6)
    return stats.norm.pdf(size, mean, 0.012) / stats.norm.pdf(size, 0, SPREAD)


def grid_of(sd, scales):
    """The posterior on (scales, spins, tilts), for a prior on the scale that is Gaussian."""
    shape = cut_logistic(SPINS, 0.7, 0.12, 1)
    shape = shape * cut_logistic(TILTS, 0.6 - 0.4 * (SPINS - 0.7), 0.2, math.pi / 2)
    radii = np.sqrt(surrogate.shadow(SPINS, TILTS).area / math.pi)
    sizes = np.log(scales[:, None, None] * radii / (5 * 1.02))
    grid = shape * size_density(SPINS, TILTS, sizes) * stats.norm.pdf(scales, 1, sd)[:, None, None]
    return grid / grid.sum()


SCALES = np.linspace(0.93, 1.12, 60)
GRID = grid_of(0.015, SCALES)


def assert_mean(draws, values, right):
    """To 4 standard errors, and to the grid's own precision."""
    mean = draws.weights @ values
    error = math.sqrt(draws.weights**2 @ (values - mean) ** 2)
    assert mean == pytest.approx(right, abs=4 * error, rel=3e-4)


def drawn(*priors, **more):
    return draw_posterior(POOLED, Priors(*priors, **more), np.random.default_rng(0), 40_000)


@pytest.mark.parametrize("mean", [-0.3, 0.2, 0.7, 1.4])
def test_a_cut_logistic_and_its_draws(mean):
    values, top = np.linspace(0, 1.2, 7), 1.2
    right = cut_logistic(values, mean, 0.1, top)
    assert_allclose(np.exp(mixture._log_cut_logistic(values, mean, 0.1, top)), right)
    draws = mixture._cut_logistic(np.random.default_rng(0), np.full(2000, mean), 0.1, top)
    law = stats.logistic(mean, 0.1)
    shares = (law.cdf(draws) - law.cdf(0)) / (law.cdf(top) - law.cdf(0))
    assert stats.kstest(shares, "uniform").pvalue > 1e-4


def test_the_densities_of_a_component():
    light = replace(POOLED, mixture=POOLED.mixture._replace(log_weight=np.log([0.25])))
    assert np.exp(light.log_spin(0.4)) == pytest.approx(0.25 * cut_logistic(0.4, 0.7, 0.12, 1))
    right = cut_logistic(1.0, 0.72, 0.2, math.pi / 2)
    assert np.exp(light.log_inclination(0.4, 1.0)) == pytest.approx(right)
    assert_allclose(np.exp(light.log_axis(ANGLES)), AXIS)


@pytest.mark.parametrize("sd", [0.02, math.inf])
def test_the_scale_is_integrated_out(sd):
    def moment(power):
        def density(x):
            prior = stats.norm.pdf(x, 0, sd) if math.isfinite(sd) else stats.norm.pdf(0)
            return x**power * prior * size_density(0.4, 1.0, x + math.log(4.9 / 5.1))

        return quad(density, -0.1, 0.2)[0]

    total, first, second = map(moment, range(3))
    evidence, mean, variance = np.ravel(POOLED.scale(0.4, 1.0, 4.9, sd))
    # Training's prior is left unnormalised, which is the same for every black hole.
    assert math.exp(evidence) * SPREAD == pytest.approx(total)
    assert (mean, variance) == pytest.approx((first / total, second / total - (first / total) ** 2))


def test_the_draws_follow_the_grid():
    draws = drawn(0.015)
    assert_mean(draws, draws.spin, (GRID * SPINS).sum())
    assert_mean(draws, draws.inclination, (GRID * TILTS).sum())
    assert_mean(draws, draws.scale - 1, GRID.sum(axis=(1, 2)) @ (SCALES - 1))
    assert_mean(draws, np.sin(draws.position_angle), np.average(np.sin(ANGLES), weights=AXIS))
    assert (draws.support, draws.below[0]) == pytest.approx((1, math.e / (1 + math.e)))


def test_the_prior_on_the_scale_is_gaussian_in_the_scale_itself():
    """If the data say nothing of the size, the prior comes back."""
    vague = replace(POOLED, mixture=POOLED.mixture._replace(size_sd=np.array([1e3])), spread=1e9)
    draws = draw_posterior(vague, Priors(0.1), np.random.default_rng(0), 40_000)
    assert_mean(draws, draws.scale, 1)
    assert_mean(draws, draws.scale > 1.1, stats.norm.sf(1))


@pytest.mark.parametrize("prior", [Prior(0.9, 0.05), Prior(2.3, 0.2)], ids=["narrow", "wide"])
def test_a_prior_on_the_inclination(prior):
    draws, law = drawn(0.015, prior), stats.norm(*prior)
    grid = GRID * (law.pdf(TILTS) + law.pdf(math.pi - TILTS)) * math.pi / 2
    assert_mean(draws, draws.spin, (grid * SPINS).sum() / grid.sum())
    assert_mean(draws, draws.inclination, (grid * TILTS).sum() / grid.sum())
    assert draws.support == pytest.approx(grid.sum(), rel=0.04)  # its standard error is under 1%


@pytest.mark.parametrize("prior", [Prior(2.5, 0.05), Prior(2.5, 0.3)], ids=["narrow", "wide"])
@pytest.mark.parametrize("jet", [False, True])
def test_a_prior_on_the_axis(prior, jet):
    """A spin toward us points along the approaching jet, and one away from us against it."""
    draws, below = drawn(0.015, None, prior, jet=jet), math.e / (1 + math.e)
    along, against = (
        AXIS * stats.norm.pdf((ANGLES - end + math.pi) % math.tau - math.pi, 0, prior.sd) * math.pi
        for end in (2.5, 2.5 + math.pi)
    )
    if jet:
        along, against = 2 * (1 - below) * along, 2 * below * against
    total = (along + against).sum()
    assert_mean(draws, np.cos(draws.position_angle), (along + against) @ np.cos(ANGLES) / total)
    assert_mean(draws, draws.below, against.sum() / total if jet else below)
    assert draws.support == pytest.approx(total / AXIS.sum(), rel=0.05)  # 4 standard errors


def test_a_jet_whose_direction_is_vague_leaves_both_senses_open():
    blank = dict.fromkeys(mixture.Draws._fields)
    given = {"position_angle": np.array([2.2]), "below": np.array([0.3]), "weights": np.ones(1)}
    draws = mixture.Draws(**blank | given | {"support": 1.0})
    found = mixture.along_jet(draws, Priors(0.01, None, Prior(1.0, 0.8), jet=True))
    toward, away = 0.7 * stats.norm.pdf(1.2, 0, 0.8), 0.3 * stats.norm.pdf(math.pi - 1.2, 0, 0.8)
    assert found.below == pytest.approx(away / (toward + away))


def test_more_are_drawn_if_a_prior_leaves_few_with_any_weight():
    priors = Priors(0.015, Prior(1.5, 0.08))
    draws = draw_posterior(POOLED, priors, np.random.default_rng(0), 4000)
    assert len(draws.weights) > 4000
    assert 250 < 1 / (draws.weights @ draws.weights) < 1000


@pytest.mark.parametrize("sd", [0.01, 0.05])
def test_the_tension_between_the_size_and_its_prior(sd):
    scales = np.linspace(0.98, 1.25, 90)
    alone = grid_of(1e3, scales / 1.08).sum(axis=(1, 2)) / scales
    alone /= alone.sum()
    factor, chance = scale_tension(POOLED.scaled(1.08), Priors(sd), np.random.default_rng(0))
    assert factor == pytest.approx(alone @ scales, abs=0.002)  # its standard error is 0.0003
    right = 2 * alone @ stats.norm.sf(scales, 1, sd)
    assert math.log(chance) == pytest.approx(math.log(right), rel=0.1)


def test_every_grid_gives_one_axis_on_the_sky():
    """The spin points north-west. A mirror reverses the sense of rotation, and so the spin."""
    on_sky, turns = np.exp(1j * np.radians(50)), np.array([0.3, 1.1])
    on_grids = np.array([on_sky / np.exp(0.3j), -(on_sky / np.exp(1.1j)).conj()])[:, None]
    each = Mixture(*np.tile(np.array(ONE)[:, None, None], (2, 1)))
    each = each._replace(axis_x=on_grids.real, axis_y=on_grids.imag, below=np.array([[1], [-1]]))
    mirrored, units = np.array([False, True]), np.array([1.0, 1.1])
    detection = SimpleNamespace(mixture=each, mirrored=mirrored, turns=turns, units=units, spread=1)
    found = Pooled.of(detection).mixture
    assert_allclose(np.degrees(np.arctan2(found.axis_y, found.axis_x)), -40)
    assert_allclose([found.below, 2 * np.exp(found.log_weight)], 1)


def test_widening_and_tilting():
    assert POOLED.with_spin_widened(2).mixture.spin_scale == pytest.approx(0.24)
    wide = ONE.widened(2, 1e3)
    assert (wide.spin_scale, wide.inclination_scale) == pytest.approx((0.24, 0.4))
    assert (wide.size_sd, math.hypot(wide.axis_x, wide.axis_y)) == pytest.approx((0.024, 1.5 / 4))
    assert ONE.widened(1e6, SPREAD).size_sd == pytest.approx(0.85 * SPREAD)
    tilted, sizes = ONE.tilted(900, np.log), np.array([-0.01, 0.02])
    found = math.exp(tilted.log_weight) * stats.norm.pdf(sizes, tilted.size, tilted.size_sd)
    assert_allclose(found, stats.norm.pdf(sizes, 0.01, 0.012) * np.exp(-450 * sizes**2))


def test_shadows_flatter_than_kerrs_are_drawn_with_the_density_at_a_spin_of_1():
    table, rng = SimpleNamespace(flattest=1.25), np.random.default_rng(0)
    shapes = mixture._draw_shapes(POOLED, table, 40_000, rng)
    weights, is_beyond = np.exp(shapes.log_weight), shapes.kerr_spin > 1
    assert (weights * ~is_beyond).mean() == pytest.approx(1, abs=0.007)  # 4 standard errors
    right = 0.25 * cut_logistic(1, 0.7, 0.12, 1)
    assert (weights * is_beyond).mean() == pytest.approx(right, rel=0.06)
    assert shapes.kerr_spin.max() == pytest.approx(1.25, abs=0.001)
