"""The numbers that the shared parts of the figures draw."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from surrogate.results.density import levels_holding, smooth_density
from surrogate.results.ticks import draw_ticks


def test_the_density_of_gaussian_draws_is_scipys():
    gaussian = stats.multivariate_normal([5, 40], [[1, 3], [3, 25]], seed=0)
    draws, window = gaussian.rvs(4000), np.array([[1.0, 9], [20, 60]])
    x, y, density = smooth_density(draws, window, np.array([[-99.0, 99], [-999, 999]]))
    assert (x[0], x[-1], y[0], y[-1]) == pytest.approx(window.ravel())
    true = gaussian.pdf(np.stack(np.meshgrid(x, y), axis=-1))
    assert abs(density / density.sum() - true / true.sum()).sum() < 0.15
    (level,) = levels_holding([0.68], draws, x, y, density)
    # The standard error of the share is 0.007.
    assert true[density > level].sum() / true.sum() == pytest.approx(0.68, abs=0.03)


@pytest.mark.parametrize("side", [0, 1])
def test_the_density_does_not_fall_at_a_bound(side):
    rng = np.random.default_rng(1)
    draws = np.c_[abs(side - abs(rng.normal(0, 0.2, 4000))), rng.normal(0, 1, 4000)]
    x, _, density = smooth_density(
        draws, np.array([[0.0, 1], [-4, 4]]), np.array([[0, 1], [-9, 9]])
    )
    marginal, true = density.sum(axis=0), stats.norm(side, 0.2).pdf(x)
    assert abs(marginal / marginal.sum() - true / true.sum()).max() < 0.15 * true.max() / true.sum()


@pytest.mark.parametrize("east", [-1, 1])
def test_a_tick_lies_along_the_evpa_east_of_north(east):
    """East is on the left, whichever way the axis's numbers run."""
    light, polarised = np.ones((4, 4)), np.zeros((4, 4), complex)
    polarised[1, 2], polarised[3, 0] = 0.2 * np.exp(2j * np.radians(30)), -0.1
    axes = Figure().subplots()
    draw_ticks(axes, light, polarised, (6 * east, -6 * east, 0, 12))
    first, second = (line.get_xydata() @ [east * 1j, 1] for line in axes.lines[:2])
    assert first.mean() == pytest.approx(4.5 - 1.5j)
    assert first[1] - first[0] == pytest.approx(3.6 * np.exp(1j * np.radians(30)))
    assert abs((second[1] - second[0]).imag) == pytest.approx(1.8)


def test_a_thin_curved_ridge_stays_thin():
    rng = np.random.default_rng(0)
    along = rng.uniform(-1, 1, 2000)
    draws = np.c_[along, 10 * along**2 + rng.normal(0, 0.1, 2000)]
    window, bounds = np.array([[-1.2, 1.2], [-1, 11]]), np.array([[-9.0, 9], [-99, 99]])
    x, y, density = smooth_density(draws, window, bounds)
    off = y[:, None] - 10 * x**2
    assert abs(np.average(off, weights=density)) < 0.1
    assert np.sqrt(np.average(off**2, weights=density)) < 0.5
    # Each kernel has the same weight, wherever it lies.
    assert density[:, abs(x) < 0.5].sum() / density.sum() == pytest.approx(0.5, abs=0.04)


def test_the_density_does_not_depend_on_the_units():
    draws = np.random.default_rng(0).beta(1, 3, (300, 2))
    window, bounds = np.array([[0, 0.9], [0, 0.9]]), np.array([[0.0, 1], [0, 1]])
    scale, shift = np.array([3, 50.0]), np.array([2, -7.0])
    moved = (each * scale[:, None] + shift[:, None] for each in (window, bounds))
    found, right = (
        smooth_density(draws * scale + shift, *moved),
        smooth_density(draws, window, bounds),
    )
    np.testing.assert_allclose(found[2], right[2], rtol=1e-6)


def test_a_tick_stands_for_a_block_that_is_bright_and_polarised_enough():
    """Blocks are 2 × 2 pixels, and the limits are a tenth of each peak."""
    light, polarised = np.zeros((2, 4, 9))
    light[2:, :8] = np.repeat([5, 0.55, 0.45, 5], 2)
    polarised[2:, :8] = np.repeat([2, 0.22, 2, 0.18], 2)
    axes = Figure().subplots()
    draw_ticks(axes, light, polarised, (10, 37, 20, 28), across=2)
    ticks = np.array([line.get_xydata() for line in axes.lines if line.get_color() == "white"])
    np.testing.assert_allclose(ticks.mean(axis=1), [[13, 26], [19, 26]])
    np.testing.assert_allclose(np.diff(ticks, axis=1)[:, 0], [[0, 4.8], [0, 0.528]], atol=1e-12)
    draw_ticks(axes, light, 0 * polarised, (10, 37, 20, 28))
    assert len(axes.lines) == 4
