"""The elimination of a trace's centre and scale, against NumPy's linear algebra."""

import numpy as np
import pytest

from surrogate.arcs.exact.marginal import _solve


def test_a_step_is_that_of_weighted_least_squares_under_unit_priors():
    rng = np.random.default_rng(0)
    design, weights, nuisance = rng.normal(1, 1, (4, 9)), rng.uniform(1, 3, 9), rng.normal(size=3)
    precision = np.eye(3) + (design[:3] * weights) @ design[:3].T
    pull = (design[:3] * weights) @ design[3] - nuisance
    step = _solve(design, weights, nuisance)
    assert step.by == pytest.approx(np.linalg.solve(precision, pull))
    assert step.determinant == pytest.approx(np.linalg.det(precision))
    assert step.drop == pytest.approx(pull @ step.by)
    assert step.follow[1:] == pytest.approx(np.linalg.solve(precision[1:, 1:], -precision[1:, 0]))
