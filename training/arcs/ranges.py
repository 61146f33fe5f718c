"""Random numbers from the ranges of a config."""

from typing import Any, TypeVar

import numpy as np

from surrogate.core.types import Array
from training.arcs.settings import Range

_REACH = 1.2  # training goes this factor past a range, so that its ends do not act as a prior

Choice = TypeVar("Choice")


def log_uniform(ends: tuple[Any, Any], size: Any, rng: np.random.Generator) -> Any:
    return np.exp(rng.uniform(np.log(ends[0]), np.log(ends[1]), size))


def widened(ends: Range) -> Range:
    """A range of positive numbers, as training draws it."""
    return ends[0] / _REACH, ends[1] * _REACH


def chosen(share: float, rows: int, rng: np.random.Generator) -> Array:
    """A column that is true for this share of the arcs."""
    return rng.random((rows, 1)) < share


def one_of(chances: dict[Choice, float], rng: np.random.Generator) -> Choice:
    weights = np.array(list(chances.values()))
    return list(chances)[rng.choice(len(chances), p=weights / weights.sum())]
