"""`ArcFits`, the result of `invert_arcs`."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surrogate.core.checks import as_count
from surrogate.core.display import status_counts
from surrogate.core.errors import InputError
from surrogate.core.intervals import Estimate
from surrogate.core.types import Array
from surrogate.version import SCHEMA

_MOST_DRAWS = 10**8  # of each parameter over all arcs, which take 800 MB
_CHUNK_DRAWS = 200_000


@dataclass
class Posteriors:
    """Each arc's posterior: the network's mixture, or the exact fit's draws."""

    ranges: Array
    """(parameters, 2): the ends of each prior."""
    by_network: Array
    fixed_inclination: Array
    """NaN where the inclination is not fixed."""
    mixtures: Array | None = None
    """As arc.onnx's output `posterior`."""
    exact: dict[int, Array] = field(default_factory=dict)
    """(parameters, draws) by row."""

    def _from_mixtures(self, mixtures: Array, count: int, rng: np.random.Generator) -> Array:
        """(parameters, arcs, count)"""
        from scipy.special import ndtr

        size, ends = len(self.ranges), mixtures[:, :-1, 0].cumsum(axis=1)
        which = (rng.random((len(mixtures), count, 1)) > ends[:, None]).sum(axis=2)
        chosen = np.moveaxis(mixtures[np.arange(len(mixtures))[:, None], which], 2, 0)
        scores, factors = chosen[1 : 1 + size].astype(float), chosen[1 + size :]
        normal = rng.standard_normal(scores.shape)
        for factor, row, column in zip(factors, *np.tril_indices(size), strict=True):
            scores[row] += factor * normal[column]
        low, high = self.ranges.T[..., None, None]
        return low + (high - low) * ndtr(scores)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """(parameters, arcs, count)"""
        draws = np.full((len(self.ranges), len(self.by_network), count), np.nan)
        answered, step = np.flatnonzero(self.by_network), _CHUNK_DRAWS // count + 1
        for start in range(0, len(answered), step):
            if self.mixtures is None:
                raise InputError(
                    "the folder's arc network is of release 0.5.0, and gives only intervals; "
                    "retrain it with python -m training.fit --config arc"
                )
            rows = answered[start : start + step]
            draws[:, rows] = self._from_mixtures(self.mixtures[rows], count, rng)
        for row, own in sorted(self.exact.items()):
            draws[:, row] = own[:, rng.choice(own.shape[1], count, replace=count > own.shape[1])]
        is_fixed = self.by_network & ~np.isnan(self.fixed_inclination)
        draws[1, is_fixed] = self.fixed_inclination[is_fixed, None]
        return draws


def _for_json(estimate: Estimate, factor: float = 1.0) -> dict[str, Any]:
    scaled = vars(estimate.scaled(factor))
    return {name: np.where(np.isnan(each), None, each).tolist() for name, each in scaled.items()}  # type: ignore[call-overload]


@dataclass(frozen=True, repr=False, eq=False)
class ArcFits:
    """What `invert_arcs` returns. Each array has the batch's shape, and angles are in radians."""

    spin: Estimate
    """Arrays `value`, `low` and `high`: the posterior's median and its 95% interval."""
    inclination: Estimate
    q: Estimate | None
    """None unless the network was trained on a family of spacetimes."""
    status: Array
    """As a `Fit`'s; or with NaN for the values, "invalid" for an arc that the exact fit refuses,
    and "out_of_domain" for one that was not sent to it."""
    in_domain: Array
    """True where the network answered."""
    reason: Array
    """Why the network did not answer, and why the exact fit failed if it did; else empty."""
    assumptions: list[str]
    """What the intervals take for granted, the scale first."""
    _posteriors: Posteriors

    def __repr__(self) -> str:
        counts = status_counts(self.status)
        return f"<ArcFits of shape {np.shape(self.status)}: {counts}; {self.assumptions[0]}>"

    def __len__(self) -> int:
        """The count of arcs."""
        return np.size(self.status)

    def samples(self, count: int = 1000, seed: int = 0) -> dict[str, Array]:
        """Joint draws of `spin`, `inclination` and perhaps `q`, each with the shape (..., count).

        They are NaN for an arc with no posterior.
        """
        count = as_count(count, "count", 1, _MOST_DRAWS // max(len(self), 1))
        rng = np.random.default_rng(as_count(seed, "seed", 0, 2**63))
        draws, shape = self._posteriors.draw(count, rng), (*np.shape(self.status), count)
        names = ("spin", "inclination", "q")
        return {name: own.reshape(shape) for name, own in zip(names, draws, strict=False)}

    def to_dict(self) -> dict[str, Any]:
        """The result as lists for JSON, with the inclination in degrees and None for NaN."""
        return {
            "schema": SCHEMA,
            "spin": _for_json(self.spin),
            "inclination_deg": _for_json(self.inclination, 180 / math.pi),
            "q": self.q and _for_json(self.q),
            "status": np.asarray(self.status).tolist(),
            "in_domain": np.asarray(self.in_domain).tolist(),
            "reason": np.asarray(self.reason).tolist(),
            "assumptions": list(self.assumptions),
        }
