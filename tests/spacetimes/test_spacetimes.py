"""The contract that every spacetime keeps, the extremal curve, and the shadow."""

import csv
import json
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose
from scipy.special import softmax

import surrogate
from surrogate import Spacetime
from surrogate.arcs.exact.simulate import simulate_trace

# Each with its P - a² and its m(r), for mpmath.
CASES = {
    "kerr": (0, lambda r: 1),
    "kerr-newman:0.4": (0, lambda r: 1 - 0.4**2 / (2 * r)),
    "kerr-sen:0.6": (0.6**2, lambda r: 1),
    "bardeen:0.4": (0, lambda r: (r**2 / (r**2 + 0.4**2)) ** 1.5),
    "hayward:0.6": (0, lambda r: r**3 / (r**3 + 0.6**3)),
    "own": (0, lambda r: 1 - 2.0 ** (-4 * r)),
    "f = 1 - 2*exp(-q/r)/r; q = 0.2": (0, lambda r: mpmath.exp(-0.2 / r)),
}


@pytest.fixture(params=CASES)
def name(request):
    return request.param


@pytest.fixture
def spacetime(name):
    return Spacetime.from_mass(CASES[name][1]) if name == "own" else Spacetime(name)


def exact_beta(name, a, i, alpha):
    """The height of the curve above alpha, from the literal formulas in 60 digits."""
    shift, mass = CASES[name]
    with mpmath.workdps(60):
        a, i = mpmath.mpf(a), mpmath.mpf(i)

        def delta(r):
            return r * (r + shift) + a * a - 2 * r * mass(r)

        def constants(r):
            ratio = (2 * r + shift) / mpmath.diff(delta, r)
            xi = (r * (r + shift) + a * a - 2 * delta(r) * ratio) / a
            return xi, 4 * delta(r) * ratio**2 - (xi - a) ** 2

        xi, eta = constants(
            mpmath.findroot(lambda r: a * (constants(r)[0] + alpha * mpmath.sin(i)), 2.6)
        )
        return float(mpmath.sqrt(eta + (a * mpmath.cos(i)) ** 2 - (xi / mpmath.tan(i)) ** 2))


@pytest.mark.parametrize(("share", "i"), [(0.7, 1.1), (0.995, 1.5), (1e-9, 1.0), (0.8, 1e-9)])
def test_curves_match_mpmath(name, spacetime, share, i):
    a = share * spacetime.spin_limit
    for alpha, beta in surrogate.critical_curve(a, i, 16, spacetime=spacetime)[3:8:2]:
        assert beta == pytest.approx(exact_beta(name, a, i, alpha), abs=1e-9)


def test_the_limits_are_circles_and_are_reached_smoothly(spacetime):
    for hole, near in (((0, 1), (1e-7, 1)), ((0.5, 0), (0.5, 1e-7))):
        radii = np.hypot(*surrogate.critical_curve(*hole, spacetime=spacetime).T)
        assert np.ptp(radii) < 1e-10
        c = [surrogate.coefficients(*at, 0.3, spacetime=spacetime) for at in (hole, near)]
        assert_allclose(*c, rtol=0, atol=1e-11)


def test_z_is_inverted_and_survives_pickling(spacetime):
    a, again = 0.6 * spacetime.spin_limit, pickle.loads(pickle.dumps(spacetime))
    found = surrogate.invert(
        surrogate.forward(a, 1.0, 0.4, "exact", spacetime=spacetime), spacetime=again
    )
    assert found.status == "ok"
    assert_allclose([found.a, found.i, found.r_nl], [a, 1.0, 0.4], atol=1e-6)
    ends = surrogate.segment(a, 1.0, 0.4, 2, spacetime=spacetime)
    assert np.hypot(*(ends[1] - ends[0])) == pytest.approx(2, abs=1e-12)


def test_a_trace_is_fitted_as_well_as_was_forecast(spacetime):
    a = 0.7 * spacetime.spin_limit
    fit = surrogate.fit(
        simulate_trace(a, 1.0, count=100, noise=0.003, spacetime=spacetime), spacetime=spacetime
    )
    sd = surrogate.forecast(a, 1.0, 0.003, spacetime=spacetime).spin_sd
    assert (fit.status, fit.q) == ("ok", None)
    assert abs(fit.spin.value - a) < 4 * sd
    assert fit.samples["spin"].std() == pytest.approx(sd, rel=0.3)


def test_no_horizon(spacetime):
    past = spacetime.spin_limit + 1e-6
    for call in (surrogate.critical_curve, surrogate.shadow):
        with pytest.raises(surrogate.InputError, match="no horizon"):
            call(past, 1.0, spacetime=spacetime)
    found = surrogate.shadow([[0.2], [past]], [0.5, 1.0, 2.0], spacetime)
    assert found.status.tolist() == [["ok"] * 3, ["no_horizon"] * 3]
    assert np.isnan(found.area[1]).all()


def test_the_reference_table():
    with (ROOT / "tests" / "reference" / "spacetimes.csv").open() as table:
        for row in csv.DictReader(table):
            spacetime = f"{row.pop('spacetime')}:{row['q']}"
            row = {key: float(value) for key, value in row.items()}
            c = surrogate.coefficients(row["a"], row["i"], row["r_nl"], spacetime=spacetime)
            assert_allclose(c, [row[f"c{n}"] for n in range(8)], rtol=0, atol=1e-11)
            found = surrogate.shadow(row["a"], row["i"], spacetime)
            row["oblateness"] = (row["alpha_right"] - row["alpha_left"]) / (2 * row["beta_top"])
            for key in ("area", "radius", "distortion", "oblateness"):
                assert found[key] == pytest.approx(row[key], abs=2e-7)


@pytest.mark.parametrize("family", ["kerr-newman", "kerr-sen", "bardeen", "hayward"])
def test_a_vanishing_q_gives_kerr(family):
    kerr = surrogate.coefficients(0.9, 1.2, [0, 0.3, 1])
    for q in (0, 1e-8):
        assert_allclose(
            surrogate.coefficients(0.9, 1.2, [0, 0.3, 1], spacetime=f"{family}:{q}"),
            kerr,
            rtol=0,
            atol=1e-12,
        )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("kerr-newmann:0.3", "not known"),
        ("bardeen:0.9", "no horizon"),
        ("hayward", "needs a value"),
        ("kerr-sen:__import__('os')", "write it as"),
        (np.sqrt, "from_mass"),
    ],
)
def test_bad_spacetimes_are_named(given, message):
    with pytest.raises(surrogate.InputError, match=message):
        surrogate.critical_curve(0.1, 1, spacetime=given)


def test_q_is_measured_if_the_inclination_is_known(cli):
    cli("simulate", 0.6, 60, "--spacetime", "kerr-newman:0.4", "--sigma", 0.01, "--out", "ring.csv")
    options = "--spacetime", "kerr-newman", "--inclination", "60+-2", "--plot", "fit.png", "--json"
    q = json.loads(cli("fit", "ring.csv", *options).stdout)["q"]
    assert 0.01 < q["high"] - q["low"] < 0.05
    assert abs(q["value"] - 0.4) < q["high"] - q["low"]  # 4 SD


def test_a_kerr_ring_gives_an_upper_limit_and_names_what_is_degenerate():
    ring = simulate_trace(0.7, 1.0, noise=0.01)
    fit = surrogate.fit(ring, unit="uas", theta_g=(1, 0.05), spacetime="kerr-newman")
    assert (fit.q.low, len(fit.plot().axes)) == (0, 5)
    assert "below" in str(fit)
    assert "degenerate with the mass" in fit.warnings[-1]
    forecast = surrogate.forecast(0.7, 1.0, 0.01, spacetime="kerr-newman")
    assert forecast.q_degenerate_with == ["the inclination"]
    assert "inclination prior" in forecast.q_improvements[0]


@pytest.mark.parametrize(
    ("family", "a", "q"), [("hayward", 0.82, 0.4), ("hayward", 0.25, 1.0), ("bardeen", 0.7, 0.35)]
)
def test_the_posterior_of_q_is_that_of_a_plain_grid(family, a, q):
    """To 0.2 SD, which is 5 standard errors for 600 effective draws."""
    ring = simulate_trace(a, 0.4, noise=0.03, spacetime=Spacetime(f"{family}:{q}"))
    angles = {"inclination": (0.4, 1e-3), "position_angle": (0, 1e-3)}
    fit = surrogate.fit(ring, spacetime=family, **angles)
    grid = np.meshgrid(*(np.arange(0.5, 110) / 110 * top for top in (1, 1.06)))
    # The prior on the axis leaves open which end is up.
    weights = softmax([fit.log_likelihood(grid[0], 0.4, up, q=grid[1]) for up in (0, np.pi)])
    for name, values in zip(("spin", "q"), grid, strict=True):
        mean = (weights * values).sum()
        sd = np.sqrt((weights * (values - mean) ** 2).sum())
        drawn = fit.samples[name]
        assert (drawn.mean(), drawn.std()) == pytest.approx((mean, sd), abs=0.2 * sd)


def test_the_ridge_of_an_image_in_another_spacetime_gets_a_warning():
    fit = surrogate.fit(
        surrogate.simulate_image(0.8, 0.4, flow="thin"), spacetime="kerr-newman:0.1", method="arc"
    )
    assert fit.method == "arc"
    assert "calibrated on Kerr alone" in fit.warnings[-1]


@pytest.mark.parametrize("i", [0.9, 1.2, np.pi / 2])
def test_the_extremal_curve_has_its_straight_side(i):
    alpha, beta = surrogate.critical_curve(1, i, 4000).T
    line = beta[abs(alpha + 2 / np.sin(i)) < 1e-12]
    assert line.max() == pytest.approx(np.sqrt(3 + np.cos(i) ** 2 - 4 / np.tan(i) ** 2), abs=0.01)
    area = abs(alpha @ np.roll(beta, 1) - beta @ np.roll(alpha, 1)) / 2
    assert area == pytest.approx(surrogate.shadow(1 - 1e-12, i).area, rel=1e-5)


def test_an_extremal_hole_is_fitted_and_inverted():
    fit = surrogate.fit(simulate_trace(1, 1.2, noise=0.01))
    assert (fit.status, fit.spin.high) == ("ok", 1)
    found = surrogate.invert(surrogate.forward(1, [1.2, 0.5308], [0.5, 0.0022], "exact"))
    assert list(found.status) == ["ok", "ambiguous"]
    assert_allclose(
        [found.a[0], found.i[0], *found.alternatives[1, 0, :2]], [1, 1.2, 1, 0.5308], atol=1e-6
    )


def test_the_line_alone_is_degenerate():
    line = np.column_stack([np.full(100, -2.0), np.linspace(-1.7, 1.7, 100)])
    assert set(surrogate.invert(surrogate.measure(line).z).status) == {"degenerate"}
    fit = surrogate.fit(line)
    assert fit.status == "poor_fit"
    assert "degenerate" in fit.warnings[0]


def test_the_shadow_command(cli):
    printed = cli(
        "shadow", "0,0.9", 90, "--spacetime", "kerr-newman:0,0.5", "--plot", "s.pdf", "--json"
    )
    static, _, charged, naked = map(json.loads, printed.stdout.splitlines())
    assert [
        static[key] for key in ("radius", "distortion", "schwarzschild_deviation")
    ] == pytest.approx([27**0.5, 0, 0], abs=1e-12)
    orbit = (3 + (9 - 8 * 0.25) ** 0.5) / 2  # Reissner-Nordström's photon sphere
    assert charged["areal_radius"] == pytest.approx(orbit**2 / (orbit**2 - 2 * orbit + 0.25) ** 0.5)
    assert (naked["status"], naked["area"]) == ("no_horizon", None)
    assert Path("s.pdf").read_bytes().startswith(b"%PDF")
