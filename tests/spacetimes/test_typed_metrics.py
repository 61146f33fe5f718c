"""Typed metrics: their formulas, their true shadows, the way back, and limits."""

import csv
import json
import math
import re
from pathlib import Path

import mpmath
import numpy as np
import pytest
from helpers import reference_rows
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import surrogate
from surrogate import InputError, Spacetime
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.spacetimes.formulas.evaluate import run
from surrogate.spacetimes.formulas.formula import parse
from surrogate.spacetimes.formulas.native import native
from surrogate.spacetimes.formulas.program import FUNCTIONS

CHARGE = "f = 1 - 2/r + q^2/r^2"
CUSPED = "delta = r^2 - 2*r + a^2 - q/r; q = 0.5"


def ends_and_top(a, i, spacetime):
    alpha, beta = surrogate.critical_curve(a, i, 40000, spacetime=spacetime).T
    return alpha.min(), alpha.max(), beta.max()


def test_the_reference_table():
    """Its top is too high by 1e-4 where that is a cusp; the next test has the exact value."""
    for row in reference_rows("metrics"):
        spacetime = f"{row.pop('formula')}; q = {row.pop('q')}"
        a, degrees, horizon, *outline, area = map(float, row.values())
        found = surrogate.shadow(a, math.radians(degrees), spacetime)
        assert (found.horizon, found.area) == pytest.approx((horizon, area), abs=1e-4)
        assert_allclose(ends_and_top(a, math.radians(degrees), spacetime), outline, rtol=1e-4)


def test_a_cusp_lies_where_two_photon_orbits_are_seen_in_one_place():
    def seen(r):
        delta, slope = r * r - 2 * r + 4 - 0.5 / r, 2 * r - 2 + 0.5 / r**2
        xi = (r * r + 4 - 4 * r * delta / slope) / 2
        return xi, 16 * r * r * delta / slope**2 - (xi - 2) ** 2

    with mpmath.workdps(30):
        same = [lambda r, s, k=k: seen(r)[k] - seen(s)[k] for k in (0, 1)]
        inner, outer = mpmath.findroot(same, (0.6, 3.2))
        top = float(mpmath.sqrt(seen(outer)[1]))
    assert outer - inner > 2
    found, (left, right, _) = (
        surrogate.shadow(2, np.pi / 2, CUSPED),
        ends_and_top(2, np.pi / 2, CUSPED),
    )
    assert (right - left) / found.oblateness / 2 == pytest.approx(top, abs=1e-8)


@settings(max_examples=25)
@given(*(st.floats(*ends) for ends in ((-0.3, 1), (-0.2, 0.5), (0, 1), (0, 2), (0, np.pi / 2))))
def test_rays_just_inside_the_edge_fall_in_and_those_outside_escape(b, c, d, a, i):
    b, c, d = (round(value, 2) for value in (b, c, d))
    text = f"delta = r^2 - 2*r + a^2 - {b}/r + {c}*exp(-r); p = r^2 + a^2 + {d}*r/(1 + r^2)"
    r = np.geomspace(1e-4, 60, 200_000)
    delta = r**2 - 2 * r + a**2 - b / r + c * np.exp(-r)
    found = surrogate.shadow([a], i, text)
    if delta.min() > 1e-6:
        assert found.status == "no_horizon" or found.horizon < 1e-4
    if delta.min() > -1e-6:
        return
    outside = slice(np.flatnonzero(delta <= 0)[-1] + 1, None)
    r, delta = r[outside], delta[outside]
    assert found.horizon == pytest.approx(r[0], rel=1e-4)
    p, edge = r**2 + a**2 + d * r / (1 + r**2), surrogate.critical_curve(a, i, 24, spacetime=text)
    middle = np.array([edge[:, 0].mean(), 0])
    for factor in (0.999, 1.001):
        for alpha, beta in (middle + factor * (edge - middle))[:13]:
            xi, eta = -alpha * np.sin(i), beta**2 + (alpha**2 - a**2) * np.cos(i) ** 2
            potential = (p - a * xi) ** 2 - delta * (eta + (xi - a) ** 2)
            assert (potential.min() > 0) == (factor < 1)


def test_a_smooth_curve_with_a_p_of_its_own_matches_mpmath():
    a, i = mpmath.mpf("0.7"), mpmath.mpf(1)

    def constants(r):
        def p(x):
            return (x * x + a * a) * (1 + 2 / x**3)

        delta, ratio = r * r - 2 * r + a * a, mpmath.diff(p, r) / (2 * r - 2)
        xi = (p(r) - 2 * delta * ratio) / a
        return xi, 4 * delta * ratio**2 - (xi - a) ** 2

    text = "delta = r^2 - 2*r + a^2; p = (r^2 + a^2)*(1 + 2/r^3)"
    for alpha, beta in surrogate.critical_curve(0.7, 1, 12, spacetime=text)[1:6]:
        with mpmath.workdps(40):
            r = mpmath.findroot(lambda r, x=alpha: constants(r)[0] + x * mpmath.sin(i), 3)
            xi, eta = constants(r)
            exact = mpmath.sqrt(eta + (a * mpmath.cos(i)) ** 2 - (xi / mpmath.tan(i)) ** 2)
        assert beta == pytest.approx(float(exact), abs=1e-9)


@pytest.mark.parametrize("term", [*(f"{name}(r/3)" for name in FUNCTIONS), "r^0.3", "r^r", "2^-r"])
def test_each_function_has_its_derivatives(term):
    names = vars(mpmath) | {"arctan": mpmath.atan, "arcsinh": mpmath.asinh, "abs": abs}
    program = parse(f"delta = a + {term}").program
    wanted = mpmath.diffs(lambda r: eval(term.replace("^", "**"), names | {"r": r}), 1.7, 2)
    found = run(native(program), np.empty((0, 3, 1)), 0.0, 0.0, 1.7)[1]
    assert_allclose(found, [float(value) for value in wanted], atol=1e-13)


@pytest.mark.parametrize(
    "spacetime",
    [
        f"{CHARGE}; q = 0.4",
        "Q=.4\nf(r) = 1 − 2M/r + Q²/r²;",
        "f = 1 - 2*M/r + \\alpha**2 * r^-2; α = 4e-1; M = 1",
        "m = 1 - g^2/(2r); g = 0.4",
        "f = 1 - 2 m(r)/r; m(r) = exp(ln(1 - 0.08/r))",
        "Δ = r^{2} - 2r + a^2 + p; p = 0.16",
        "f = 1 - 2/r + 0.16/r^2; g = f; h = r*r",
        lambda: Spacetime.from_functions(f=lambda r, q: 1 - 2 / r + np.square(q / r), q=0.4),
        lambda: Spacetime.from_functions(delta=lambda r, a: r**2 - 2 * r + a**2 + 0.16),
        lambda: Spacetime.from_functions(
            f=lambda r: 1 - 2 / r + special.gamma(2 + 0 * r) * 0.16 / r**2
        ),
        lambda: Spacetime.from_functions(f=lambda r, q: 1 - 2 / r + math.pow(q / r, 2), q=0.4),
    ],
)
def test_one_metric_however_it_is_written(spacetime):
    spacetime = spacetime() if callable(spacetime) else Spacetime(spacetime)
    found, wanted = (
        surrogate.coefficients(0.6, 1.0, 0.4, spacetime=each)
        for each in (spacetime, "kerr-newman:0.4")
    )
    assert_allclose(found, wanted, rtol=0, atol=1e-10)
    assert spacetime.family == "custom" or Spacetime(str(spacetime)) == spacetime


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f = __import__('os')", "character 16"),
        ("f = 1 - 2/r + q/r^2", r"character 15.*q has no value"),
        ("f = 1 - (2/r", r"1 - >>>\(2/r.*not closed"),
        ("f = 1 - 2/r + 1/2r^2", "two ways"),
        ("f = 1 - 2/r + gamma(r)", "no function"),
        ("f = 1 - 2/r + 0,5/r^2", r"use \. in numbers"),
        ("f = 1 - 2/r; q = 0.3", "nothing uses q"),
        ("f = 1 - 2M/r; M = 2", "M is 1"),
        ("f = 1 - 2/r + a^2/r^2", "no spin"),
        ("f = 1 - x; x = y; y = x", "through itself"),
        ("f = 1 - b/r + c/r^2; b = 0..1; c = 0..1", "only one constant"),
        ("f = " + "(" * 500 + "r" + ")" * 500, "levels deep"),
        ("f = 1" + "+r" * 5000, "the limit"),
        ("f = 1" + "+r" * 900, "the limit"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_formula_says_where_and_why(text, message):
    with pytest.raises(InputError, match=message):
        Spacetime(text)


@given(st.text("fgqra=;.^*/+-()12 e√²\n", max_size=25))
def test_any_text_gives_a_formula_or_an_input_error(text):
    try:
        assert len(parse("f = " + text).program) > 2
    except InputError as error:
        has_place = re.match(r"the formula fails at character \d+, '.*>>>.*': \S", str(error), re.S)
        assert has_place or re.search("; (give|use|write|remove|check) ", str(error))


def test_mass_functions_with_cusps_small_horizons_or_no_flat_end():
    for share, a, area in ((0.25, 2, 72.3538), (0.05, 1.1, 57.7980)):
        spacetime = Spacetime.from_mass(lambda r, share=share: 1 + share / r**2)
        assert surrogate.shadow(a, np.pi / 2, spacetime).area == pytest.approx(area, abs=1e-4)
    with pytest.warns(UserWarning, match="not flat"):
        Spacetime.from_mass(lambda r: 1 + 0.05 * r)
    with pytest.warns(UserWarning, match="mass 1.5"):
        Spacetime("f = 1 - 3/r")


def test_kerr_sen_next_to_its_limit():
    r = (3 - 1.5 * 1.41**2 + ((2 - 1.41**2) * (18 - 1.41**2)) ** 0.5 / 2) / 2
    radius = (
        r * (r + 1.41**2) ** 2 / (r + 1.41**2 - 2)
    ) ** 0.5  # of its photon sphere, with no spin
    found = surrogate.shadow([0, 0.005, 0.5], 1.0, "kerr-sen:1.41")
    assert found.status.tolist() == ["ok", "ok", "no_horizon"]
    assert found.areal_radius[0] == pytest.approx(radius, abs=1e-9)


def test_what_needs_a_smooth_curve_refuses_a_cusp_by_name(cli):
    for call in (surrogate.coefficients, surrogate.segment, surrogate.forward):
        with pytest.raises(InputError, match="cusp"):
            call(2, np.pi / 2, 0.3, spacetime=CUSPED)
    Path("holes.csv").write_text("spin,inclination_deg,r_nl\n0.5,60,0.3\n2,90,0.3\n")
    printed = cli("forward", "--table", "holes.csv", "--spacetime", CUSPED).stdout
    assert [row["status"] for row in csv.DictReader(printed.splitlines())] == ["ok", "cusp"]


@pytest.mark.parametrize(("a", "spacetime"), [(0.9, "kerr"), (1.5, CUSPED)])
def test_the_further_observables(a, spacetime):
    found = surrogate.shadow(a, np.pi / 2, spacetime, theta_g=5)
    x, y = surrogate.critical_curve(a, np.pi / 2, 20000, spacetime=spacetime).T
    cross = x * np.roll(y, 1) - y * np.roll(x, 1)
    about = x - (x + np.roll(x, 1)) @ cross / (3 * cross.sum()) + 1j * y
    radii = np.interp(np.arange(0, 2 * np.pi, 1e-3), np.angle(about), abs(about), period=2 * np.pi)
    assert found.circularity == pytest.approx(radii.std() / radii.mean(), rel=1e-3)
    assert found.diameter_uas == pytest.approx(10 * np.sqrt(abs(cross.sum()) / 2 / np.pi), rel=1e-5)
    if spacetime == "kerr":  # Bardeen, Press and Teukolsky 1972
        assert_allclose(found.orbit_radii, 2 + 2 * np.cos(2 / 3 * np.arccos([-a, a])))
        assert found.horizon == pytest.approx(1 + math.sqrt(0.19))


def test_q_broadcasts():
    a, q = np.linspace(0, 0.9, 4), np.array([[0], [0.3], [0.8], [1.2]])
    typed, built_in = (
        surrogate.shadow(a, 1, each, q=q) for each in (f"{CHARGE}; q = 0..1", "kerr-newman")
    )
    assert ((typed.status == "ok") == (a**2 + q**2 <= 1 + 1e-9)).all()
    for name in set(dict(typed)) - {"status"}:
        assert_allclose(typed[name], built_in[name], atol=2e-4 if name == "area" else 1e-4)
        assert_allclose(typed[name][:2], built_in[name][:2], atol=1e-9)


def test_from_shadow_finds_every_hole():
    seen = surrogate.shadow(0.8, np.pi / 2)
    (hole,) = surrogate.from_shadow(
        radius=round(seen.radius, 6), distortion=round(seen.distortion, 6)
    )
    assert (hole.spin, hole.inclination, hole.q) == pytest.approx((0.8, np.pi / 2, None), abs=0.01)
    seen = surrogate.shadow(0.5, 1, "kerr-newman:0.4")
    holes = surrogate.from_shadow(
        f"{CHARGE}; q = -1..1", inclination=1, area=seen.area, oblateness=seen.oblateness
    )
    assert_allclose(sorted((h.q, h.spin) for h in holes), [(-0.4, 0.5), (0.4, 0.5)], atol=1e-7)
    assert surrogate.from_shadow(inclination=1, area=100) == []
    with pytest.raises(InputError, match="whole curve"):
        surrogate.from_shadow(area=80, areal_radius=(80 / np.pi) ** 0.5)
    with pytest.raises(InputError, match="1 observables for 2 unknowns"):
        surrogate.from_shadow(area=80)


def charge_of(deviation):
    def excess(q):
        r = (3 + mpmath.sqrt(9 - 8 * q * q)) / 2
        return r * r / mpmath.sqrt(27 * (r * r - 2 * r + q * q)) - 1 - deviation

    return float(mpmath.findroot(excess, 0.8))


def test_the_limits_on_a_charge(cli):
    options = "--spacetime", f"{CHARGE}; q = -2..2", "--spin", 0, "--json"
    found = json.loads(cli("limits", *options, "--source", "sgra", "--plot", "a.pdf").stdout)
    assert_allclose(found["allowed_1_sigma"], [[-charge_of(-0.15), charge_of(-0.15)]], atol=1e-7)
    assert_allclose(found["allowed_2_sigma"], [[-1, 1]], atol=1e-7)
    papers = json.loads(cli("limits", *options, "--source", "sgra-vagnozzi").stdout)
    for name, deviation in (("allowed_1_sigma", -0.125), ("allowed_2_sigma", -0.19)):
        assert_allclose(papers[name], [[-charge_of(deviation), charge_of(deviation)]], atol=1e-7)
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    narrow = json.loads(cli("limits", *options, "--deviation", "-0.1+-0.00001").stdout)
    assert_allclose(np.mean(narrow["allowed_1_sigma"], 1) * (-1, 1), charge_of(-0.1), atol=1e-6)


def test_limits_say_when_nothing_or_everything_is_excluded():
    assert "exclude nothing" in str(surrogate.limits("hayward", "m87"))
    assert "whole range" in str(surrogate.limits("bardeen", deviation=(0.3, 0.01)))
    # With no spin this would need q > 0.3; a spinning hole is small enough without it.
    fitted = {"value": -0.05, "low": -0.07, "high": -0.03}
    free, still = (surrogate.limits("kerr-newman", deviation=fitted, spin=a) for a in (None, 0))
    assert free.allowed_1_sigma[0][0] == 0 < 0.3 < still.allowed_1_sigma[0][0]


def test_ranges_and_maps_on_the_command_line(cli):
    family = "--spacetime", f"{CHARGE}; q = 0..1"
    printed = cli("shadow", "0..1", 60, *family, "--steps", 3, "--theta-g", 5, "--json").stdout
    rows = [json.loads(line) for line in printed.splitlines()]
    assert [(row["q"], row["spin"]) for row in rows if row["status"] != "ok"] == [
        (0.5, 1),
        (1, 0.5),
        (1, 1),
    ]
    assert (rows[0]["diameter_uas"], *rows[0]["orbit_radii"]) == pytest.approx((10 * 27**0.5, 3, 3))
    for spin in ("0..1", 0.5):
        cli("shadow", spin, 60, *family, "--steps", 20, "--map", "area,horizon", "--plot", "m.png")
    assert "needs --plot" in cli("shadow", "0..1", 60, "--map", "area", status=2).stderr


@pytest.mark.parametrize(
    ("family", "a", "q"),
    [
        ("f = 1 - 2/r + b/r^2; b = -0.8..0.5", 1.1, -0.5),
        ("m = r^3/(r^3 + q^3); q = 0..2", 0.3, 0.9),
    ],
)
def test_a_typed_familys_posterior_is_that_of_a_plain_grid(family, a, q):
    """To 0.2 SD, which is 5 standard errors for 600 effective draws."""
    family = Spacetime(family)
    ring = simulate_trace(a, 0.5, count=60, noise=0.03, spacetime=family.member(q))
    fit = surrogate.fit(ring, spacetime=family, inclination=(0.5, 1e-3), position_angle=(0, 1e-3))
    spans = [
        (x.mean() - 7 * x.std(), x.mean() + 7 * x.std())
        for x in map(fit.samples.get, ("spin", "q"))
    ]
    grid = np.meshgrid(*(np.linspace(*ends, 70) for ends in spans))
    weights = special.softmax(
        [fit.log_likelihood(grid[0], 0.5, up, q=grid[1]) for up in (0, np.pi)]
    )
    for name, values, truth in zip(("spin", "q"), grid, (a, q), strict=True):
        mean = (weights * values).sum()
        sd, drawn = np.sqrt((weights * (values - mean) ** 2).sum()), fit.samples[name]
        assert (drawn.mean(), drawn.std()) == pytest.approx((mean, sd), abs=0.2 * sd)
        assert abs(mean - truth) < 4 * sd


def test_a_range_whose_two_sides_are_one_metric_is_not_fitted():
    with pytest.raises(InputError, match="both sides of 0 "):
        surrogate.fit(simulate_trace(0.5, 1, noise=0.01), spacetime=f"{CHARGE}; q = -1..1")
