"""The first rules of the ladder must be right, or every integral would climb to the slowest."""

import numpy as np
import pytest

from surrogate.segments.quadrature import sinh_rule


def test_a_dip_is_integrated_by_few_nodes():
    nodes, weights = sinh_rule(48, 0.09)
    assert weights @ (1 / (nodes**2 + 0.1**2)) == pytest.approx(20 * np.arctan(10), rel=1e-10)
