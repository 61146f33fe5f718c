"""Traces that were smoothed, resampled, stacked or drifting, in the network and the exact fit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal, stats
from scipy.interpolate import CubicSpline

import surrogate
from surrogate.arcs.exact.fit import fit_exact
from surrogate.arcs.exact.pixels import pixel_rounding
from surrogate.arcs.exact.simulate import simulate_trace

SPIN, TILT, NOISE = 0.6, 0.6, 0.01


def exact(count, ends=(0, 5)):
    return simulate_trace(SPIN, TILT, ends, count) @ [1, 1j]


def white(rng, count):
    return NOISE * (rng.normal(size=(count, 2)) @ [1, 1j])


def as_points(values):
    return np.column_stack([values.real, values.imag])


def gaussian(rng, curve, mode="reflect"):
    return ndimage.gaussian_filter1d(curve + white(rng, len(curve)), 4, mode=mode)


def averaged(rng, curve):
    return np.convolve(curve + white(rng, len(curve)), np.ones(11) / 11, "valid").round(3)


def on_chords(rng, curve):
    corners = curve[::5] + white(rng, len(curve[::5])) / 2
    return np.interp(np.linspace(0, len(corners) - 1, 55), np.arange(len(corners)), corners)


def wandering(rng, count, memory):
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], white(rng, count + 200))[200:]


def stacked(rng, curve):
    return np.concatenate([curve[k::3] + wandering(rng, len(curve[k::3]), 0.85) for k in range(3)])


def drifting(rng, curve):
    return curve + wandering(rng, len(curve), 0.97)


def radii_smoothed(rng, curve):
    errors = ndimage.gaussian_filter1d(rng.normal(0, NOISE, len(curve) + 60), 6)[30:-30]
    return curve * (1 + errors / abs(curve - curve.mean()))


def long_chords(rng, curve):
    corners = curve[::8] + white(rng, len(curve[::8]))
    return np.interp(np.linspace(0, len(corners) - 1, 170), np.arange(len(corners)), corners)


def chords_then_smoothed(rng, curve):
    return ndimage.gaussian_filter1d(long_chords(rng, curve), 2)[6:-6]


def chords_then_pixels(rng, curve):
    return 0.03 * np.round(long_chords(rng, curve) / 0.03)


def smoothed_then_pixels(rng, curve):
    return 0.015 * np.round(gaussian(rng, curve)[12:-12] / 0.015)


def smoothed_and_stacked(rng, curve):
    return np.concatenate([gaussian(rng, curve[k::2])[12:-12] for k in range(2)])


STACKS = [stacked, smoothed_and_stacked]
WAYS = [gaussian, averaged, on_chords, drifting, radii_smoothed]
WAYS += [chords_then_pixels]
PARTLY_HIDDEN = [chords_then_smoothed, smoothed_then_pixels]


@pytest.fixture(scope="module")
def holes():
    rng = np.random.default_rng(0)
    truths = rng.uniform(0, (0.999, np.pi / 2), (300, 2))
    starts, lengths = rng.uniform((0, 3), (7, 6), (300, 2)).T
    arcs = zip(truths, starts, starts + lengths, strict=True)
    return truths[:, 0], [simulate_trace(*truth, ends, 180) @ [1, 1j] for truth, *ends in arcs]


def assert_covers(is_held):
    """At least 92%, less three standard errors."""
    assert np.mean(is_held) > 0.92 - 3 * np.sqrt(0.92 * 0.08 / len(is_held))


@pytest.mark.parametrize("way", WAYS + STACKS)
def test_the_network_covers_the_spin(holes, way):
    (spins, curves), rng = holes, np.random.default_rng(1)
    found = surrogate.invert_arcs([as_points(way(rng, curve)) for curve in curves], fallback=False)
    assert found.in_domain.mean() > 0.95
    assert_covers(((found.spin.low <= spins) & (spins <= found.spin.high))[found.in_domain])


@pytest.mark.parametrize("way", PARTLY_HIDDEN)
def test_the_network_mostly_covers_where_one_step_hides_another(holes, way):
    """These fall short of 95%. The standard error is 0.025."""
    (spins, curves), rng = holes, np.random.default_rng(1)
    arcs = [as_points(way(rng, curve)) for curve in curves]
    spin = surrogate.invert_arcs(arcs, fallback=False).spin
    assert np.mean((spin.low <= spins) & (spins <= spin.high)) > 0.7


@pytest.mark.parametrize("way", WAYS)
def test_the_exact_fit_covers_the_spin(holes, way):
    (spins, curves), rng = holes, np.random.default_rng(1)
    fits = [fit_exact(as_points(way(rng, curve))) for curve in curves[:16]]
    answered = [(fit, a) for fit, a in zip(fits, spins, strict=False) if fit.status != "poor_fit"]
    assert len(answered) >= 13
    misses = [abs(fit.spin.value - spin) / (fit.spin.high - fit.spin.low) for fit, spin in answered]
    assert sum(miss > 1 for miss in misses) <= 1
    assert_covers([fit.spin.low <= spin <= fit.spin.high for fit, spin in answered])


@pytest.mark.parametrize(("mode", "surely"), [("reflect", True), ("wrap", False)])
def test_the_depth_is_that_by_which_the_filter_shrank_the_ring(mode, surely):
    """Only crowded ends show that x and y were smoothed, and not the radii."""
    curve = exact(200, (0, 2 * np.pi * 0.995 if mode == "wrap" else 5))
    depth = np.median(abs(ndimage.gaussian_filter1d(curve, 4, mode=mode) - curve))
    fit = surrogate.fit(as_points(gaussian(np.random.default_rng(2), curve, mode)))
    assert fit.scene.fitted.ring.shrinkage.depth == pytest.approx(depth, rel=0.4)
    assert (fit.scene.fitted.ring.shrinkage.filter.chance > 0.9) == surely
    assert "may have been smoothed" in fit.assumptions[2]


def test_the_parts_of_the_prior_are_integrated_out():
    """Against a sum over the shrinkage, for points that measure its weight to 0.3."""
    points = as_points(gaussian(np.random.default_rng(2), exact(200))[20:-20])
    shrinkage = surrogate.fit(points).scene.fitted.ring.shrinkage
    weights, seen = np.linspace(-40, 40, 40_001), np.array([-1.5, 0.0, 1.0])
    shares, guide = shrinkage.share(weights), np.exp(-(weights**2) / 2)
    chances, means, sds = shrinkage.parts
    prior = stats.norm.pdf(shares[:, None], means, sds) @ chances * (shares[1] - shares[0])
    assert prior.sum() == pytest.approx(1, abs=1e-3)
    assert prior @ weights == pytest.approx(0, abs=0.01)
    assert prior @ weights**2 == pytest.approx(1, abs=0.02)
    likelihoods = np.exp(-0.5 * ((weights - seen[:, None]) / 0.3) ** 2)
    expected = np.log(likelihoods @ prior / (likelihoods @ guide / guide.sum()))
    found = shrinkage.log_correction(seen / 1.09, 0.09 / 1.09)
    np.testing.assert_allclose(found, expected, atol=1e-3)


@given(st.floats(0.003, 0.1), st.floats(0, 7), st.integers(0, 99))
def test_pixels_are_found_however_they_are_turned(pixel, turn, seed):
    points = exact(300) + pixel * white(np.random.default_rng(seed), 300) / NOISE
    on_pixels = pixel * np.round(points / pixel) * np.exp(1j * turn) + 0.123
    assert pixel_rounding(as_points(on_pixels), 0.0) == pytest.approx(pixel / 12**0.5)
    assert pixel_rounding(as_points(points), 0.0) == 0


def test_many_smooth_traces_are_not_taken_to_share_a_pattern():
    """Each one's shrinkage is judged from its own errors, so those shapes must not be tested."""
    rng = np.random.default_rng(8)
    traces = [as_points(radii_smoothed(rng, exact(200, (k, k + 4)))) for k in range(40)]
    assert surrogate.fit(traces, epochs=True).status == "ok"


def test_smoothed_epochs_do_not_average_their_shrinkage_away():
    rng = np.random.default_rng(3)
    traces = [as_points(gaussian(rng, exact(200))[16:-16]) for _ in range(6)]
    # The last one's filter is hidden by noise that came after it.
    traces[-1] += rng.normal(0, NOISE / 10, traces[-1].shape)
    spin = surrogate.fit(traces, epochs=True).spin
    assert spin.low < SPIN < spin.high


@pytest.mark.parametrize("known", [{"sigma": 0.01}, {"offset": (0.02, 0.02)}])
def test_exact_points_are_not_taken_for_smoothed_ones(known):
    curve = exact(200)
    outside = 0.02 * np.exp(np.sin(2 * np.angle(curve)) ** 3) if "offset" in known else 0
    fit = surrogate.fit(as_points(curve * (1 + outside / abs(curve))), **known)
    assert fit.scene.fitted.ring.shrinkage is None


def test_computed_points_are_not_taken_for_smoothed_ones():
    curve = exact(200)
    wiggles = 1e-9 * ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=200), 4)
    assert surrogate.fit(as_points(curve * (1 + wiggles))).scene.fitted.ring.shrinkage is None


def test_smooth_errors_need_not_join_up_around_a_whole_ring():
    rng, curve = np.random.default_rng(4), exact(120, (0, 2 * np.pi * 119 / 120))
    errors = ndimage.gaussian_filter1d(rng.normal(0, NOISE, 120), 3) + np.linspace(0, 0.02, 120)
    fitted = surrogate.fit(as_points(curve * (1 + errors / abs(curve)))).scene.fitted
    ends = (fitted.ring.points[[0, -1]] + fitted.ring.centre) @ [1, 1j]
    assert not fitted.misfits
    assert abs(ends[:, None] - curve[[0, -1]]).min(axis=0).max() < 0.05


def test_stacked_smooth_tracings_are_refused_with_a_remedy_that_works():
    rng = np.random.default_rng(5)
    tracings = [as_points(gaussian(rng, exact(240)[k::2])[12:-12]) for k in range(2)]
    together = surrogate.fit(np.concatenate(tracings))
    assert together.status == "poor_fit"
    assert any("--epochs" in text for text in together.warnings)
    spin = surrogate.fit(tracings, epochs=True).spin
    assert spin.low < SPIN < spin.high


def test_one_trace_with_crowded_ends_does_not_shrink_the_others():
    rng, curve = np.random.default_rng(7), exact(200)
    traces = [as_points(radii_smoothed(rng, curve)) for _ in range(5)]
    crowded = ndimage.gaussian_filter1d(np.arange(200.0), 6)
    traces.append(as_points(radii_smoothed(rng, CubicSpline(np.arange(200), curve)(crowded))))
    spin = surrogate.fit(traces, epochs=True).spin
    assert spin.low < SPIN < spin.high


def test_every_result_states_what_the_points_cannot_show_and_the_remedy():
    points = as_points(exact(150) + white(np.random.default_rng(6), 150))
    pieces = np.r_[points[:40], points[70:110]]
    assert "--offset 0+-S" in surrogate.fit(points).assumptions[1]
    assert not any("pieces" in text for text in surrogate.fit(points).assumptions)
    assert "2 pieces were traced in one frame" in surrogate.fit(pieces).assumptions[2]
    assert "offset=(0, S)" in surrogate.invert_arcs(pieces).assumptions[3]
