"""An image's geometry, with pixels that are not square."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from surrogate.core.image import Beam, Image

BLANK = Image(np.zeros((48, 64)), (0.2, 0.5), (-3.0, 7.0), 0.4, Beam(4, 1, 0.3))


def plane_of(places):
    return 2 * places.real - 3 * places.imag


PLANE = Image(plane_of(BLANK.positions()), BLANK.pixel, BLANK.corner)


def test_places_indices_and_edges():
    assert BLANK.positions()[2, 5] == -2 + 8j
    assert_allclose(BLANK.indices(np.array(-1.9 + 8.25j)), (2.5, 5.5))
    assert BLANK.extent == pytest.approx((-3.1, 9.7, 6.75, 30.75))


def test_another_unit_leaves_the_angles_alone():
    found = BLANK.scaled(3)
    assert found.extent == pytest.approx(3 * np.array(BLANK.extent))
    assert (found.turn, found.beam, found.beam.sigma) == (0.4, (12, 3, 0.3), 6)


def test_binning_keeps_a_plane_in_its_place():
    found = PLANE.binned(1.05)
    assert min(np.divide(found.pixel, PLANE.pixel)) >= 2
    assert max(found.pixel) <= 1.05
    assert_allclose(found.data, plane_of(found.positions()))


def test_a_missing_pixel_is_filled_from_its_neighbours():
    data = PLANE.data.copy()
    data[20, 30] = np.nan
    filled, missing = Image(data, PLANE.pixel, PLANE.corner).filled()
    assert_allclose(filled.data, PLANE.data)
    assert np.argwhere(missing.data).tolist() == [[20, 30]]
