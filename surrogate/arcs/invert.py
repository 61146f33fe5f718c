"""Many noisy arcs at once, by the arc network, with the exact fit behind it."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arcs.batch import Known, Points, as_known
from surrogate.arcs.batch_assumptions import assumptions
from surrogate.arcs.many_fits import ArcFits, Posteriors
from surrogate.arcs.network import ArcNetwork, arc_network
from surrogate.core.batches import for_chunks
from surrogate.core.checks import fold
from surrogate.core.errors import InputError, warn_caller
from surrogate.core.files import PathLike
from surrogate.core.intervals import Estimate
from surrogate.core.priors import Prior
from surrogate.core.progress import progress
from surrogate.core.types import Array
from surrogate.results.wording import UNINFORMATIVE
from surrogate.segments.model import Surrogate, as_models, maps_of
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime

_FEWEST_ROWS = 3  # which fix a circle
_MOST_ROWS = 50_000  # of one arc, repeats and all; the graph needs about 400 bytes for each
_QUIET_SECONDS = 2.0  # a fallback that is over sooner shows no progress
_PROGRESS = "invert_arcs: exact fits of the arcs that the network refused"


@contextlib.contextmanager
def _progress_if_slow(total: int) -> Iterator[Callable[[], None]]:
    """Yield a function that any thread may call after each fit."""
    started, lock = time.monotonic(), threading.Lock()
    advance, done = None, 0
    with contextlib.ExitStack() as stack:

        def step() -> None:
            nonlocal advance, done
            with lock:
                done += 1
                if advance:
                    advance(_PROGRESS)
                elif time.monotonic() - started > _QUIET_SECONDS and done < total:
                    advance = stack.enter_context(progress(total, _PROGRESS))
                    advance(_PROGRESS, done)

        yield step


def _plainer_reason(arc: Array) -> str:
    """For points in which the graph sees no circle, and says only that."""
    if len(arc) < _FEWEST_ROWS:
        return "the arc has too few points for the network"
    return "a point is infinite; write NaN for one that is missing" if np.isinf(arc).any() else ""


class _Batch:
    """The rows of a result, as they are filled."""

    def __init__(self, points: Points, known: Known, spacetime: Spacetime, ranges: Array) -> None:
        self.points, self.known, self.spacetime = points, known, spacetime
        self.intervals = np.full((len(points), len(ranges), 3), np.nan)
        self.status = np.full(len(points), "out_of_domain")
        self.reason = np.empty(len(points), object)
        mean, sd = known.inclination.T
        fixed = np.where(sd == 0, fold(mean), np.nan)
        self.posteriors = Posteriors(ranges, np.zeros(len(points), bool), fixed)

    def by_network(self, network: ArcNetwork) -> None:
        """Refused arcs are left with the network's guess."""
        self.reason[:] = "the arc has too many points for the network"
        is_usable = (self.points.lengths > 0) & (self.points.lengths <= _MOST_ROWS)
        chunks = list(self.points.chunks(np.flatnonzero(is_usable)))
        lock = threading.Lock()

        def work(which: slice) -> None:
            rows, posteriors = chunks[which.start], self.posteriors
            known = self.known.rows(rows)
            found = network(self.points.padded(rows, known.theta_g), known)
            self.intervals[rows], self.reason[rows] = found.intervals, found.reasons
            if found.mixture is not None:
                with lock:
                    if posteriors.mixtures is None:
                        shape = len(self.points), *found.mixture.shape[1:]
                        posteriors.mixtures = np.empty(shape, np.float32)
                posteriors.mixtures[rows] = found.mixture

        for_chunks(len(chunks), work, 1)
        answered = self.reason == ""
        for row in np.flatnonzero(~answered):
            self.reason[row] = _plainer_reason(self.points.arc(row)) or self.reason[row]
        self._judge(answered)

    def _judge(self, answered: Array) -> None:
        """The statuses of the network's answers, by the rules of `fit`."""
        spin, limit = self.intervals[:, 0], self.posteriors.ranges[0, 1]
        is_wide = spin[:, 2] - spin[:, 1] > UNINFORMATIVE * limit
        self.posteriors.by_network = answered
        self.status[answered] = np.where(is_wide[answered], "uninformative", "ok")
        # Such a loose limit would only reflect the offset's prior.
        spin[answered & is_wide & (self.known.offset[:, 1] > 0), 1:] = 0, limit
        is_fixed = answered & ~np.isnan(self.posteriors.fixed_inclination)
        self.intervals[is_fixed, 1] = self.posteriors.fixed_inclination[is_fixed, None]

    def _fit_exactly(self, row: int, guess: Array) -> None:
        from surrogate.arcs.exact.fit import fit_exact

        known = self.known.rows(row)
        offset, inclination = Prior(*known.offset.tolist()), Prior(*known.inclination.tolist())
        found = fit_exact(
            self.points.arc(row) / known.theta_g,
            float(known.sigma) or None,
            scale_sd=float(known.scale_sd),
            offset=offset if any(offset) else None,
            inclination=inclination if inclination.sd < math.inf else None,
            spacetime=self.spacetime,
            start=(guess[0], guess[1]),
        )
        self.status[row] = found.status
        if found.reason:
            self.reason[row] += f". The exact fit failed too: {found.reason}"
        estimates = found.spin, found.inclination, found.q
        for interval, estimate in zip(self.intervals[row], estimates, strict=False):
            if estimate:
                interval[:] = estimate.value, estimate.low, estimate.high
        if len(found.samples["spin"]):
            names = ("spin", "inclination", "q")[: len(self.posteriors.ranges)]
            self.posteriors.exact[row] = np.array([found.samples[name] for name in names])

    def finish_refused(self, fallback: bool) -> None:
        """Replace the network's guesses with exact fits, or with NaN."""
        rows = np.flatnonzero(~self.posteriors.by_network)
        guesses = self.intervals[rows, :2, 0]
        self.intervals[rows] = np.nan
        if not fallback:
            return
        with _progress_if_slow(len(rows)) as step:

            def work(which: slice) -> None:
                self._fit_exactly(int(rows[which.start]), guesses[which.start])
                step()

            for_chunks(len(rows), work, 1)

    def result(self, taken_for_granted: list[str]) -> ArcFits:
        def shaped(values: Array) -> Any:
            return values.reshape(self.points.shape)[()]

        columns = self.intervals.transpose(1, 2, 0)
        spin, inclination, *q = (Estimate(*map(shaped, parts)) for parts in columns)
        return ArcFits(
            spin,
            inclination,
            q[0] if q else None,
            shaped(self.status),
            shaped(self.posteriors.by_network.copy()),
            shaped(self.reason),
            taken_for_granted,
            self.posteriors,
        )


def invert_arcs(
    points: Any,
    sigma: ArrayLike | None = None,
    scale_sd: ArrayLike = 0,
    models: Surrogate | PathLike | None = None,
    *,
    offset: Any = None,
    inclination: Any = None,
    theta_g: Any = None,
    fallback: bool = True,
) -> ArcFits:
    """Spin and inclination, with 95% intervals, for each of many measured arcs of the ring.

    The network takes 30 to 1000 points, in one piece or several, over a fifth of the ring or more.
    Their noise may be 0.002 to 0.2 M, and may be correlated along the arc. Any other arc goes to
    the exact fit, which is some hundred times slower.

    A prior is X, "X+-SD" or a tuple (X, SD), as in `fit`. X and SD may be arrays with the batch's
    shape, and so may `sigma` and `scale_sd`.

    points: x and y in any order and frame, as (..., n, 2) or a list of (n, 2) arcs. They are in M,
        or in µas with `theta_g`. Repeated points count once, and rows of NaN are padding.
    sigma: the noise of each coordinate, in the points' unit; None or 0 estimates it.
    scale_sd: the uncertainty of M, as a share of it. At 0, an error of 2% gives a wrong spin.
    models: retrained models or their folder. Those of a family of spacetimes give q too.
    offset: a prior on how far the points lie outside the critical curve, in M.
    inclination: a prior in radians. An infinite SD leaves that arc's flat.
    theta_g: a prior on the angle of one M, in µas, or "m87" or "sgra". Its SD is `scale_sd`.
    fallback: if False, an arc that the network refuses gets NaN, and no exact fit.
    """
    if not isinstance(fallback, bool | np.bool_):
        raise InputError(f"fallback is {fallback!r}; it must be True or False")
    arcs = Points(points, "" if theta_g is None else "uas")
    known = as_known(arcs, sigma, scale_sd, offset, inclination, theta_g)
    maps = maps_of(as_models(models))
    if network := arc_network(maps):
        for text in network.warnings:
            warn_caller(text)
        batch = _Batch(arcs, known, as_spacetime(network.spacetime, open_q=True), network.ranges)
        batch.by_network(network)
    else:
        ranges = np.array([(0, maps.spacetime.spin_limit), (0, math.pi / 2)])
        batch = _Batch(arcs, known, maps.spacetime, ranges)
        batch.reason[:] = f"no arc network was trained for {maps.spacetime}"
    batch.finish_refused(fallback)
    return batch.result(assumptions(known, theta_g is not None, batch.spacetime))
