"""Both sides of each limit on a polarised solution, with made-up solutions."""

from types import SimpleNamespace

import numpy as np
import pytest

from surrogate.vlbi.polarisation import checks
from surrogate.vlbi.polarisation.checks import NoPolarisationError
from surrogate.vlbi.polarisation.solving import FaultMisfits, Terms


def solution(leakage=(0.02, 0.02, 0.02), drift=0.1, **fields):
    means = np.c_[np.zeros(3), 1j * np.array(leakage)]
    usual = {"misfit": 1.0, "odds_drifts": 0.0, "odds_rotated": -9.0, "misfit_rotated": 9.0}
    terms = Terms(means, np.zeros((3, 2)), np.ones((3, 2), bool))
    return SimpleNamespace(terms=terms, best=SimpleNamespace(drift=drift), **usual | fields)


@pytest.mark.parametrize(
    ("good", "bad", "words"),
    [
        ({"misfit": 2.9}, {"misfit": 3.1}, "the limit is 3"),
        ({"drift": 0.79, "odds_drifts": 99}, {"drift": 0.8, "odds_drifts": 99}, "what is left"),
        ({"drift": 1, "odds_drifts": 29}, {"drift": 1, "odds_drifts": 31}, "what is left"),
        ({"odds_rotated": 4.9}, {"odds_rotated": 5.1}, "turn with the feeds"),
        ({"leakage": (0.01, 0.29, 0.01)}, {"leakage": (0.01, 0.31, 0.01)}, "B leaks 31%"),
        ({"leakage": (0.15, 0.15, 0.44)}, {"leakage": (0.15, 0.15, 0.46)}, "C leaks 46%"),
        ({"leakage": (0.59, 0.4, 0.4)}, {"leakage": (0.61, 0.4, 0.4)}, "A leaks 61%"),
    ],
)
def test_both_sides_of_a_limit_on_the_fit(good, bad, words):
    checks.require_fit(solution(**good), "ABC", False)
    with pytest.raises(NoPolarisationError, match=words):
        checks.require_fit(solution(**bad), "ABC", False)


def test_a_variable_source_may_drift():
    assert checks.misfit_of(solution(drift=1, odds_drifts=99), True) is None


def test_field_rotation_is_blamed_only_if_it_halves_the_misfit():
    checks.require_no_rotation(solution(odds_rotated=6, misfit=4, misfit_rotated=2.1))
    checks.require_no_rotation(solution(odds_rotated=4, misfit=4, misfit_rotated=1))
    with pytest.raises(NoPolarisationError, match="field rotation"):
        checks.require_no_rotation(solution(odds_rotated=6, misfit=4, misfit_rotated=1.9))


@pytest.mark.parametrize(
    ("squares", "is_variable", "limit"),
    [(200, False, 140), (2000, False, 1800), (2000, True, 1400)],
)
def test_a_supposed_fault_must_fit_clearly_better(squares, is_variable, limit):
    checks.require_no_likelier_fault(FaultMisfits(squares, limit + 1, limit + 1), is_variable)
    with pytest.raises(NoPolarisationError, match="turns against the feeds"):
        checks.require_no_likelier_fault(FaultMisfits(squares, limit - 2, limit - 1), is_variable)
    with pytest.raises(NoPolarisationError, match="drifts"):
        checks.require_no_likelier_fault(FaultMisfits(squares, limit - 1, limit - 2), is_variable)


def test_sixty_cross_hands_are_enough():
    checks.require_enough(SimpleNamespace(values=np.zeros(60)))
    with pytest.raises(NoPolarisationError, match="hold 59 cross hands"):
        checks.require_enough(SimpleNamespace(values=np.zeros(59)))
