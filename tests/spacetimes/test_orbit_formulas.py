"""Orbits of gas and of light on the equator, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq

import surrogate
from surrogate.spacetimes.notes import Code
from surrogate.spacetimes.orbits.circular import circular, outermost_band, radial_potential
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.orbits.novikov_thorne import disc_flux, disc_radii
from surrogate.spacetimes.orbits.strong_deflection import strong_deflection
from surrogate.spacetimes.spacetime import Spacetime

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPIN = 0.7


def metric_at(radii, spin=SPIN, text="kerr"):
    """With one value for each radius."""
    at = Holes.one(Spacetime(text), spin).at(radii)
    return at._make([at.p[:, 0], at.delta[:, 0], at.h[:, 0], spin])


def kerr_isco(a):
    """Bardeen, Press and Teukolsky (1972), with a < 0 against the spin."""
    z1 = 1 + np.cbrt(1 - a * a) * (np.cbrt(1 + a) + np.cbrt(1 - a))
    z2 = math.sqrt(3 * a * a + z1 * z1)
    return 3 + z2 - math.copysign(math.sqrt((3 - z1) * (3 + z1 + 2 * z2)), a)


@pytest.mark.parametrize("sense", [1, -1])
def test_kerrs_circular_orbits(sense):
    """Bardeen, Press and Teukolsky (1972)."""
    r, a = np.array([4.2, 7, 8.5, 30]), sense * SPIN
    root = r**0.75 * np.sqrt(r**1.5 - 3 * r**0.5 + 2 * a)
    found = circular(metric_at(r), sense)
    assert_allclose(found.omega, sense / (r**1.5 + a))
    assert_allclose(found.omega_slope, -1.5 * sense * r**0.5 / (r**1.5 + a) ** 2)
    assert_allclose(found.energy, (r**1.5 - 2 * r**0.5 + a) / root)
    assert_allclose(found.momentum, sense * (r * r - 2 * a * r**0.5 + a * a) / root)
    assert_allclose(np.sign(found.stability), np.sign(r - kerr_isco(a)))
    assert (abs(found.stability) < 1).all()


def test_kerrs_radial_potential():
    r, energy, momentum = np.array([2.5, 9]), 0.95, 2.5
    bound = (energy**2 - 1) * r**4 + 2 * r**3 + (SPIN**2 * (energy**2 - 1) - momentum**2) * r**2
    right = bound + 2 * (momentum - SPIN * energy) ** 2 * r
    assert_allclose(radial_potential(metric_at(r), energy, momentum), right)


@pytest.mark.parametrize("retrograde", [False, True])
def test_kerrs_isco_and_photon_orbit(retrograde):
    a = -SPIN if retrograde else SPIN
    found, isco = surrogate.orbits(SPIN, retrograde=retrograde), kerr_isco(a)
    assert (found.isco, found.efficiency) == pytest.approx((isco, 1 - (1 - 2 / (3 * isco)) ** 0.5))
    r = 2 + 2 * math.cos(2 / 3 * math.acos(-a))
    impact = 3 * math.sqrt(r) - a
    assert (found.photon_orbit, found.frequency) == pytest.approx((r, 1 / impact))
    right = (1 - 2 * a / impact) / math.sqrt(impact**2 - a * a)
    assert found.lyapunov == pytest.approx(right)
    root = math.sqrt(1 - a * a)
    assert found.temperature == pytest.approx(root / (4 * math.pi * (1 + root)))


def test_a_band_of_stable_orbits_has_both_its_edges():
    """In Schwarzschild-de Sitter they are the roots of 4 y r⁴ - 15 y r³ - r + 6."""
    roots = np.roots([4e-4, -15e-4, 0, -1, 6])
    holes, horizon = Holes.one(Spacetime("f = 1 - 2/r - 0.0001*r^2"), 0.0), np.array([2.001])
    band = outermost_band(holes, horizon, 1, observer=20)
    assert_allclose([*band.inner, *band.outer], np.sort(roots[roots.imag == 0].real))
    assert not band.has_another
    assert outermost_band(holes, horizon, 1, observer=10).outer == np.inf


@pytest.mark.parametrize("mass", [100, 200, 3000])
def test_the_isco_of_a_heavy_black_hole(mass):
    found = surrogate.orbits(0, f"f = 1 - {2 * mass}/r")
    assert (found.isco, found.efficiency) == pytest.approx((6 * mass, 1 - math.sqrt(8 / 9)))
    assert Code.NO_STABLE_ORBIT not in {note.code for note in found.notes}


def test_an_isco_far_outside_the_horizon():
    """With f = 1 - c/r - k/r², orbits are stable where c r³ - 3 c² r² - 9 c k r - 8 k² > 0."""
    c, k = 0.001, 2000
    found = surrogate.orbits(0, f"f = 1 - {c}/r - {k}/r^2")
    right = np.roots([c, -3 * c * c, -9 * c * k, -8 * k * k]).real.max()
    assert found.isco == pytest.approx(right, rel=1e-5)
    assert right > 3000


@pytest.mark.parametrize("sense", [1, -1])
def test_page_and_thornes_flux(sense):
    """Their (1974) closed form."""
    a = sense * SPIN
    r = disc_radii(kerr_isco(a), 60)
    x, start, roots = np.sqrt(r), math.sqrt(kerr_isco(a)), np.roots([1, 0, -3, 2 * a])
    total = x - start - 1.5 * a * np.log(x / start)
    for k, root in enumerate(roots):
        factor = 3 * (root - a) ** 2 / (root * np.prod(root - np.delete(roots, k)))
        total -= factor * np.log((x - root) / (start - root))
    right = 3 * total / (8 * math.pi * x**4 * (x**3 - 3 * x + 2 * a))
    assert_allclose(disc_flux(metric_at(r), sense), right, atol=1e-4 * right.max())


def test_the_flux_does_not_depend_on_the_radial_coordinate():
    """Schwarzschild's metric, in isotropic coordinates and in its own."""
    isotropic = "f = ((2*r - 1)/(2*r + 1))^2; g = (1 + 1/(2*r))^-4; h = r^2/g"
    areal = disc_radii(6, 40)
    r = (areal - 1 + np.sqrt(areal * (areal - 2))) / 2
    right = disc_flux(metric_at(areal, 0.0), 1)
    assert_allclose(disc_flux(metric_at(r, 0.0, isotropic), 1), right, atol=1e-7 * right.max())


def test_bozzas_coefficients_for_a_charged_black_hole():
    """Tsukamoto and Gong (2017) give them in closed form."""
    q = 0.6
    r = (3 + math.sqrt(9 - 8 * q * q)) / 2
    a = r / math.sqrt(3 * r - 4 * q * q)
    roots = 2 * math.sqrt(r - q * q) - math.sqrt(3 * r - 4 * q * q)
    b = a * math.log(8 * (3 * r - 4 * q * q) ** 3 * roots**2 / (r * (r - q * q)) ** 2) - math.pi
    found = surrogate.orbits(0, f"kerr-newman:{q}")
    assert (found.deflection_a, found.deflection_b) == pytest.approx((a, b), rel=1e-7)


@pytest.mark.parametrize("observer", [math.inf, 7.0])
@pytest.mark.parametrize("bump", [0, 0.002])
def test_bozzas_coefficients_are_the_limit_of_the_deflection(bump, observer):
    """A narrow bump takes the integral's finer panels."""
    text = f"f = 1 - 2/r + {bump}*exp(-200*(r - 5)^2)"

    def potential(u):
        return u * u * (1 - 2 * u + bump * math.exp(-200 * (1 / u - 5) ** 2))

    def deflection(delta):
        height = 1 / (27 * (1 + delta) ** 2)
        turn = brentq(lambda u: potential(u) - height, 0.25, 1 / 3, xtol=1e-16)
        start = max(1 / observer, 1e-12)
        swept = quad(
            lambda t: 4 * t / math.sqrt(height - potential(turn - t * t)),
            0,
            math.sqrt(turn - start),
            points=[0.01, math.sqrt(turn - 0.2)],
            epsabs=1e-6,
        )[0]
        return swept - math.pi + 2 * math.asin(math.sqrt(potential(start) / height))

    (a,), (b,) = strong_deflection(Holes.one(Spacetime(text), 0.0), np.array([3.0]), observer)
    assert a == pytest.approx(1)
    assert b - a * math.log(1e-6) == pytest.approx(deflection(1e-6), abs=3e-5)


def test_rounding_far_away_makes_no_isco():
    """Gauss-Bonnet gravity in five dimensions, whose far orbits are only just unstable."""
    family = "f = 1 + r^2/(2*α)*(1 - sqrt(1 + 4*α/r^4)); α = 0.0001..0.4"
    assert np.isnan(surrogate.orbits(0, family, q=np.geomspace(1e-4, 0.4, 100)).isco).all()


@pytest.mark.parametrize("alpha", [1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 1e-9])
def test_rounding_far_away_does_not_move_the_isco(alpha):
    """This metric of Gauss-Bonnet gravity tends to Schwarzschild's."""
    found = surrogate.orbits(0, f"f = 1 + r^2/(2*α)*(1 - sqrt(1 + 8*α/r^3)); α = {alpha}")
    assert found.isco == pytest.approx(6, abs=1e-3)
    assert not {Code.INNER_BAND, Code.BAND_ENDS} & {note.code for note in found.notes}
