"""The search for the members of a family that a measured shadow allows."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import surrogate
from surrogate import InputError
from surrogate.shadows.allowed import Sizes, _intervals_above_zero

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CHARGE = "f = 1 - 2/r + q^2/r^2; q = 0..1"


def charged_radius(q):
    sphere = (3 + math.sqrt(9 - 8 * q * q)) / 2
    return sphere**2 / math.sqrt(sphere**2 - 2 * sphere + q * q)


@pytest.mark.parametrize("unit", [1e-20, 1.0, 1e6])
def test_the_edges_are_found_in_any_unit(unit):
    found = _intervals_above_zero(lambda qs: np.cos(qs / unit), unit * np.linspace(0, 6, 9))
    assert_allclose(np.divide(found, unit), [(0, math.pi / 2), (3 * math.pi / 2, 6)], rtol=1e-8)


def test_both_levels_have_both_edges():
    def edge(deviation):
        return brentq(lambda q: charged_radius(q) / math.sqrt(27) - 1 - deviation, 0, 1)

    found = surrogate.limits(CHARGE, deviation=(-0.1, 0.02), spin=0)
    assert_allclose(found.allowed_1_sigma, [(edge(-0.08), edge(-0.12))], rtol=1e-6)
    assert_allclose(found.allowed_2_sigma, [(edge(-0.06), edge(-0.14))], rtol=1e-6)
    uneven = {"value": -0.1, "low": -0.1 - 0.0196, "high": -0.1 + 0.0588}
    found = surrogate.limits(CHARGE, deviation=uneven, spin=0)
    assert_allclose(found.allowed_1_sigma, [(edge(-0.07), edge(-0.11))], rtol=1e-6)


def test_a_held_spin_and_inclination_are_used_and_named():
    found = surrogate.limits(CHARGE, deviation=(-0.08, 0.01), spin=0.6, inclination=0.5)
    edges = surrogate.shadow(0.6, 0.5, CHARGE, q=found.allowed_1_sigma[0])
    assert_allclose(edges.schwarzschild_deviation, [-0.07, -0.09], atol=1e-6)
    assert "an inclination of 28.6479°" in str(found)


def test_the_grid_follows_the_deviation_in_the_metrics_own_mass():
    sizes = Sizes(surrogate.Spacetime("f = 1 - 4/r + q^2/r^2; q = 0..2"), 0.0, None, steps=21)
    (grid,) = sizes.grids
    right = [charged_radius(q / 2) / math.sqrt(27) - 1 for q in grid]
    assert_allclose(sizes.at(np.zeros(1), grid)[0, :, 0], right, atol=1e-6)
    assert_allclose(sizes._probe(grid)[:, 0], right, atol=1e-6)
    assert abs(np.diff(right)).max() < 0.01


def test_each_photon_sphere_has_a_curve():
    family = surrogate.Spacetime("f = 1 - 2/r + c*exp(-2*r); c = 6..7.7")
    sizes, qs = Sizes(family, 0.0, None), np.array([6.0, 7.6])
    found = sizes.deviations(np.zeros(2), np.zeros(2), qs)
    impacts = surrogate.orbits(0, family, q=qs).critical_impacts
    assert sizes.curve_count == 2
    assert_allclose(found[0], np.nanmin(impacts, axis=1) / math.sqrt(27) - 1, atol=1e-6)
    assert np.isnan(found[1:, 0]).all()
    assert_allclose(sorted(found[1:, 1]), np.sort(impacts[1, :2]) / math.sqrt(27) - 1, atol=1e-6)
    first, last = sizes.several
    # The inner sphere shows once its impact is the smaller one.
    outer, inner = surrogate.orbits(0, family, q=[first - 0.01, first]).critical_impacts.T
    assert ((inner < outer).tolist(), last) == ([False, True], pytest.approx(7.7))


def test_a_diameter_on_the_sky_gives_the_charge():
    diameter = 2 * 3.8 * charged_radius(0.6)
    (found,) = surrogate.from_shadow(
        CHARGE, spin=0, inclination=0, theta_g=3.8, diameter_uas=diameter
    )
    assert found.q == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("text", "given", "words"),
    [
        (CHARGE, {}, "either a source"),
        (CHARGE, {"source": "cena"}, "give one of"),
        (CHARGE, {"deviation": (1.0, 0.1)}, "deviation"),
        (CHARGE, {"deviation": 0.1}, "deviation"),
        ("kerr", {"source": "m87"}, "range"),
        ("f = 1 - 2/r + q/r^2; q = 2..3", {"source": "m87"}, "has a horizon here"),
    ],
)
def test_what_gives_no_limit(text, given, words):
    with pytest.raises(InputError, match=words):
        surrogate.limits(text, **given)
