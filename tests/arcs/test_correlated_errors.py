"""Traces whose errors are not independent, and the curves that must not pass for such errors."""

import numpy as np
import pytest
from helpers import refusal
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

import surrogate
from surrogate.arcs.exact.fit import fit_exact
from surrogate.arcs.exact.ring import TracedRing
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.core.priors import Prior
from surrogate.results.priors import Priors
from surrogate.segments.sampling.proposals import Proposals
from surrogate.segments.sampling.slopes import orthogonalise
from surrogate.traces.trace import as_trace

SPIN, TILT = 0.8, 1.0
RING = simulate_trace(SPIN, TILT) @ [1, 1j]
RING -= RING.mean()


def as_points(values):
    return np.column_stack([values.real, values.imag])


def pushed_out(distances):
    return as_points(RING * (1 + distances / abs(RING)))


def smoothed(rng, width, sigma=0.005):
    errors = ndimage.gaussian_filter1d(rng.normal(size=len(RING)), width, mode="wrap")
    return pushed_out(sigma * errors * (2 * np.sqrt(np.pi) * width) ** 0.5)


def interpolated(rng, sigma=0.005):
    corners = simulate_trace(SPIN, TILT, count=60, noise=sigma, seed=rng) @ [1, 1j]
    return as_points(np.interp(np.linspace(0, 59, 200), np.arange(60), corners))


def noisy_end(rng):
    return rng.normal(as_points(RING[:140]), np.where(np.arange(140) < 30, 0.03, 0.004)[:, None])


def shifted_pieces(rng):
    pieces = as_points(RING).reshape(5, 40, 2)[:, :20] + rng.normal(0, 0.005, (5, 1, 2))
    return rng.normal(pieces, 0.002).reshape(-1, 2)


def pixels(rng):
    dense = simulate_trace(SPIN, TILT, count=600, position_angle=rng.uniform(0, 6))
    return np.round(dense / 0.13 + rng.random(2)) * 0.13


def width(fit):
    return fit.spin.high - fit.spin.low


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: smoothed(rng, 0.8),
        interpolated,
        noisy_end,
    ],
    ids=["short", "interpolated", "noisy end"],
)
def test_the_spin_is_off_by_as_much_as_the_fit_says(make):
    """The rms has a standard error of 0.13. Taking the errors as independent gives 1.7 to 4."""
    rng = np.random.default_rng(0)
    fits = [fit_exact(make(rng), 0.006 * (k % 2)) for k in range(30)]
    misses = [(f.spin.value - SPIN) / f.samples["spin"].std() for f in fits if f.status == "ok"]
    assert len(misses) >= 25
    assert 0.55 < np.sqrt(np.mean(np.square(misses))) < 1.4


def test_a_sigma_above_the_scatter_of_pieces_counts_as_their_shifts():
    rng = np.random.default_rng(0)
    fits = [fit_exact(shifted_pieces(rng), np.hypot(0.005, 0.002)) for _ in range(20)]
    assert sum(fit.spin.low < SPIN < fit.spin.high for fit in fits) >= 16  # 19 ± 1


def test_independent_errors_cost_little():
    bound = surrogate.forecast(SPIN, TILT, 0.005, points=200).spin_bound
    fits = [fit_exact(simulate_trace(SPIN, TILT, noise=0.005, seed=k)) for k in range(12)]
    assert 0.92 < np.median([fit.samples["spin"].std() for fit in fits]) / bound < 1.15


def test_the_result_says_how_many_points_count_as_one():
    fit = surrogate.fit(smoothed(np.random.default_rng(1), 2.5))
    count = float(fit.assumptions[1].split("about ")[1].split()[0])
    assert 0.6 < count / (2 * np.sqrt(np.pi) * 2.5) < 2


@pytest.mark.parametrize(("count", "digits", "last"), [(200, 15, 11), (200, 5, 12), (157, 15, 12)])
def test_the_corners_of_straight_lines_are_recovered(count, digits, last):
    """Of an open polygon and a closed one, whose corners lie between the points or on them."""
    corners = simulate_trace(SPIN, TILT, count=12, noise=0.02)
    closed = np.r_[corners, corners[:1]] @ [1, 1j]
    points = as_points(np.interp(np.linspace(0, last, count), np.arange(13), closed))
    found = surrogate.fit(points.round(digits)).scene.points
    assert len(found) == 12
    assert abs(found @ [1, 1j] - closed[:, None]).min(axis=1).max() < 1e-3


def test_lines_too_short_to_resolve_are_allowed_for():
    corners = simulate_trace(SPIN, TILT, count=60, noise=0.004) @ [1, 1j]
    fit = surrogate.fit(as_points(np.interp(np.linspace(0, 59, 130), np.arange(60), corners)))
    assert "lie 0.005 M inside" in fit.assumptions[2]  # (31.5 M / 60)² / (12 · 5 M)
    assert abs(fit.spin.value - SPIN) < width(fit)


def test_lines_are_found_where_rounding_hides_each_one():
    corners = simulate_trace(SPIN, TILT, count=60, noise=0.003) @ [1, 1j]
    points = as_points(np.interp(np.linspace(0, 59, 700), np.arange(60), corners))
    polygon = surrogate.fit(points.round(3)).scene.fitted.ring.polygon
    assert polygon.depth == pytest.approx((31.5 / 60) ** 2 / 60, rel=0.2)


def test_stray_points_do_not_make_precise_ones_look_straight():
    rng = np.random.default_rng(0)
    for _ in range(6):
        points = simulate_trace(SPIN, TILT, (0, 5), 1000, 3e-4, seed=rng)
        points[::20] = rng.uniform(-7, 7, (50, 2))
        assert TracedRing.from_trace(as_trace(points), Priors()).polygon is None


def test_pixels_are_not_taken_for_straight_lines():
    fit = surrogate.fit(pixels(np.random.default_rng(0)))
    assert not any("straight" in text for text in fit.assumptions)
    assert abs(fit.spin.value - SPIN) < width(fit)


def test_a_given_sigma_is_a_floor():
    exact, noisy = (simulate_trace(SPIN, TILT, noise=noise) for noise in (1e-6, 0.01))
    assert width(surrogate.fit(exact, 0.01)) == pytest.approx(
        width(surrogate.fit(noisy, 0.01)), rel=0.15
    )


def test_padding_and_repeats_change_nothing():
    points = simulate_trace(SPIN, TILT, noise=0.01)
    padded = surrogate.fit(np.r_[points.repeat(3, axis=0), np.full((50, 2), np.nan)])
    assert (padded.spin, padded.warnings) == (surrogate.fit(points).spin, [])
    assert "not finite" in surrogate.fit(np.r_[points, [[np.nan, 1]]]).warnings[0]


def test_white_noise_on_a_short_arc_does_not_look_smooth():
    arcs = [simulate_trace(0.6, 1.0, (k, k + 0.3), noise=0.01, seed=k) for k in range(12)]
    assert {fit_exact(arc).status for arc in arcs} == {"uninformative"}


ANGLES = np.angle(RING)


@pytest.mark.parametrize("noise", [1e-6, 0.005])
@pytest.mark.parametrize(
    "shape",
    [
        0.02 * np.cos(5 * ANGLES),
        0.02 * np.cos(11 * ANGLES),
        0.1 * np.exp(-((ANGLES - 1) ** 2) / 0.3),
        0.3 * np.cos(2 * ANGLES + 1),
    ],
    ids=["five lobes", "eleven lobes", "bump", "stretched"],
)
def test_other_curves_do_not_pass_for_smooth_errors(shape, noise):
    points = np.random.default_rng(0).normal(pushed_out(shape), noise)
    assert any("pattern" in text for text in surrogate.fit(points).warnings)


def test_photon_rings_need_their_offset(shared):
    for path in sorted((shared / "traces").glob("ring_*")):
        assert refusal(path)


def test_the_fit_of_bare_points_agrees_with_fit():
    points = smoothed(np.random.default_rng(2), 2.5)
    priors = {"offset": Prior(0.0, 0.01), "inclination": Prior(TILT, 0.05)}
    whole = surrogate.fit(points, unit="uas", theta_g=(1, 0.02), **priors)
    for start in (None, (0.1, 0.1), (np.nan, np.nan)):
        bare = fit_exact(points, scale_sd=0.02, start=start, **priors)
        assert bare.spin.value == pytest.approx(whole.spin.value, abs=0.08 * width(whole))
        assert width(bare) == pytest.approx(width(whole), rel=0.2)


@pytest.mark.parametrize(
    ("points", "status", "word"),
    [
        (np.empty((0, 2)), "invalid", "at least 8"),
        (np.full((20, 2), np.inf), "invalid", "at least 8"),
        (3.8 * as_points(RING), "invalid", "unit"),
        (1.2 * as_points(RING), "poor_fit", "radius"),
    ],
)
def test_bare_points_that_fail_give_a_reason(points, status, word):
    fit = fit_exact(points, offset=Prior(0.0, 0.01))
    assert (fit.status, len(fit.samples["spin"])) == (status, 0)
    assert word in fit.reason


@given(st.integers(0, 2**32), st.floats(0, 10))
def test_jacobis_rotations_give_the_singular_values(seed, decades):
    rows = np.random.default_rng(seed).normal(size=(3, 20)) * [[1], [10**-decades], [1e-3]]
    turned = rows.copy()
    axes = orthogonalise(turned)
    lengths = np.sort(np.linalg.norm(turned, axis=1))[::-1]
    np.testing.assert_allclose(lengths, np.linalg.svd(rows, compute_uv=False), rtol=1e-5)
    np.testing.assert_allclose(axes.T @ turned, rows, atol=1e-12)


def test_proposals_are_students_t():
    axes = stats.ortho_group.rvs(3, random_state=0) * [0.5, 1e-3, 0.1]
    proposals, centre = Proposals(np.ones((1, 3)), axes[None]), np.ones(3)
    draws = proposals.draw(np.array([4000]), False, np.random.default_rng(0))
    theirs = stats.multivariate_t(centre, axes @ axes.T, df=4).pdf(draws.T)
    np.testing.assert_allclose(proposals.densities(draws, False)[0], theirs, rtol=1e-6)
    squares = (np.linalg.solve(axes, draws - centre[:, None]) ** 2).sum(axis=0)
    assert stats.kstest(squares / 3, stats.f(3, 4).cdf).pvalue > 1e-4
