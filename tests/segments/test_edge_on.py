"""z is flat in the inclination at 90°, where rounding must not pass for a tilt."""

import numpy as np
from numpy.testing import assert_allclose

import surrogate


def test_an_edge_on_black_hole_comes_back_edge_on_and_a_tilted_one_tilted():
    spins = np.linspace(0.2, 0.8, 12)
    for degrees, tolerance in ((90, 0), (88, 0.01)):
        found = surrogate.invert(surrogate.forward(spins, np.radians(degrees), 0.5))
        assert_allclose(np.degrees(found.i), degrees, rtol=0, atol=tolerance)
