"""Both sides of the limits on a trace, and the advice on its fit."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import surrogate
from surrogate import InputError
from surrogate.arcs import posterior
from surrogate.arcs.exact import checks
from surrogate.core.intervals import Estimate
from surrogate.results.priors import Priors
from surrogate.spacetimes.spacetime import KERR
from surrogate.traces.circle import ring_radii

TURNS = np.exp(2j * np.pi * np.arange(100) / 100)
LEAST, GREATEST = ring_radii(KERR)


def planar(points):
    return np.c_[points.real, points.imag]


@pytest.mark.parametrize("scale_sd", [0, 0.1])
def test_a_trace_may_span_one_and_a_half_rings_and_three_sd(scale_sd):
    """Eight points in a hundred at each end may be stray."""
    line, widest = np.r_[[-99] * 8, np.linspace(0, 1, 84), [99] * 8], 3.02 * GREATEST
    widest *= 1 + 3 * scale_sd
    for span in (0.021, 0.99 * widest):
        checks.check_extent(planar(7 + 1j * span * line), Priors(scale_sd))
    for span in (0.019, 1.01 * widest):
        with pytest.raises(InputError, match="about 10 M across"):
            checks.check_extent(planar(7 + 1j * span * line), Priors(scale_sd))


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (5 * TURNS, None),
        (1.02 * GREATEST * TURNS, "is 4.8 to 5.2 M"),
        (3 + 0.98 * LEAST * TURNS, "curve with a radius"),
        (9 * TURNS * (1 + 0.03 * (-1) ** np.arange(100)), "a radius of 9"),
        (9 * TURNS * (1 + 0.12 * (-1) ** np.arange(100)), None),
        (9j + 5 * TURNS.real + 0.045j * TURNS.imag, "straight line"),
        (9j + 5 * TURNS.real + 0.055j * TURNS.imag, None),
    ],
)
def test_the_hint_on_a_traces_size(points, words):
    found = checks.size_hint(planar(points), KERR)
    assert words in found[0] if words else found == []


@pytest.mark.parametrize(("gain", "is_straight"), [(15, True), (17, False)])
def test_a_curve_must_fit_better_than_a_line_by_four_sd(gain, is_straight):
    off_line = 0.01 * math.sqrt(2 * (1 + gain / 100))
    ring = SimpleNamespace(points=planar(4j + TURNS.real + 1j * off_line * TURNS.imag))
    comparison = SimpleNamespace(distances=np.full(100, 0.01))
    solution = SimpleNamespace(ring=ring, kept=np.ones(100, bool), comparison=comparison)
    assert bool(checks.straightness(solution)) == is_straight


@pytest.mark.parametrize(
    ("places", "words"),
    [
        (range(0, 80, 4), None),
        (range(0, 84, 4), "21% of the points"),
        (range(87, 100), None),
        (range(86, 100), "a whole stretch"),
    ],
)
def test_a_few_points_may_be_stray(places, words):
    stray = np.isin(np.arange(100), places)
    found = checks._too_many_stray(SimpleNamespace(stray=stray, kept=~stray))
    assert words in found[0] if words else found == []


@pytest.mark.parametrize("count", [20, 600])
def test_a_stated_noise_is_refused_once_in_ten_thousand_good_traces(count):
    """A long trace is judged as one of 96 points, so that a rough sigma passes."""
    curve = surrogate.critical_curve(0.8, 1.0, count)
    points = curve + np.random.default_rng(1).normal(0, 0.01, curve.shape)
    scatter, freedom = surrogate.fit(points).noise, min(count, 96) - 5
    limit = math.sqrt(stats.chi2.isf(1e-4, freedom) / freedom)
    assert surrogate.fit(points, 1.15 * scatter / limit).status == "ok"
    assert "times the stated noise" in surrogate.fit(points, 0.87 * scatter / limit).reason


@pytest.mark.parametrize(("scale", "angle", "count"), [(3.9, -3.9, 0), (-4.1, 0, 1), (0, -4.1, 1)])
def test_a_prior_is_contradicted_from_four_sd(scale, angle, count):
    model = SimpleNamespace(
        residuals=lambda _: np.array([[scale, 9, 9]]), prior_terms=lambda _: [([angle], None)]
    )
    assert len(checks.against_priors(model, np.zeros(3))) == count


@pytest.mark.parametrize(
    ("correlation", "degrees", "is_said"),
    [(-0.75, 46, True), (-0.65, 46, False), (-0.9, 44, False)],
)
def test_a_trade_off_is_a_long_falling_ridge(correlation, degrees, is_said):
    spin = 0.1 * TURNS.real
    inclination = 3 * (correlation * TURNS.real + math.sqrt(1 - correlation**2) * TURNS.imag)
    drawn = SimpleNamespace(weights=np.full(100, 0.01))
    holes = SimpleNamespace(spin=spin, inclination=inclination, drawn=drawn)
    assert posterior._trade_off(holes, Estimate(1, 0.5, 0.5 + math.radians(degrees))) == is_said


@pytest.fixture(scope="module")
def half():
    """The top half of a ring, in µas for a theta_g of 4."""
    curve = surrogate.critical_curve(0.8, 1.0, 120)
    points = 4 * (curve + np.random.default_rng(0).normal(0, 0.003, curve.shape))
    return surrogate.fit(points[curve[:, 1] > 0], unit="uas", theta_g=(4.1, 0.2))


def test_the_advice_is_for_a_trace_like_the_one_that_was_fitted(half):
    planned = posterior._like_this(half.scene.fitted, half)
    assert (planned.spin, planned.inclination) == (half.spin.value, half.inclination.value)
    assert np.degrees(planned.arc) % 360 == pytest.approx([270, 90], abs=15)
    assert planned.noise == pytest.approx(0.003, rel=0.4)


def test_theta_g_follows_the_size_of_each_drawn_black_hole(half):
    """The ring's height is known far better than the spin, so each draw must reproduce it."""
    draws = {name: values[:200] for name, values in half.samples.items()}
    heights = draws["theta_g"] * surrogate.shadow(draws["spin"], draws["inclination"]).radius
    assert heights.mean() == pytest.approx(4 * surrogate.shadow(0.8, 1.0).radius, rel=0.005)
    assert 1e-5 < heights.std() / heights.mean() < 0.002


def test_the_draws_of_the_noise_have_the_spread_of_a_chi_squared(half):
    freedom = 1 / (2 * np.log(half.samples["noise"]).var())
    assert 25 < freedom < 65  # for 60 points, less those that are fitted or correlated
    assert np.median(half.samples["noise"]) == pytest.approx(half.noise, rel=0.03)
