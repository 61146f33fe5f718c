"""Many noisy arcs at once, by the arc network, with the exact fit behind it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arcs.methods import ARC
from surrogate.arcs.network import FEWEST_POINTS, ArcNetwork, arc_network
from surrogate.core.batches import for_chunks
from surrogate.core.checks import as_numbers
from surrogate.core.display import status_counts
from surrogate.core.errors import InputError, warn_caller
from surrogate.core.files import PathLike
from surrogate.core.source import Source
from surrogate.core.types import Array
from surrogate.results.options import as_options
from surrogate.results.pipeline import fit_loaded
from surrogate.results.wording import UNINFORMATIVE
from surrogate.segments.model import Surrogate, maps_of, models_for_fit
from surrogate.traces.trace import as_trace

_CHUNK_POINTS = 100_000  # so that the graph's arrays stay in the processor's cache
_LARGEST_SCALE_SD = 0.5  # as in `fit`


@dataclass(frozen=True)
class Estimates:
    """Posterior medians and 95% intervals, one for each arc."""

    value: Array
    low: Array
    high: Array


@dataclass(frozen=True, repr=False)
class ArcFits:
    """What `invert_arcs` returns. Angles are in radians."""

    spin: Estimates
    inclination: Estimates
    q: Estimates | None
    """None unless the network was trained on a family of spacetimes."""
    status: Array
    """As a `Fit`'s, or "invalid" for an arc that `fit` refuses, whose values are NaN."""
    in_domain: Array
    """True where the network answered, and false where the exact fit did."""

    def __repr__(self) -> str:
        return f"<ArcFits of shape {np.shape(self.status)}: {status_counts(self.status)}>"


def _groups(points: Any) -> tuple[tuple[int, ...], list[tuple[Array, Array]]]:
    """The batch's shape; and for each count of points, its rows and their (N, n, 2) arcs."""
    if isinstance(points, list | tuple) and (not points or np.ndim(points[0]) > 1):
        arcs = [as_numbers(arc, f"arc {row}") for row, arc in enumerate(points)]
        for row, arc in enumerate(arcs):
            if arc.ndim != 2 or arc.shape[1] != 2:
                raise InputError(f"arc {row} has shape {arc.shape}; give (n, 2) points x, y in M")
        counts = np.array([len(arc) for arc in arcs])
        members = (np.flatnonzero(counts == count) for count in np.unique(counts))
        return (len(arcs),), [(rows, np.stack([arcs[k] for k in rows])) for rows in members]
    values = as_numbers(points, "points")
    if values.ndim < 2 or values.shape[-1] != 2:
        raise InputError(f"points has shape {values.shape}; give (arcs, n, 2) points x, y in M")
    rows = np.arange(np.prod(values.shape[:-2], dtype=int))
    return values.shape[:-2], [(rows, values.reshape(len(rows), *values.shape[-2:]))]


def _for_each(value: ArrayLike, name: str, shape: tuple[int, ...], most: float, rule: str) -> Array:
    values = as_numbers(value, name)
    if not ((values >= 0) & (values <= most)).all():
        raise InputError(f"{name} must be {rule}")
    try:
        return np.broadcast_to(values, shape).ravel()
    except ValueError:
        raise InputError(
            f"{name} has shape {values.shape}; give one number, or one for each arc, as {shape}"
        ) from None


class _Batch:
    """The rows of a result, as they are filled."""

    def __init__(self, sigma: Array, scale_sd: Array) -> None:
        self.sigma, self.scale_sd = sigma, scale_sd
        self.estimates: dict[str, Array] = {}
        self.status = np.full(len(sigma), "invalid", dtype="<U13")
        self.in_domain = np.zeros(len(sigma), dtype=bool)
        self.expect("spin", "inclination")

    def expect(self, *names: str) -> None:
        self.estimates |= {name: np.full((len(self.sigma), 3), np.nan) for name in names}

    def by_network(self, network: ArcNetwork, rows: Array, arcs: Array) -> None:
        widest = UNINFORMATIVE * network.ranges[0][1]

        def work(chunk: slice) -> None:
            own = rows[chunk]
            with np.errstate(all="ignore"):  # float32 would round points far from the origin
                found = network(arcs[chunk] - arcs[chunk, :1], self.sigma[own], self.scale_sd[own])
            inside = self.in_domain[own] = found["in_domain"]
            for name, values in self.estimates.items():
                values[own[inside]] = found[name][inside]
            is_narrow = found["spin"][inside, 2] - found["spin"][inside, 1] <= widest
            self.status[own[inside]] = np.where(is_narrow, "ok", "uninformative")

        for_chunks(len(rows), work, _CHUNK_POINTS // arcs.shape[1] + 1)

    def exactly(self, row: int, arc: Array, spacetime: Any) -> None:
        sigma, scale = float(self.sigma[row]) or None, (1.0, self.scale_sd[row])
        try:
            options = as_options(sigma=sigma, unit="uas", theta_g=scale, spacetime=spacetime)
            models = models_for_fit(None, spacetime)[0]
            found = fit_loaded([ARC], Source(as_trace(arc), None), arc, options, models)
        except InputError:
            return
        self.status[row] = found.status
        for name, values in self.estimates.items():
            if estimate := getattr(found, name):
                values[row] = estimate.value, estimate.low, estimate.high


def invert_arcs(
    points: Any,
    sigma: ArrayLike | None = None,
    scale_sd: ArrayLike = 0,
    models: Surrogate | PathLike | None = None,
) -> ArcFits:
    """Spin and inclination, with 95% intervals, for each of many noisy arcs of the critical curve.

    The network takes 30 to 1000 points on a fifth of the ring or more, with a noise of 0.002 to
    0.2 M. Any other arc goes to `fit`, which is over a thousand times slower.

    points: x and y in M, in any order and frame, as (..., n, 2) or a list of (n, 2) arcs.
    sigma: the noise of each coordinate in M, for all arcs or for each; None or 0 estimates it.
    scale_sd: the uncertainty of M, as a share of it.
    models: retrained models or their folder. Those of a family of spacetimes give q too.
    """
    shape, groups = _groups(points)
    noise = 0 if sigma is None else sigma
    batch = _Batch(
        _for_each(noise, "sigma", shape, 1e30, "a positive number of M, or 0 to estimate it"),
        _for_each(scale_sd, "scale_sd", shape, _LARGEST_SCALE_SD, "a share from 0 to 0.5"),
    )
    maps = maps_of(models_for_fit(models, None)[0])
    network = arc_network(maps)
    if network and len(network.ranges) > 2:
        batch.expect("q")
    for text in network.warnings if network else ():
        warn_caller(text)
    for rows, arcs in groups:
        if network and arcs.shape[1] >= FEWEST_POINTS:
            batch.by_network(network, rows, arcs)
        for k in np.flatnonzero(~batch.in_domain[rows]):
            batch.exactly(rows[k], arcs[k], network.spacetime if network else maps.spacetime)

    def shaped(values: Array) -> Array:
        return values.reshape(shape)[()]

    found = {name: Estimates(*map(shaped, each.T)) for name, each in batch.estimates.items()}
    return ArcFits(
        found["spin"],
        found["inclination"],
        found.get("q"),
        shaped(batch.status),
        shaped(batch.in_domain),
    )
