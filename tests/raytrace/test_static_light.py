"""Light in metrics with no spin, against SciPy: rays, photon spheres, and strong lensing."""

import json
import math

import numpy as np
import pytest
from helpers import reference_rows
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

import surrogate
from surrogate import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TWO_SPHERES = "f = 1 - 2/r + 7.6*exp(-2*r)"
DE_SITTER = "f = 1 - 2/r - L*r^2/3; L = "


def by_spacetime(name):
    rows = reference_rows(name)
    groups = {(row["spacetime"], row["horizonless"] == "1") for row in rows}
    return [
        pytest.param(*key, [row for row in rows if row["spacetime"] == key[0]], id=key[0])
        for key in sorted(groups)
    ]


def column(rows, name):
    return np.array([row[name] or "nan" for row in rows], float)


@pytest.mark.parametrize(("text", "horizonless", "rows"), by_spacetime("photon_spheres"))
def test_every_photon_sphere_is_listed(text, horizonless, rows):
    found = surrogate.orbits(0, text, horizonless=horizonless)
    for values, name in ((found.photon_spheres, "radius"), (found.critical_impacts, "impact")):
        assert_allclose(values[np.isfinite(values)], column(rows, name), atol=1e-6)


@pytest.mark.parametrize(("text", "horizonless", "rows"), by_spacetime("static_rays"))
def test_deflections_and_discs_over_all_crossings(text, horizonless, rows):
    impacts = column(rows, "b")
    found = surrogate.paths(impacts, text, horizonless=horizonless)
    assert found.falls_in.tolist() == column(rows, "falls_in").astype(bool).tolist()
    assert_allclose(found.deflection, column(rows, "deflection"), atol=1e-5)
    disc = {"motion": "static", "emission": "exp(-r/4)", "horizonless": horizonless}
    light = surrogate.rays(0, 0, impacts, 0, text, **disc).intensity
    assert_allclose(light, column(rows, "intensity"), rtol=0.005, atol=1e-6)  # it has 6 decimals


def integrated(f, horizon, seen, observer, power, falls):
    """The swept angle and the light of a sphere and of a face-on disc, by u = 1/r against angle."""
    start = 1 / observer if observer else 1e-9
    b = seen / math.sqrt(f(1 / start))

    def energy(u, slope):
        """In the gas's frame. The light goes outward where its backward path goes in."""
        own, rest = f(1 / u), f(1 / start)  # falling gas was at rest by the observer
        moving = (math.sqrt(rest) + math.sqrt(max(rest - own, 0)) * b * slope) / own
        return moving if falls else abs(own) ** -0.5

    def redshift(u, slope):
        return 1 / (energy(u, slope) * math.sqrt(f(1 / start)))

    def change(_, state):
        u, slope = max(state[0], 1e-12), state[1]
        step = u + 1e-30j
        pull = (step**2 * f(1 / step)).imag / 2e-30
        return slope, -pull, redshift(u, slope) ** 3 * energy(u, slope) * u ** (power - 2) / b

    ends = [lambda _, y: y[0] - 0.999999 * start, lambda _, y: y[0] * horizon - 1 + 1e-7]
    for end in ends:
        end.terminal = True
    first = start, math.sqrt(b**-2 - start**2 * f(1 / start)), 0
    ray = solve_ivp(change, (0, 60), first, "DOP853", None, True, ends, rtol=1e-10, atol=1e-13)
    crossings = [ray.sol(angle)[:2] for angle in np.arange(math.pi / 2, ray.t[-1], math.pi)]
    disc = sum(redshift(u, slope) ** 4 * u**power for u, slope in crossings)
    return ray.t[-1], ray.y[2, -1], disc


@settings(max_examples=25)
@given(
    q=st.floats(-1, 0.6),
    bump=st.floats(0, 5),
    curvature=st.sampled_from([0, 0, -1e-4, 3e-3]),
    observer=st.none() | st.floats(15, 60),
    power=st.floats(2, 4),
    falls=st.booleans(),
    seen=st.floats(0.5, 9),
)
def test_random_metrics_flows_and_observers(q, bump, curvature, observer, power, falls, seen):
    q, bump, power = (round(each, 2) for each in (q, bump, power))
    observer, falls = (observer or 30, falls and curvature > 0) if curvature else (observer, falls)
    text = f"f = 1 - 2/r + ({q})/r^2 + {bump}*exp(-2*r) + ({curvature})*r^2"
    hole = surrogate.orbits([0], text, observer=observer)
    assume(hole.status == "ok" and np.nanmin(abs(seen - hole.critical_impacts)) > 0.01)

    def f(r):
        return 1 - 2 / r + q / r**2 + bump * np.exp(-2 * r) + curvature * r**2

    swept, *light = integrated(f, hole.horizon[0], seen, observer, power, falls)
    ray = surrogate.paths(seen, text, observer=observer)
    assert math.tau * ray.turns == pytest.approx(swept, abs=1e-4)
    gas = {"emission": f"r^-{power}", "motion": "infall" if falls else "static"}
    for flow, right in zip(("sphere", "disc"), light, strict=True):
        found = surrogate.rays(0, 0, seen, 0, text, flow, observer=observer, **gas).intensity
        assert found == pytest.approx(right, rel=0.005, abs=1e-8)


@pytest.mark.parametrize(
    ("text", "settings", "right"),
    [
        ("f = 1 - 2/r + 0.01*r^2", {"observer": 50}, 0.005374),
        ("kerr", {"motion": "infall", "emission": "1/r^1.5"}, 0.4714),
    ],
)
def test_the_central_ray_of_a_sphere(text, settings, right):
    found = surrogate.rays(0, 1, 0, 0, text, "sphere", **settings).intensity
    assert found == pytest.approx(right, rel=2e-4)


def test_the_bands_and_the_lensing_of_schwarzschild(cli):
    """Gralla, Holz and Wald (2019), and Bozza (2002)."""
    bands = surrogate.paths(1.0).bands
    right = [[5.0151, 6.1676]], [[5.1878, 5.2279]]
    assert_allclose([bands["lensed"], bands["photon_ring"]], right, atol=1e-4)
    found = json.loads(cli("orbits", 0, "--source", "sgra", "--theta-g", 5, "--json").stdout)
    names = "ring_uas", "separation_uas", "magnitude_ratio"
    assert_allclose([found[name] for name in names], [25.9808, 0.03251, 6.82188], rtol=2e-4)
    assert "6.167" in cli("paths").stdout


def test_a_path_turns_where_its_impact_says():
    ray = surrogate.paths(6.0)
    assert np.hypot(ray.x, ray.y).min() == pytest.approx(max(np.roots([1, 0, -36, 72])), rel=1e-3)


def test_a_de_sitter_hole_has_an_isco():
    """Circular orbits turn unstable at the roots of 4 y r⁴ - 15 y r³ - r + 6, for y = L/3."""
    roots = np.roots([4e-4, -15e-4, 0, -1, 6])
    found = surrogate.orbits(0, f"{DE_SITTER}3e-4", observer=12)
    assert found.isco == pytest.approx(roots[roots.imag == 0].real.min(), rel=1e-6)


def test_what_needs_h_asks_for_it():
    sen = "delta = r*(r + 0.5) - 2*r + a^2; p = r*(r + 0.5) + a^2"
    with pytest.raises(InputError, match="needs h"):
        surrogate.orbits(0, sen)
    built_in = surrogate.orbits(0, f"kerr-sen:{0.5**0.5}")
    assert surrogate.orbits(0, f"{sen}; h = p - a^2").isco == pytest.approx(built_in.isco)


def test_a_negative_spin_is_pointed_to_retrograde(cli):
    assert "--retrograde" in cli("orbits", "--", -0.5, status=2).stderr
    assert surrogate.orbits(0.5, retrograde=True).isco == pytest.approx(7.5546, abs=1e-4)


def test_a_wormhole_has_an_image_only_on_request():
    ellis = {"spacetime": "f = 1; h = r^2 + 4", "flow": "disc", "motion": "static", "pixels": 48}
    with pytest.raises(InputError, match="horizonless"):
        surrogate.simulate_image(0, 0.5, **ellis)
    image = surrogate.simulate_image(0, 0.5, horizonless=True, emission="exp(-r/4)", **ellis)
    assert image.data[23:25, 23:25].max() == 0 < image.data.mean()


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        ("f = 1 - 2/r + 7.6*exp(-2*r)", {}),
        ("f = 1 - 2/r + 1.1251/r^2", {"horizonless": True}),  # its photon sphere has just gone
        ("f = 1 - 2/sqrt(r^2 + 6.25); h = r^2 + 6.25", {"horizonless": True}),
        ("f = 1 - 2/r + 0.001*exp(-20*(r - 9)^2)", {}),
        ("f = 1 - 2/r - 0.001*r^2", {"observer": 20}),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_ray_among_thousands_sweeps_what_it_does_alone(text, seen):
    impacts = np.linspace(0, 15, 3001)
    together = surrogate.paths(impacts, text, **seen).turns
    apart = [surrogate.paths(few, text, **seen).turns for few in np.array_split(impacts, 60)]
    assert abs(together - np.concatenate(apart)).max() < 5e-6 / (2 * np.pi)


def test_a_ray_that_falls_in_stops_at_the_horizon():
    impacts = np.linspace(0.1, 5, 50)
    exact = [quad(lambda x, b=b: (b**-2 - x * x + 2 * x**3) ** -0.5, 0, 0.5)[0] for b in impacts]
    assert 2 * np.pi * surrogate.paths(impacts).turns == pytest.approx(exact, abs=1e-6)


def test_a_near_observer_changes_sizes_and_not_the_holes_own_rates():
    near, far = surrogate.orbits(0, observer=10), surrogate.orbits(0)
    names = "temperature", "frequency", "lyapunov", "isco", "efficiency"
    assert_allclose([near[name] for name in names], [far[name] for name in names], rtol=1e-4)
    assert near.critical_impacts[0] == pytest.approx(math.sqrt(27 * 0.8))


def test_strong_lensing_is_by_the_outermost_sphere():
    found = surrogate.orbits(0, TWO_SPHERES, source="m87", theta_g=1)
    assert found.ring_uas == found.critical_impacts[0] > found.critical_impacts[1]
    ray = surrogate.paths(found.ring_uas * (1 + 1e-5), TWO_SPHERES)
    strong = found.deflection_b - found.deflection_a * math.log(1e-5)
    assert ray.deflection == pytest.approx(strong, abs=1e-3)


def test_a_throat_at_the_origin():
    family = "f = 1 - 2/sqrt(r^2 + l^2); h = r^2 + l^2; l = "
    assert surrogate.orbits(0, f"{family}4", horizonless=True).photon_spheres.tolist() == [0]
    with pytest.raises(InputError, match="wormhole"):  # it is null, and crossed one way
        surrogate.paths(6, f"{family}2")
