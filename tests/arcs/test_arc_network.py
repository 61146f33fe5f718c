import json

import numpy as np
import pytest
from astropy import units
from helpers import ROOT, STORED
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d
from scipy.stats import spearmanr

import surrogate
from surrogate.arcs import invert
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.core.onnx import open_session

RING = simulate_trace(0.7, 1.0, count=100, noise=0.01)
ARCS = 400  # of each kind, in a test of calibration


def arc(seed, count=100, noise=0.02):
    """The truth, and points in order on part of its ring."""
    rng = np.random.default_rng(seed)
    truth, start = rng.uniform(0, (0.9999, np.pi / 2)), rng.uniform(0, 7)
    ends = start, start + rng.uniform(0.3, 1) * 2 * np.pi
    return truth, simulate_trace(*truth, ends, count, noise, rng.uniform(0, 7), (0, 0), rng)


@pytest.fixture(scope="module")
def exact():
    return tuple(map(np.array, zip(*(arc(seed, 120, 0) for seed in range(ARCS)), strict=True)))


def widths(estimate):
    return estimate.high - estimate.low


def assert_same(found, expected, share=0.01):
    """To this share of the interval's width."""
    for name in ("value", "low", "high"):
        assert np.all(
            abs(getattr(found, name) - getattr(expected, name)) < share * widths(expected)
        )


def independent(rings, truth, rng):
    return rings + rng.normal(0, 0.01, rings.shape), {}


def smoothed(rings, truth, rng):
    errors = gaussian_filter1d(rng.normal(size=rings.shape), 2.5, axis=1, mode="wrap")
    return rings + 0.01 * errors / errors.std(), {"sigma": 0.01}


def interpolated(rings, truth, rng):
    few = independent(rings[:, ::3], truth, rng)[0]
    chords = np.array([np.interp(np.linspace(0, 39, 130), range(40), row) for row in np.eye(40)])
    return (chords.T @ few).round(3), {"sigma": 0.01}


def in_pieces(rings, truth, rng):
    points = independent(rings, truth, rng)[0]
    points[:, 25:45] = points[:, 70:100] = np.nan
    return points, {}


def shifted_outward(rings, truth, rng):
    mean, sd = rng.uniform(0, 0.1, ARCS), 0.03
    outward = np.gradient(rings, axis=1)[..., ::-1] * [1, -1]  # the points go anticlockwise
    outward /= np.linalg.norm(outward, axis=2, keepdims=True)
    angles = np.arctan2(outward[..., 1], outward[..., 0])
    # Half of the variance is in a shift of the whole ring, and the rest in slow waves.
    waves = [(0, 0.5), (1, 0.25), (2, 0.13), (3, 0.06), (4, 0.03), (5, 0.02)]
    offset = mean[:, None] + sd * sum(
        share**0.5 * (rng.normal(size=(ARCS, 2)) @ [[1], [1j]] * np.exp(1j * k * angles)).real
        for k, share in waves
    )
    return independent(rings + offset[..., None] * outward, truth, rng)[0], {"offset": (mean, sd)}


def with_a_jet(rings, truth, rng):
    seen = np.pi - abs(rng.normal(truth[:, 1], 0.04))
    return independent(rings, truth, rng)[0], {"inclination": (seen, 0.04)}


def of_uncertain_mass(rings, truth, rng):
    return independent(rings * rng.normal(1, 0.03, (ARCS, 1, 1)), truth, rng)[0], {"scale_sd": 0.03}


@pytest.mark.parametrize(
    "measure",
    [
        independent,
        smoothed,
        interpolated,
        in_pieces,
        shifted_outward,
        with_a_jet,
        of_uncertain_mass,
    ],
)
def test_intervals_are_calibrated(exact, measure):
    truth, rings = exact
    points, known = measure(rings, truth, np.random.default_rng(1))
    found = surrogate.invert_arcs(points, **known, fallback=False)
    inside = found.in_domain
    assert inside.mean() > 0.97
    for own, right in zip((found.spin, found.inclination), truth.T, strict=True):
        covered = ((own.low <= right) & (right <= own.high))[inside]
        assert abs(covered.mean() - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / ARCS)


def test_intervals_are_those_of_the_exact_fit():
    arcs = [arc(seed)[1] for seed in range(15)]
    found, fits = surrogate.invert_arcs(arcs, 0.02).spin, [surrogate.fit(a, 0.02) for a in arcs]
    exact = np.array([widths(fit.spin) for fit in fits])
    assert 0.85 < np.median(widths(found) / exact) < 1.2
    assert np.median(abs(found.value - [fit.spin.value for fit in fits]) / exact) < 0.1


@pytest.mark.parametrize(
    ("ours", "fits"),
    [
        ({"scale_sd": 0.02}, {"theta_g": (1, 0.02), "unit": "uas"}),
        ({"theta_g": "1+-0.02"}, {"theta_g": (1, 0.02), "unit": "uas"}),
        ({"offset": (0.05, 0.03)}, {"offset": (0.05, 0.03)}),
        ({"inclination": (2.14, 0.005)}, {"inclination": (2.14, 0.005)}),
    ],
)
@pytest.mark.parametrize("count", [100, 20], ids=["network", "fallback"])
def test_each_prior_does_what_it_does_in_fit(ours, fits, count):
    points = RING[:: 100 // count]
    found, fit = surrogate.invert_arcs(points, 0.01, **ours), surrogate.fit(points, 0.01, **fits)
    assert found.in_domain == (count == 100)
    assert_same(found.spin, fit.spin, 0.3)
    assert_same(found.inclination, fit.inclination, 0.3)


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_order_frame_repeats_padding_and_unit_do_not_matter(seed):
    rng, points = np.random.default_rng(seed), arc(seed % 50)[1]
    repeated = np.r_[np.repeat(points, rng.integers(1, 4), axis=0), np.full((seed % 90, 2), np.nan)]
    turn = np.linalg.qr(rng.normal(size=(2, 2)))[0]  # it may be a mirror
    other = 3.8 * rng.permutation(repeated) @ turn + 1e6
    found = surrogate.invert_arcs([other, RING[:40]], 3.8 * 0.02, theta_g=3.8, fallback=False).spin
    expected = surrogate.invert_arcs(points, 0.02).spin
    assert_same(type(found)(found.value[0], found.low[0], found.high[0]), expected)


def test_a_padded_array_of_any_shape_is_the_list_of_its_arcs(monkeypatch):
    monkeypatch.setattr("surrogate.arcs.batch._CHUNK_POINTS", 150)
    monkeypatch.setenv("KERR_SURROGATE_THREADS", "2")
    arcs = [arc(seed, count)[1] for seed, count in enumerate([50, 90, 20, 120, 25, 60])]
    padded = np.full((6, 130, 2), np.nan, np.float32)
    for row, points in zip(padded, arcs, strict=True):
        row[: len(points)] = points
    found = surrogate.invert_arcs(padded.reshape(2, 3, 130, 2), 0.02)
    assert (len(found), found.reason.shape, found.samples(7)["spin"].shape) == (
        6,
        (2, 3),
        (2, 3, 7),
    )
    alone = [surrogate.invert_arcs(points, 0.02).spin for points in arcs]
    assert (
        abs(found.spin.value.ravel() - [a.value for a in alone]) < 0.1 * widths(found.spin).ravel()
    ).all()


@pytest.mark.parametrize("count", [100, 20], ids=["network", "fallback"])
def test_the_samples_are_the_joint_posterior(count):
    points = simulate_trace(0.7, 0.6, count=count, noise=0.05 * (count / 100) ** 0.5)
    found = surrogate.invert_arcs(points, 0.05 * (count / 100) ** 0.5)
    drawn = found.samples(4000)
    for name in ("spin", "inclination"):
        own = getattr(found, name)
        assert np.mean(drawn[name] < own.value) == pytest.approx(0.5, abs=0.08)
        assert np.mean((own.low < drawn[name]) & (drawn[name] < own.high)) == pytest.approx(
            0.95, abs=0.035
        )
    fit = surrogate.fit(points, 0.05 * (count / 100) ** 0.5).samples
    expected = spearmanr(fit["spin"], fit["inclination"]).statistic
    assert expected > 0.4  # a ring of one size needs more spin when it is seen nearer its edge
    assert spearmanr(drawn["spin"], drawn["inclination"]).statistic == pytest.approx(
        expected, abs=0.15
    )


def test_a_fixed_inclination_is_kept():
    found = surrogate.invert_arcs(RING, inclination=np.pi - 1)
    assert_allclose(
        [found.inclination.low, found.inclination.high, *found.samples(3)["inclination"]], 1
    )


def test_what_is_no_shadow_gets_a_reason_and_no_interval():
    square = 5 * RING / abs(RING).max(axis=1, keepdims=True)
    endless = np.r_[RING[1:], [[np.inf, 0]]]
    arcs = [RING, RING * [1.2, 0.85], 1.3 * RING, square, 3.8 * RING, np.nan * RING, endless]
    found = surrogate.invert_arcs(arcs)
    assert found.in_domain.tolist() == [True] + [False] * 6
    assert found.status[:6].tolist() == ["ok", *["poor_fit"] * 3, "invalid", "invalid"]
    assert found.reason[0] == ""
    assert "right size" in found.reason[2]
    assert "µas" in found.reason[4]
    assert "too few" in found.reason[5]
    assert "infinite" in found.reason[6]
    assert np.isnan(found.samples(2)["spin"][1:6]).all()


def test_a_ring_a_little_smaller_than_any_of_kerrs_is_not_called_extremal():
    ring = simulate_trace(0.94, 0.3, count=150, noise=0.02)
    found = surrogate.invert_arcs([ring, 0.98 * ring, 0.96 * ring], 0.02, fallback=False)
    assert found.in_domain.tolist() == [True, False, False]


def test_values_with_units_and_presets_are_converted():
    expected = surrogate.invert_arcs(RING, 0.01, 0.4 / 3.8, inclination=(1, 0.1)).spin
    points, sigma = RING * 0.0038 * units.mas, 0.038 * units.uas
    inclination = np.degrees([1, 0.1]) * units.deg
    found = surrogate.invert_arcs(points, sigma, theta_g="M87", inclination=inclination)
    assert_same(found.spin, expected)


def test_the_exact_fit_takes_over_unless_it_is_turned_off():
    exact, strayed = simulate_trace(0.7, 1.0, count=100, noise=1e-6), RING.copy()
    strayed[::30] *= 0.6
    found = surrogate.invert_arcs([exact, strayed, exact[:1]])
    assert not found.in_domain.any()
    assert_allclose(found.spin.value, [0.7, 0.7, np.nan], atol=0.01)
    found = surrogate.invert_arcs([exact, strayed, RING], fallback=False)
    assert found.status.tolist() == ["out_of_domain", "out_of_domain", "ok"]
    assert np.isnan(found.spin.high).tolist() == [True, True, False]


def test_only_a_slow_fallback_shows_progress(monkeypatch, capsys):
    surrogate.invert_arcs([RING[::5]] * 3)  # it may compile
    capsys.readouterr()
    for seconds, shown in ((1000, ""), (0, "3/3\n")):
        monkeypatch.setattr(invert, "_QUIET_SECONDS", seconds)
        surrogate.invert_arcs([RING[::5]] * 3)
        printed = capsys.readouterr()
        assert (printed.out, printed.err[-4:]) == ("", shown)


def test_the_result_states_its_scale_and_goes_into_json():
    assert "the scale (mass) is exact" in repr(surrogate.invert_arcs(RING))
    found = surrogate.invert_arcs([3.8 * RING, RING[:3]], theta_g=(3.8, 0.04), offset="0.02+-0.02")
    assert found.assumptions[0] == "theta_g = 3.8 ± 0.04 µas"
    assert "0.02 ± 0.02 M outside" in found.assumptions[1]
    record = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert record["inclination_deg"]["high"] == [
        pytest.approx(np.degrees(found.inclination.high[0])),
        None,
    ]
    assert record["in_domain"] == [True, False]


@pytest.mark.parametrize("points", [[], np.empty((0, 50, 2)), np.empty((3, 0, 2))])
def test_nothing_gives_nothing(points):
    found = surrogate.invert_arcs(points)
    assert found.status.tolist() == ["invalid"] * len(points)
    assert found.samples(5)["spin"].shape == (len(points), 5)


def test_the_file_alone_takes_three_inputs_or_more_and_an_empty_batch():
    session = open_session((ROOT / "exported_models" / "arc.onnx").read_bytes(), "arc")

    def run(**inputs):
        return session.run(["spin"], {name: np.float32(each) for name, each in inputs.items()})[0]

    arcs, plain = np.array([RING, RING[::-1]]), {"sigma": [0, 0], "scale_sd": [0, 0]}
    expected = surrogate.invert_arcs(arcs).spin
    assert_allclose(run(points=arcs, **plain)[:, 1], expected.low, atol=1e-4)
    priors = {"offset": [[0.02, 0.01]], "inclination_prior": [[1, 0.1], [np.nan, np.nan]]}
    found = run(points=3.8 * arcs, sigma=[0.038, 0], scale_sd=[0, 0], theta_g=[3.8], **priors)
    inclination = 1, [0.1, np.inf]
    expected = surrogate.invert_arcs(arcs, [0.01, 0], offset=(0.02, 0.01), inclination=inclination)
    assert_allclose(found[:, 1], expected.spin.low, atol=2e-4)
    assert run(points=arcs[:0], sigma=[], scale_sd=[]).shape == (0, 3)


def test_models_of_another_spacetime_never_use_kerrs_network():
    models = surrogate.Surrogate.load(STORED / "models-2")
    points = simulate_trace(0.7, 1.0, count=100, noise=0.01, spacetime=models.spacetime)
    found = surrogate.invert_arcs(points, models=models)
    assert "no arc network" in found.reason
    assert found.spin.value == pytest.approx(0.7, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": np.zeros((2, 40, 3))}, "shape"),
        ({"points": [[RING, RING[:80]], [RING, RING]]}, "arc 0"),
        ({"points": RING * units.uas}, "give theta_g"),
        ({"points": RING * units.mas, "theta_g": 3.8, "sigma": 1e-5}, "sigma has none"),
        ({"inclination": (57 * units.deg, 2)}, "with and without a unit"),
        ({"sigma": np.ones((2, 40))}, "for each point"),
        ({"sigma": -1}, "sigma"),
        ({"sigma": [1, 1, 1]}, "one for each arc"),
        ({"scale_sd": 10}, "share"),
        ({"scale_sd": 0.1, "theta_g": (3.8, 0.4)}, "only one"),
        ({"theta_g": 0}, "positive"),
        ({"inclination": (17, 2)}, "radians"),
        ({"offset": (0.2, -0.1)}, "SD of offset"),
        ({"offset": (np.nan, 0.1)}, "finite"),
        ({"offset": [0.2, 0.1]}, "write a tuple"),
        ({"fallback": "no"}, "True or False"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(surrogate.InputError, match=message):
        surrogate.invert_arcs(**{"points": np.zeros((2, 40, 2))} | arguments)
