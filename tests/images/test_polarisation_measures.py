"""The EHT's measures of rings whose values are known in closed form."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from surrogate.core.image import Image, centred
from surrogate.core.intervals import Estimate
from surrogate.images.polarisation_measures import (
    angle_of,
    blurred,
    mean_polarisation,
    moments,
    size_of,
)
from surrogate.results.polarisation import Polarisation


@pytest.mark.parametrize("pixel", [0.4, 1.7])
def test_a_twisted_ring_has_its_beta2(pixel):
    """With the EVPA at 25° to the radius, P = |P| exp(2i(φ + 25°)) for φ east of north."""
    centre, grid = 3 - 2j, centred(np.empty((int(80 / pixel),) * 2), pixel)
    arms = grid.positions() - centre
    light = np.exp(-0.5 * ((abs(arms) - 20) / 3) ** 2)
    evpa = np.arctan2(-arms.real, arms.imag) + np.radians(25)
    found = moments(centred(0.3 * light / light.sum() * np.exp(2j * evpa), pixel), centre)
    assert found.beta2 == pytest.approx(0.3 * np.exp(2j * np.radians(25)), abs=1e-3)
    assert (abs(found.net), found.mean) == pytest.approx((0, 0.3), abs=1e-3)


def test_a_blurred_point_is_a_gaussian_in_its_place():
    point = centred(np.zeros((9, 9)), 2.0)
    point.data[7, 1] = 1
    found = blurred(point, 20.0)
    arms = found.positions() - point.positions()[7, 1]
    expected = 0.5 ** (abs(arms) / 10) ** 2
    np.testing.assert_allclose(found.data, expected / expected.sum(), atol=1e-5)


def test_blurring_keeps_the_light_of_the_corners_and_the_shape_of_the_pixels():
    stack = Image(np.zeros((2, 9, 12)), (2.0, 3.0), (-5.0, 7.0), 0.3)
    stack.data[0, 0, 0], stack.data[1, -1, -1] = 1, 2
    found = blurred(stack, 10.0)
    assert found.turn == 0.3
    for plane, flux, place in zip(found.data, (1, 2), (-5 + 7j, 17 + 31j), strict=True):
        arms = replace(found, data=plane).positions() - place
        assert plane.sum() == pytest.approx(flux)
        assert abs(np.average(arms, weights=plane)) < 0.02
        variance = np.average(abs(arms) ** 2, weights=plane) / 2
        assert np.sqrt(8 * np.log(2) * variance) == pytest.approx(10, rel=0.005)


def test_the_measures_of_two_pixels_of_a_turned_image():
    """The grid is turned by 90°, so its +x points north. A pixel at the centre has no direction."""
    data = np.zeros((3, 4), complex)
    data[1, 1], data[1, 3], data[2, 1] = 0.05, 0.1j, -0.2
    found = moments(Image(data, (2.0, 3.0), (-2.0, -3.0), np.pi / 2), 0j)
    assert found == pytest.approx((-0.15 + 0.1j, 0.35, 0.2 + 0.1j))


def test_a_pixel_within_half_a_pixel_of_the_centre_counts_less():
    found = moments(Image(np.ones((1, 1), complex), (4.0, 4.0), (0.0, 1.0)), 0j)
    assert found.beta2 == pytest.approx(0.25)


def test_the_interval_of_a_size_ends_at_zero():
    assert astuple(size_of(0.3 + 0.4j, 0.1)) == pytest.approx((0.5, 0.304, 0.696))
    assert astuple(size_of(-0.1, 0.1)) == pytest.approx((0.1, 0, 0.296))


def test_the_interval_of_an_angle_touches_the_circle_of_its_error():
    """From the origin, a circle of half its distance is seen under 30° to either side."""
    assert astuple(angle_of(3.92j, 1)) == pytest.approx((90, 60, 120))
    assert astuple(angle_of(1.9j, 1)) == pytest.approx((90, -90, 270))


def night(net, evpa, beta2, turn):
    """Sizes are known to 0.01 and angles to 6°."""
    net, mean, beta2 = (Estimate(size, size - 0.01, size + 0.01) for size in (net, 0.3, beta2))
    evpa, turn = (angle and Estimate(angle, angle - 6, angle + 6) for angle in (evpa, turn))
    return Polarisation(net, evpa, mean, beta2, turn)


def test_angles_are_averaged_across_their_wrap_and_widened_by_their_scatter():
    """Each lies 4° from the mean, which adds 8° to its own 6° in quadrature."""
    nights = [night(0.02, 84, 0.1, 170), night(0.02, -88, 0.1, -182)]
    found = mean_polarisation(nights, np.array([3.0, 3.0]))
    assert astuple(found.evpa_deg) == pytest.approx((88, 78, 98))
    assert astuple(found.beta2_deg) == pytest.approx((174, 164, 184))


def test_a_night_pulls_an_angle_by_its_share_and_its_polarisation():
    nights = [night(0.06, 10, 0.1, 20), night(0.02, 30, 0.3, 60), night(0.04, None, 0.2, None)]
    found = mean_polarisation(nights, np.array([1.0, 3.0, 4.0]))
    assert astuple(found.net) == pytest.approx((0.035, 0.025, 0.045))
    assert found.evpa_deg.value == pytest.approx(20)
    pulled = 0.1 * np.exp(1j * np.radians(20)) + 0.9 * np.exp(1j * np.radians(60))
    assert found.beta2_deg.value == pytest.approx(np.angle(pulled, deg=True))
    assert mean_polarisation(nights[2:], np.ones(1)).evpa_deg is None


def test_angles_that_disagree_leave_any_angle_open():
    nights = [night(0.02, evpa, 0.1, 2 * evpa) for evpa in (-60, 1, 60)]
    found = mean_polarisation(nights, np.ones(3))
    assert (found.evpa_deg.high - found.evpa_deg.low) == pytest.approx(180)
    assert (found.beta2_deg.high - found.beta2_deg.low) == pytest.approx(360)
