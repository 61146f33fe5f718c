"""The motion of gas on Kerr's equator, against four-velocities from the metric itself."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import surrogate
from surrogate import InputError
from surrogate.raytrace.chart import chart_of
from surrogate.raytrace.gas import constants_at, gas_of
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.spacetime import KERR

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
A = 0.6
HORIZON = 1.8
ISCOS = {"kepler": 3.8290694, "retrograde": 7.8506862}  # Bardeen, Press and Teukolsky's formula
CHART = chart_of(Holes.one(KERR, A), HORIZON, math.inf, False)


def inverse_metric(r):
    """g^tt, g^tφ, g^φφ and g^rr, in Boyer and Lindquist's coordinates."""
    delta = r * r - 2 * r + A * A
    return (
        -(r * r + A * A + 2 * A * A / r) / delta,
        -2 * A / (r * delta),
        (1 - 2 / r) / delta,
        delta / r**2,
    )


def constants(motion, r):
    """The gas's energy and angular momentum."""
    if motion == "infall":
        return 1.0, 0.0
    if motion == "static":
        return (-inverse_metric(r)[0]) ** -0.5, 0.0
    sense, r = 1 if motion == "kepler" else -1, np.maximum(r, ISCOS[motion])
    a = sense * A
    root = r**0.75 * np.sqrt(r**1.5 - 3 * r**0.5 + 2 * a)
    return (r**1.5 - 2 * r**0.5 + a) / root, sense * (r * r - 2 * a * r**0.5 + a * a) / root


@pytest.mark.parametrize("motion", ["kepler", "retrograde", "static", "infall"])
def test_the_table_holds_the_four_velocity(motion):
    """1/g = u^t - xi u^φ + the radial term, whose parts the table holds times Delta h."""
    gas, rows = gas_of(CHART, motion), slice(200, 2800, 100)
    r = gas.radii[rows]
    tt, tphi, phiphi, rr = inverse_metric(r)
    energy, momentum = constants(motion, r)
    u_t, u_phi = tphi * momentum - tt * energy, phiphi * momentum - tphi * energy
    u_r2 = rr * (energy * u_t - momentum * u_phi - 1)
    position, scale, time, turn, fall = gas.table[rows].T
    assert_allclose(position, 1)
    assert_allclose(scale, rr, rtol=1e-6)
    assert_allclose([time / scale, turn / scale], [u_t, u_phi], rtol=1e-5)
    assert_allclose(fall**2, u_r2, rtol=1e-4, atol=1e-9)
    assert gas.can_move[rows].all()
    assert gas.band == pytest.approx((ISCOS.get(motion, HORIZON), math.inf))


def test_gas_rests_where_it_is_too_far_out_for_rounding_to_show_an_orbit():
    holes = Holes.one(surrogate.Spacetime("f = 1 - 2/r + 1e-3/r^0.5"), 0.0)
    chart, r = chart_of(holes, 2.0, math.inf, False), np.array([10, 1e9])
    energy, momentum, _ = constants_at(chart, "kepler", 6.0, r, chart.metric_at(r))
    assert (momentum[0] > 3, momentum[1], energy[1]) == (True, 0, pytest.approx(1))


def test_gas_cannot_fall_through_a_hill():
    """From rest far away, it stops where f rises above 1."""
    text = "f = 1 - 2/r + 0.5*exp(-(r - 8)^2/9)"
    gas = gas_of(
        chart_of(Holes.one(surrogate.Spacetime(text), 0.0), 2.0, math.inf, False), "infall"
    )
    r = gas.radii[1:-1]
    assert_allclose(gas.can_move[1:-1], 2 / r > 0.5 * np.exp(-((r - 8) ** 2) / 9))
    with pytest.raises(InputError, match="fall"):
        surrogate.rays(0, 0, 3.0, 0, text, "sphere", motion="infall")


@pytest.mark.parametrize(
    ("motion", "name", "radius"),
    [
        ("kepler", "isco", ISCOS["kepler"]),
        ("retrograde", "isco", ISCOS["retrograde"]),
        ("kepler", "photon_orbit", 2 + 2 * math.cos(2 / 3 * math.acos(-A))),
        ("retrograde", "photon_orbit", 2 + 2 * math.cos(2 / 3 * math.acos(A))),
        ("static", "horizon", HORIZON),
    ],
)
def test_an_emission_may_name_the_black_holes_radii(motion, name, radius):
    named, typed, called = (
        surrogate.rays(A, 0.5, 9.0, 0, flow="disc", motion=motion, emission=emission).intensity
        for emission in (f"({name}/r)^3", "r^-3", lambda r: r**-3.0)
    )
    assert (named, called) == pytest.approx((radius**3 * typed, typed), rel=1e-5)
    assert typed > 0


@pytest.mark.parametrize("motion", ["static", "infall"])
def test_a_sphere_shines_alike_by_the_series_and_by_rays_in_a_plane(motion, monkeypatch):
    """Rays in a plane serve metrics that are too rough for the series."""
    from surrogate.raytrace.sources import LightSource
    from surrogate.raytrace.static import static_of

    def light():
        impacts = np.array([0.5, 4.0, 5.5, 9.0])
        return surrogate.rays(
            0, 0, impacts, 0, "kerr-newman:0.5", "sphere", motion=motion
        ).intensity

    by_series = light()
    in_plane = property(lambda own: static_of(own.hole.spacetime, own.hole.view).plane)
    monkeypatch.setattr(LightSource, "plane", in_plane)
    assert_allclose(light(), by_series, rtol=0.005)
