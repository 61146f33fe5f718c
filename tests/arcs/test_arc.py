import pickle

import numpy as np
import pytest
from helpers import holds

import surrogate
from surrogate.arcs.exact.simulate import simulate_trace

HALF = (0, np.pi)
NOISY = simulate_trace(0.9, 1.0, count=200, noise=0.01, position_angle=2.0, shift=(3, -2))


def test_intervals_cover_truths_from_the_prior():
    rng, wide, narrow = np.random.default_rng(0), [], []
    for _ in range(50):
        a, i, start, turn = rng.uniform(0, (1, np.pi / 2, 6, 6))
        noise = 10 ** rng.uniform(-4, -1)
        fit = surrogate.fit(simulate_trace(a, i, (start, start + 4), 100, noise, turn, (1, 2), rng))
        assert fit.status != "poor_fit"
        for name, truth in (("spin", a), ("inclination", i)):
            low, high = fit.interval(name, 0.68)
            narrow.append(low <= truth <= high)
            wide.append(getattr(fit, name).low <= truth <= getattr(fit, name).high)
    assert np.mean(wide) >= 0.88
    assert 0.53 < np.mean(narrow) < 0.83


@pytest.mark.parametrize("noise", [1e-12, 1e-7, 1e-2])
def test_widths_follow_the_bound_despite_stray_points(noise):
    points = simulate_trace(0.9, np.radians(70), count=100, noise=noise, position_angle=1, seed=2)
    points = np.r_[points, np.random.default_rng(0).uniform(-6, 6, (5, 2))]
    fit = surrogate.fit(points)
    bound = 0.12 * noise  # Cramér-Rao, from a separate prototype
    assert abs(fit.spin.value - 0.9) < 4 * bound
    assert (fit.spin.high - fit.spin.low) / 3.92 == pytest.approx(bound, rel=0.3)
    assert fit.noise == pytest.approx(noise, rel=0.25)


@pytest.mark.parametrize("hole", [(0.2, 0.06), (0.03, 0.9), (0.06, 0.07)])
def test_a_long_thin_ridge_is_followed_to_its_end(hole):
    points = simulate_trace(*hole, (1, 5), noise=1e-9, position_angle=0.8)
    spins = surrogate.fit(points, unit="uas", theta_g=(1, 0.05)).samples["spin"]
    assert spins.min() < hole[0] < spins.max()


def test_one_stray_point_beyond_the_arc_does_not_set_the_spin():
    points = simulate_trace(0.5, 0.01, (-1.9, 1.2), 48, 0.05)
    fit = surrogate.fit(np.r_[points, [(2.4, -4.0)]])
    assert fit.spin.low < 0.5
    assert "isolated" in fit.warnings[-1]


def test_order_repeats_and_arcs_do_not_matter():
    shuffled = np.random.default_rng(0).permutation(NOISY)
    fit = surrogate.fit(NOISY)
    assert surrogate.fit([shuffled[:70], shuffled[50:]]).spin == fit.spin
    assert fit.position_angle.low < 2.0 < fit.position_angle.high


def test_an_uncertain_scale_widens_and_a_jet_prior_narrows():
    points = simulate_trace(0.7, 0.5, count=200, noise=0.01) * 4.0

    def width(**priors):
        fit = surrogate.fit(points, unit="uas", **priors)
        assert holds(fit, 0.7, 0.5)
        return fit.spin.high - fit.spin.low

    jet = {"inclination": (np.pi - 0.5, 0.02), "position_angle": (np.pi, 0.2)}
    assert 2 * width(theta_g=4.0) < width(theta_g="m87", **jet) < width(theta_g="m87") / 2


@pytest.mark.parametrize("degrees", [17, 90])
@pytest.mark.parametrize("scale_sd", [0, 0.1])
def test_a_fixed_inclination_is_the_limit_of_a_tight_prior(degrees, scale_sd):
    i = np.radians(degrees)
    points, scale = simulate_trace(0.8, i, noise=0.01), {"unit": "uas", "theta_g": (1, scale_sd)}
    fixed, tight = (surrogate.fit(points, inclination=(i, sd), **scale) for sd in (0, 1e-3))
    assert fixed.samples["spin"].std() == pytest.approx(tight.samples["spin"].std(), rel=0.15)
    assert len(np.unique(fixed.samples["spin"])) > 900


def test_a_spin_that_rests_on_the_prior_gets_a_warning():
    points = simulate_trace(0.94, 0.3, count=200, noise=0.003)
    assert "trade off" in surrogate.fit(points, unit="uas", theta_g=(1, 0.1)).warnings[0]
    assert surrogate.fit(points).warnings == []


def test_an_offset_rescues_a_ridge_outside_the_curve():
    arms = NOISY - NOISY.mean(axis=0)
    points = NOISY + 0.1 * arms / np.hypot(*arms.T)[:, None]
    bare = surrogate.fit(points)
    assert bare.status == "poor_fit"
    assert "critical curve itself" in str(bare)
    assert holds(surrogate.fit(points, offset=(0.08, 0.05)), 0.9, 1.0)


def test_a_broad_bumpy_posterior_is_sampled_well():
    turns = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    dented = (5.6 - 0.5 * np.exp(8 * (np.cos(turns) - 1))) * np.exp(1j * turns)
    fit = surrogate.fit(np.c_[dented.real, dented.imag], offset=(0.3, 0.2))
    assert len(np.unique(fit.samples["spin"])) > 900


def test_a_short_noisy_arc_is_uninformative_and_gets_advice():
    fit = surrogate.fit(simulate_trace(0.6, 1.0, (0, 0.6), 50, 0.05))
    assert fit.status == "uninformative"
    assert "longer arc" in fit.warnings[0]
    assert "not determined" in str(fit)


ALONG = np.linspace(-1, 1, 60)
SIDE = 5 * np.c_[ALONG, np.ones(60)]


@pytest.mark.parametrize(
    "shape",
    [
        SIDE,
        0.15 * SIDE,
        np.r_[SIDE, -SIDE, SIDE[:, ::-1], -SIDE[:, ::-1]],
        1.15 * NOISY,
        0.7 * NOISY,
    ],
    ids=["line", "short line", "square", "large", "small"],
)
def test_other_shapes_are_poor_fits(shape):
    fit = surrogate.fit(np.random.default_rng(0).normal(shape, 0.01))
    assert fit.status == "poor_fit"
    assert fit.spin.high - fit.spin.low > 0.99
    assert "no spin is given" in str(fit)


def test_an_understated_sigma_is_a_poor_fit():
    assert "times the stated noise" in surrogate.fit(NOISY, 0.002).warnings[0]


def test_a_circle_has_no_spin_and_no_inclination():
    fit = surrogate.fit(surrogate.critical_curve(0, 1.0))
    assert fit.spin.low == 0
    assert fit.spin.high < 1e-5
    assert fit.inclination.high - fit.inclination.low > 1.2


def test_the_log_likelihood_gives_the_same_posterior_on_a_grid():
    fit = surrogate.fit(NOISY, 0.01)
    names = ("spin", "inclination", "position_angle")
    axes = [fit.samples[n].mean() + fit.samples[n].std() * np.linspace(-5, 5, 15) for n in names]
    grid = np.meshgrid(*axes)
    values = pickle.loads(pickle.dumps(fit.log_likelihood))(*grid)
    weights = np.exp(values - values.max())
    for name, axis in zip(names, grid, strict=True):
        mean = np.average(axis, weights=weights)
        sd = np.average((axis - mean) ** 2, weights=weights) ** 0.5
        assert abs(fit.samples[name].mean() - mean) < 0.15 * sd
        assert fit.samples[name].std() == pytest.approx(sd, rel=0.1)
    assert fit.log_likelihood(1.2, 1.0, 0.0) == -np.inf


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (NOISY * 3.8, {}, "theta_g"),
        (NOISY, {"unit": "uas"}, "theta_g"),
        (NOISY[:5], {}, "at least 8"),
        (np.zeros((1_000_001, 2)), {}, "limit"),
        (NOISY, {"inclination": 17}, "radians"),
        (NOISY, {"sigma": -1}, "positive"),
        (NOISY, {"sigma": [1, 2]}, "shape"),
        (NOISY, {"method": "segments", "offset": 0.1}, "arc method"),
    ],
)
def test_errors_name_the_cause(source, options, message):
    with pytest.raises(surrogate.InputError, match=message):
        surrogate.fit(source, **options)


@pytest.mark.parametrize(
    ("a", "degrees", "spin_bound", "degrees_bound"),
    [(0.94, 17, 0.0012, 0.46), (0.59, 53, 0.0039, 1.0), (0.9, 70, 0.0012, 0.55)],
)
def test_forecasts_match_a_separate_prototype(a, degrees, spin_bound, degrees_bound):
    found = surrogate.forecast(a, np.radians(degrees), 0.01)
    assert found.spin_bound == pytest.approx(spin_bound, rel=0.15)
    assert np.degrees(found.inclination_bound) == pytest.approx(degrees_bound, rel=0.15)
    assert found.spin_sd == pytest.approx(spin_bound, rel=0.2)


def test_the_noise_that_a_forecast_asks_for_gives_the_wanted_precision():
    noise = surrogate.forecast(0.9, 1.0, 0.01, arc=HALF, want_spin=1e-3).noise_needed
    fit = surrogate.fit(simulate_trace(0.9, 1.0, HALF, 100, noise), noise)
    assert fit.samples["spin"].std() == pytest.approx(1e-3, rel=0.2)


def test_a_given_sigma_of_a_precise_trace_does_not_cut_the_descent_short():
    for seed in range(12):
        points = simulate_trace(0.03 * (seed + 1), 1.3 / (1 + seed % 4), noise=2e-11, seed=seed)
        assert surrogate.fit(points, 2e-11, unit="uas", theta_g=(1, 0.05)).status != "poor_fit"
