"""The cost of a model whatever the gains, against dense algebra on one scan."""

import itertools

import numpy as np
import pytest

from surrogate.vlbi.imager.settings import SYSTEMATIC
from surrogate.vlbi.ring_test.closure_cost import closure_cost, closures_of
from surrogate.vlbi.telescope.visibilities import RECORD

PAIRS = np.array(list(itertools.combinations(range(3), 2)))
VALUES = np.array([0.5, 0.3j, -0.2 + 0.1j])
SIGMAS = np.array([0.01, 0.02, 0.015])
VARIANCES = SIGMAS**2 + (SYSTEMATIC * abs(VALUES)) ** 2 + 0.003**2
POWERS = abs(VALUES) ** 2 + 2 * VARIANCES


def cost_of(model):
    """The model is in shares of a flux of 2 Jy."""
    records = np.zeros(3, RECORD)
    records["first"], records["second"] = PAIRS.T
    records["value"], records["sigma"] = 2 * VALUES, 2 * SIGMAS
    parts = np.array([model.real, model.imag], np.float32)
    return closure_cost(closures_of(records, 2.0), parts, 0 * parts)


def with_tails(squares, room):
    return room * np.log1p(squares / room)


@pytest.mark.parametrize("closure", [0, 0.5])
def test_the_gains_are_integrated_out_and_only_the_closure_phase_counts(closure):
    phases = np.array([0.3, -2, 1])
    turns = np.exp(1j * (phases[PAIRS] @ [1, -1] + [closure, 0, 0]))
    model = VALUES * turns * [1.4, 0.9, 1.1]
    # The data's amplitudes are too large by their noise, so the model's get the same.
    misses = np.log((abs(model) ** 2 + 2 * SIGMAS**2 + 2 * VARIANCES) / POWERS) / 2
    stations = np.eye(3)[PAIRS].sum(axis=1)
    covariance = np.diag(VARIANCES / POWERS) + 0.15**2 * stations @ stations.T
    of_sizes = with_tails(misses @ np.linalg.solve(covariance, misses), 3 * 8)
    of_phases = with_tails(2 * (1 - np.cos(closure)) / (VARIANCES / POWERS).sum(), 8)
    assert cost_of(model) == pytest.approx(of_sizes + of_phases, rel=1e-3)
