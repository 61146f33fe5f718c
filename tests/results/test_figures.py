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
