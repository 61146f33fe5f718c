"""Throats, singularities and marginal orbits, against mpmath and closed forms."""

import json
import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import surrogate
from surrogate import InputError
from surrogate.spacetimes.notes import Code

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
JNW = "f = (1 - 2/(n*r))^n; h = r^2*(1 - 2/(n*r))^(1-n); n = "
SIMPSON_VISSER = "f = 1 - 2/sqrt(r^2 + l^2); h = r^2 + l^2; l = "
ELLIS = "f = 1; h = r^2 + 1"


def orbits(text):
    return surrogate.orbits(0, text, horizonless=True)


def codes(found):
    return {note.code for note in found.notes}


def jnw_sweep(n, b):
    """In u = ln(1 - 2/nr), which can say how near to the singularity a ray turns."""
    n = mpmath.mpf(n)

    def sine2(u):
        return (b * n * mpmath.expm1(u) / 2) ** 2 * mpmath.exp((2 * n - 1) * u)

    def rate(u):
        return b * n / 2 * mpmath.exp(n * u) / mpmath.sqrt(abs(1 - sine2(u)))

    if n >= 0.5:
        return float(mpmath.quad(rate, [-mpmath.inf, -10, 0]))
    turn = mpmath.findroot(lambda u: mpmath.log(sine2(u)), (-1e5, -1e-3), "illinois", maxsteps=500)
    return float(2 * mpmath.quad(rate, [turn, turn / 2, max(turn / 4, -10), 0]))


@pytest.mark.parametrize("n", [0.1, 0.48, 0.499, 0.5, 0.6])
def test_a_singularity_reflects_every_ray_or_swallows_it(n):
    impacts = [0.01, 0.5, 2.0, 3.3]
    found = surrogate.paths(impacts, f"{JNW}{n}", horizonless=True)
    assert found.falls_in.tolist() == [n >= 0.5] * 4
    with mpmath.workdps(25):
        assert_allclose(math.tau * found.turns, [jnw_sweep(n, b) for b in impacts], atol=1e-6)


def test_only_a_singularity_with_a_finite_potential_casts_a_shadow():
    with pytest.raises(InputError, match="no shadow"):
        surrogate.shadow(0, 0, f"{JNW}0.48", horizonless=True)
    disc = {"motion": "static", "emission": "exp(-r/4)", "horizonless": True}
    assert not surrogate.rays(0, 0, [0.1, 2.0], 0, f"{JNW}0.48", **disc).falls_in.any()
    # The second is the null singularity of Joshi et al. (2020), whose shadow has the radius M.
    for text, radius in ((f"{JNW}0.5", 4), ("f = (1 + 1/r)^-2", 1)):
        assert surrogate.shadow(0, 0, text, horizonless=True).radius == pytest.approx(radius)
        assert Code.NO_PHOTON_SPHERE in codes(orbits(text))


def test_the_radial_ray_passes_a_regular_centre():
    found = surrogate.paths([0, 1e-8], "m = r^3/(r^3 + 8)", horizonless=True)
    assert not found.falls_in.any()
    assert_allclose(found.deflection, 0, atol=1e-6)


def test_rays_through_a_throat_at_which_g_vanishes():
    impacts = [0.3, 0.999, 1.001, 2]
    right = [b * mpmath.ellipk(b * b) if b < 1 else 2 * mpmath.ellipk(b**-2) for b in impacts]
    found = surrogate.paths(impacts, "f = 1; g = 1 - 1/r^2", horizonless=True)
    assert_allclose(math.tau * found.turns, np.array(right, float), atol=1e-6)


@pytest.mark.parametrize("n", [0.1, 0.4, 0.4472])
def test_orbits_that_are_stable_down_to_a_singularity_give_all_their_energy(n):
    found = orbits(f"{JNW}{n}")
    assert (found.isco, found.efficiency) == (pytest.approx(2 / n), 1)
    assert Code.STABLE_TO_THE_END in codes(found)


@pytest.mark.parametrize("n", [0.44722, 0.48, 0.7])
def test_the_isco_next_to_where_two_marginal_orbits_merge(n):
    """They do so at n = 1/√5 = 0.447214, and at 0.44722 lie a tenth of a step apart."""
    right = (1 + 3 * n + math.sqrt(5 * n * n - 1)) / n
    assert orbits(f"{JNW}{n}").isco == pytest.approx(right, rel=1e-8)


@pytest.mark.parametrize("text", [ELLIS, "f = 1; g = 1 - 1/r", "f = 1 - 0.001/r^2"])
def test_without_a_stable_orbit_there_is_no_isco(text, cli):
    found = orbits(text)
    assert np.isnan([found.isco, found.efficiency]).all()
    row = json.loads(cli("orbits", 0, "--spacetime", text, "--horizonless", "--json").stdout)
    assert (row["isco"], "no_stable_orbit" in row["note_codes"]) == (None, True)


def test_orbits_that_reach_a_throat_or_an_extremal_horizon():
    wormhole, kerr = orbits(f"{SIMPSON_VISSER}7"), surrogate.orbits(1)
    assert (wormhole.isco, kerr.isco, kerr.temperature) == (0, 1, 0)
    assert wormhole.efficiency == pytest.approx(1 - (5 / 7) / math.sqrt(4 / 7), abs=1e-7)
    assert kerr.efficiency == pytest.approx(1 - 3**-0.5, abs=1e-7)


@pytest.mark.parametrize("text", [f"{SIMPSON_VISSER}3", "f = 1 - 2/r + 1.125/r^2"])
def test_a_marginal_photon_sphere_has_no_bozza_coefficients(text):
    found = surrogate.orbits(0, text, horizonless=True, source="m87")
    blank = found.deflection_a, found.deflection_b, found.separation_uas, found.magnitude_ratio
    assert np.isnan(blank).all()
    assert (found.lyapunov, Code.MARGINAL_PHOTON_SPHERE in codes(found)) == (0, True)


def simpson_visser_deflection(size, impact):
    """In u = 1/R, for the areal radius R = √(r² + l²)."""
    turn = min(u for u in mpmath.polyroots([2, -1, 0, impact**-2], 200, 200) if u > 0)

    def rate(t):
        u = turn * (1 - t * t)
        rest = turn + u - 2 * (turn**2 + turn * u + u * u)  # the potential over turn - u
        return 4 * mpmath.sqrt(turn / (rest * (1 - (size * u) ** 2)))

    return mpmath.quad(rate, [0, *(10.0**-k for k in range(8, -1, -1))]) - mpmath.pi


@pytest.mark.parametrize("size", [1, 2.5, 2.99, 3.01, 4])
def test_bozzas_coefficients_on_both_sides_of_a_marginal_sphere(size):
    found, areal = orbits(f"{SIMPSON_VISSER}{size}"), max(mpmath.mpf(size), 3)
    with mpmath.workdps(30):
        critical = mpmath.sqrt(mpmath.mpf(areal) ** 3 / (areal - 2))
        near, nearer = (
            float(simpson_visser_deflection(size, critical * (1 + mpmath.exp(-k))))
            for k in (30, 31)
        )
    assert found.deflection_a == pytest.approx(nearer - near, rel=1e-7)
    assert found.deflection_b == pytest.approx(near - 30 * (nearer - near), rel=1e-6)


@pytest.mark.parametrize("text", [ELLIS, "f = 1; g = 1 - 1/r^2", "f = 1; h = (r - 1)^2 + 1"])
def test_ellis_wormhole_in_three_coordinates(text):
    """The deflection is 2 K(1/b) - π, and K tends to ln(4/k')."""
    found = orbits(text)
    right = 1, math.log(8) - math.pi, 1
    assert (found.deflection_a, found.deflection_b, found.lyapunov) == pytest.approx(right, 1e-7)


def test_bozzas_coefficients_for_a_near_observer_are_those_of_its_rays():
    text, seen = "f = 1 - 2/r - 0.1*r^2/3", {"observer": 3.4}
    found = surrogate.orbits(0, text, **seen)
    ray = surrogate.paths(found.critical_impacts[0] * (1 + 1e-7), text, **seen)
    strong = found.deflection_b - found.deflection_a * math.log(1e-7)
    assert ray.deflection == pytest.approx(strong, abs=1e-4)


def test_l_over_e_does_not_depend_on_the_observer():
    c = 0.01
    r = (1 - math.sqrt(1 - 6 * c)) / c
    right = r / math.sqrt(1 - 2 / r - c * r)
    for observer in (10, 50):
        found = surrogate.orbits(0, f"f = 1 - 2/r - {c}*r", observer=observer)
        seen = right * math.sqrt(1 - 2 / observer - c * observer)
        assert (*found.l_over_e, *found.critical_impacts) == pytest.approx((right, seen))


def test_a_band_ends_where_its_rays_do(cli):
    assert surrogate.paths([30]).bands["direct"] == [(pytest.approx(2.8477, abs=1e-4), math.inf)]
    assert json.loads(cli("paths", "--json").stdout)["bands"]["direct"][0][1] is None
    ((_, edge),) = surrogate.paths(3, observer=20).bands["direct"]
    assert surrogate.paths(edge, observer=20).turns == pytest.approx(0.25, abs=1e-6)
    # In a cone that lacks most of its angle, even the farthest rays make 3/4 of a turn.
    assert surrogate.paths(3, "f = 0.3 - 2/r").bands["lensed"][0][1] == math.inf


def test_the_inner_horizon_and_the_ergosphere():
    spins = np.array([0, 0.5, 0.8, 0.9])
    found = surrogate.orbits(spins, "kerr-newman:0.6")
    with np.errstate(invalid="ignore"):
        assert_allclose(found.inner_horizon, 1 - np.sqrt((0.64 - spins**2).round(12)), 1e-7)
    assert_allclose(found.ergosphere[:3], 1.8)
    assert_allclose(surrogate.orbits([0, 0.6]).inner_horizon, [np.nan, 0.2])
    roots = np.roots([1, -2, 0, 0.7**3])  # of Hayward's f
    assert orbits("hayward:0.7").inner_horizon == pytest.approx(np.sort(roots)[1])
    assert np.isnan(orbits("kerr-sen:1").inner_horizon)  # the singularity comes first


def test_a_horizon_is_told_from_what_nearly_is_one():
    nearly = f"{JNW}0.99999", "f = (1 - 2/r + 1e-7)/(1 + 1e-7); g = 1 - 2/r"
    assert np.isnan([orbits(text).horizon for text in nearly]).all()
    assert surrogate.orbits(0, "f = 1 - 2/r; h = r*(r - 1.999)").horizon == pytest.approx(2)


def test_a_shadow_that_is_a_thin_wedge():
    """Far beyond Kerr's spin, 1/ρ is the greatest (√Δ - a cos φ)/r²."""
    r, phi = np.geomspace(1.2e-7, 40, 4000)[:, None], np.geomspace(1e-6, np.pi, 500)
    root = np.sqrt(r * r - 2 * r + 9 - 1e-6 / r)
    rho = 1 / ((root - 3 * np.cos(phi)) / r**2).max(axis=0)
    found = surrogate.shadow(3, np.pi / 2, "delta = r^2 - 2*r + a^2 - 1e-6/r")
    assert found.area == pytest.approx(np.trapezoid(rho**2, phi), rel=0.02)


def test_angles_and_deviations_are_in_the_metrics_own_mass():
    heavy, ours = (
        (surrogate.shadow(0, 0, text, theta_g=5), surrogate.orbits(0, text, source="m87"))
        for text in ("f = 1 - 3/r + 0.5625/r^2", "kerr-newman:0.5")
    )
    assert heavy[0].radius == pytest.approx(1.5 * ours[0].radius)
    for k, name in enumerate(
        ["diameter_uas", "ring_uas", "schwarzschild_deviation", "delay_minutes"]
    ):
        assert heavy[k % 2][name] == pytest.approx(ours[k % 2][name])


def test_notes_say_where_a_number_needs_care():
    halo = "f = 1 - 2/r - 2*{0}*r/(r + {0}0)^2"
    assert codes(surrogate.orbits(0, halo.format(100))) == {Code.INNER_BAND}
    assert codes(surrogate.orbits(0, halo.format(110))) == {Code.BAND_ENDS}
    found = surrogate.orbits(0, "f = 1 - 2/r - L*r^2/3; L = 0..1", [0, 0.02], observer=20)
    assert [found.notes_at((k,))[0].code for k in range(2)] == [
        "near_observer",
        "no_static_observer",
    ]
