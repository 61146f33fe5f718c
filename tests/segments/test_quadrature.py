"""The first rules of the ladder must be right, or every integral would climb to the slowest."""

import numpy as np
import pytest

from surrogate.segments.quadrature import NODES, STARTS, WEIGHTS, sinh_rule


def test_a_dip_is_integrated_by_few_nodes():
    nodes, weights = sinh_rule(48, 0.09)
    assert weights @ (1 / (nodes**2 + 0.1**2)) == pytest.approx(20 * np.arctan(10), rel=1e-10)


@pytest.mark.parametrize("rule", range(len(STARTS) - 1))
def test_every_rule_of_the_ladder_integrates_a_parabola(rule):
    own = slice(STARTS[rule], STARTS[rule + 1])
    assert WEIGHTS[own] @ NODES[own] ** 2 == pytest.approx(2 / 3, rel=1e-10)
