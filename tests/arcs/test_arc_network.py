import numpy as np
import pytest
from helpers import STORED
from numpy.testing import assert_allclose

import surrogate
from surrogate.arcs.exact.simulate import simulate_trace


def arc(seed, count=100, noise=0.02):
    """The truth, and points at random on part of its ring."""
    rng = np.random.default_rng(seed)
    truth, start = rng.uniform(0, (0.9999, np.pi / 2)), rng.uniform(0, 7)
    ends = start, start + rng.uniform(0.25, 1) * 2 * np.pi
    points = simulate_trace(*truth, ends, 2000, noise, rng.uniform(0, 7), rng.normal(0, 9, 2), rng)
    return truth, rng.permutation(points)[:count]


def test_intervals_are_calibrated():
    truths, arcs = zip(*(arc(seed, 60 + seed % 3) for seed in range(400)), strict=True)
    found = surrogate.invert_arcs(list(arcs))
    assert found.in_domain.mean() > 0.95
    for own, truth in zip((found.spin, found.inclination), np.transpose(truths), strict=True):
        covered = (own.low <= truth) & (truth <= own.high)
        assert abs(covered.mean() - 0.95) < 3 * np.sqrt(0.95 * 0.05 / len(arcs))


def test_intervals_are_those_of_the_exact_fit():
    arcs = [arc(seed)[1] for seed in range(15)]
    found, exact = surrogate.invert_arcs(arcs, 0.02).spin, [surrogate.fit(a, 0.02) for a in arcs]
    widths = np.array([fit.spin.high - fit.spin.low for fit in exact])
    assert 0.85 < np.median((found.high - found.low) / widths) < 1.2
    assert np.median(abs(found.value - [fit.spin.value for fit in exact]) / widths) < 0.1


def test_order_frame_and_mirror_do_not_matter():
    points = arc(3)[1]
    turned = points[::-1] @ np.array([[0.6, 0.8], [0.8, -0.6]]) + 1e6
    spin = surrogate.invert_arcs([points, turned]).spin
    assert abs(spin.value[0] - spin.value[1]) < 0.01 * (spin.high[0] - spin.low[0])


def test_what_is_no_shadow_gets_no_interval():
    ring = simulate_trace(0.7, 1.0, count=100, noise=0.01)
    square = 5 * ring / abs(ring).max(axis=1, keepdims=True)
    found = surrogate.invert_arcs([ring, ring * [1.2, 0.85], 1.3 * ring, square, np.nan * ring])
    assert found.in_domain.tolist() == [True, False, False, False, False]
    assert found.status.tolist() == ["ok", "poor_fit", "poor_fit", "poor_fit", "invalid"]


def test_the_exact_fit_takes_over():
    exact, strayed = (simulate_trace(0.7, 1.0, count=100, noise=noise) for noise in (1e-6, 0.01))
    strayed[::30] *= 0.6
    found = surrogate.invert_arcs([exact, strayed, exact[:1]])
    assert not found.in_domain.any()
    assert_allclose(found.spin.value, [0.7, 0.7, np.nan], atol=0.01)


def test_models_of_another_spacetime_never_use_kerrs_network():
    models = surrogate.Surrogate.load(STORED / "models-2")
    points = simulate_trace(0.7, 1.0, count=100, noise=0.01, spacetime=models.spacetime)
    found = surrogate.invert_arcs(points, models=models)
    assert not found.in_domain
    assert found.spin.value == pytest.approx(0.7, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((3, 40, 3)),), "shape"),
        ((np.zeros((3, 40, 2)), -1), "sigma"),
        ((np.zeros((3, 40, 2)), [1, 1]), "one for each arc"),
        ((np.zeros((3, 40, 2)), None, 10), "share"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(surrogate.InputError, match=message):
        surrogate.invert_arcs(*arguments)
