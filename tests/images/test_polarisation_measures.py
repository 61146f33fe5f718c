"""The EHT's measures of rings whose values are known in closed form."""

import numpy as np
import pytest

from surrogate.core.image import centred
from surrogate.images.polarisation_measures import blurred, moments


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
