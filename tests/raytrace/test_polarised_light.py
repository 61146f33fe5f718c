"""The ray tracer's polarisation, against parallel transport."""

import itertools
import math

import numpy as np
import pytest
from helpers import reference_rows
from numpy.testing import assert_allclose

import surrogate
from surrogate.raytrace.polarised import on_the_equator

HOLE = ("spacetime", "a", "inclination_deg", "b_radial", "b_vertical", "b_around")


def test_the_evpa_at_each_crossing():
    groups = itertools.groupby(reference_rows("polarised_disc"), lambda r: [r[n] for n in HOLE])
    for (text, *numbers), rows in groups:
        a, tilt, *field = map(float, numbers)
        names = "alpha", "beta", "crossing", "evpa_deg"
        alpha, beta, crossing, right = np.array([[r[n] for n in names] for r in rows], float).T
        text += "; h = r^2" * ("p =" in text and "h =" not in text)
        found = surrogate.rays(a, math.radians(tilt), alpha, beta, text, magnetic_field=field)
        own = np.degrees(found.evpa[np.arange(len(right)), crossing.astype(int)])
        assert_allclose((own - right + 90) % 180 - 90, 0, atol=0.1)


@pytest.mark.parametrize(("field", "angle"), [((0, 0, 1), 0), ((1, 0, 0), 180)])
def test_face_on_ticks_lie_across_the_field(field, angle):
    disc = {"flow": "disc", "motion": "static", "emission": "step(r - 6)/r^2", "pixels": 48}
    image = surrogate.simulate_image(0, 0, magnetic_field=field, position_angle=0.6, **disc)
    north, west = np.mgrid[:48, :48] - 23.5
    beta2 = ((image.q + 1j * image.u) * np.exp(-2j * np.arctan2(-west, north))).sum()
    assert np.angle(beta2 * np.exp(-1j * np.radians(angle))) == pytest.approx(0, abs=0.01)
    assert abs(beta2) > 0.5 * image.data.sum()


def test_without_a_field_there_is_no_polarisation():
    assert surrogate.simulate_image(0.5, 1, pixels=16).q is None


def test_the_angle_to_the_field_is_that_in_the_frame_of_the_gas():
    """The ray is carried there by the matrix of a Lorentz boost."""
    ray, gas, field = (
        np.array([3.0, 1, 2, -2]),
        np.array([-0.5, 0, 0.9]),
        np.array([0.3, 1.1, -0.6]),
    )
    gamma = math.hypot(1, *gas)
    boost = np.c_[-gas, np.eye(3) + np.outer(gas, gas) / (gamma + 1)]
    k = boost @ ray
    radial, around, carter, twist, screen = gas[0], gas[2], 0.2, 0.4, (3.0, 4.0)
    columns = [np.array([value]) for value in (*ray, radial, around, carter, twist, *screen)]
    (sine2,), (turn,) = on_the_equator(columns, field * (1, -1, 1))  # θ runs downward
    assert sine2 == pytest.approx(1 - (k @ field) ** 2 / (k @ k * field @ field), rel=1e-5)
    assert abs(turn) == pytest.approx(1, rel=1e-5)
