"""The best curves for many traces, and which of the traces contradict the rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from surrogate.arcs.exact.family import model_for
from surrogate.arcs.exact.fit import FittedTrace
from surrogate.arcs.exact.joined import JoinedTraces
from surrogate.arcs.exact.marginal import SCALE
from surrogate.arcs.exact.model import ArcModel
from surrogate.arcs.exact.search import find_modes, grid_starts
from surrogate.core.types import Array
from surrogate.results.priors import Priors

MOST_STRAYS = 0.1  # share of the traces that may be left out for contradicting the rest
_FALSE_ALARM = 1e-3  # of each test, on a whole set of good traces
_SHARED = 4  # numbers on which the traces must agree: a, i, the position angle and the scale
_LEADERS = 3  # traces whose own modes start the search
_ODD_CHANCE = 0.3  # by which a trace's chance of a filter may differ from that of its like
_PASSES = 4  # of leaving traces out and letting them back in


class Joint(NamedTuple):
    """The model of some traces together, and its modes, best first."""

    model: ArcModel[JoinedTraces]
    modes: Array


class Agreement(NamedTuple):
    joint: Joint
    """Of the traces that are kept."""
    kept: Array
    is_settled: bool
    """Whether those agree."""


def with_like_shrinkage(traces: Sequence[FittedTrace]) -> list[FittedTrace]:
    """Loosen the size of the few smooth traces whose filter seems far more or less likely.

    One trace whose filter went unseen, or was seen by chance, would fix the ring's size for all.
    """
    shrinkages = [trace.ring.shrinkage for trace in traces]
    found = [each for each in shrinkages if each]
    if not found:
        return list(traces)
    chances = np.array([each.filter.chance if each else 0.0 for each in shrinkages])
    inflations = np.array([trace.noise.inflation * (not trace.ring.polygon) for trace in traces])
    is_smooth = inflations > np.median(inflations[chances > 0]) / 2
    is_odd = is_smooth & (abs(chances - np.median(chances[is_smooth])) > _ODD_CHANCE)
    depth = np.median([each.depth for each in found])

    def loosened(trace: FittedTrace) -> FittedTrace:
        model = trace.solution.model
        data = replace(model.data, covariance=model.data.covariance + (2 * depth) ** 2)
        return replace(trace, solution=replace(trace.solution, model=replace(model, data=data)))

    return [loosened(trace) if odd else trace for trace, odd in zip(traces, is_odd, strict=True)]


def _joined(traces: Sequence[FittedTrace], priors: Priors, near: Array) -> ArcModel[JoinedTraces]:
    models = [trace.solution.model for trace in traces]
    data = JoinedTraces(tuple(model.about(near).data for model in models))
    joint = replace(model_for(data, priors), tilt_max=max(model.tilt_max for model in models))
    return joint.about(near)


def solve_together(traces: Sequence[FittedTrace], priors: Priors) -> Joint:
    """The traces must be in order, with the most telling first."""
    own = np.concatenate([trace.solution.modes[:2] for trace in traces[:_LEADERS]])
    starts = np.concatenate([own, grid_starts(priors, 3)])
    modes = find_modes(_joined(traces, priors, own[0]), starts, 30)
    model = _joined(traces, priors, modes[0])
    return Joint(model, np.concatenate([find_modes(model, modes[:3], 30), modes[3:]]))


def _excesses(traces: Sequence[FittedTrace], joint: Joint) -> Array:
    """By how much each trace's chi² is worse at the joint best curve than at its own."""
    x, qs = joint.model.with_best_q(joint.modes[:1])
    pull, excesses = joint.model.residuals_at(x, qs).values[0, SCALE], []
    for trace in traces:
        model = trace.solution.model
        values, by_scale, _ = model.residuals_at(x, qs)
        there = (values + (pull - values[0, SCALE]) * by_scale)[0, SCALE + 1 :]
        own = model.residuals(trace.solution.modes[:1])[0, SCALE + 1 :]
        excesses.append(there @ there - own @ own)
    return np.array(excesses)


def _tensions(traces: Sequence[FittedTrace], joint: Joint) -> Array:
    """Each excess over the most that chance allows, given how well the trace's errors are known."""
    shared = _SHARED + joint.model.priors.spacetime.is_family
    freedoms = np.maximum([trace.noise.freedom for trace in traces], 20)
    limits = shared * fdtri(shared, freedoms, 1 - _FALSE_ALARM / len(traces))
    return _excesses(traces, joint) / limits


def _settled(traces: Sequence[FittedTrace], priors: Priors, kept: Array) -> Agreement:
    for _ in range(_PASSES):
        joint = solve_together([traces[k] for k in np.flatnonzero(kept)], priors)
        agrees = _tensions(traces, joint) <= 1
        if (agrees == kept).all() or agrees.mean() < 0.5:
            break
        kept = agrees
    return Agreement(joint, kept, bool(agrees[kept].all()))


def find_agreement(traces: Sequence[FittedTrace], priors: Priors) -> Agreement:
    """The largest set found that one black hole fits. The most telling trace must be first.

    A precise trace that is wrong drags the joint curve along, so that all the others look wrong.
    So besides those that fit worst, the first is tried as the culprit.
    """
    joint, numbers = solve_together(traces, priors), np.arange(len(traces))
    tensions = _tensions(traces, joint)
    if tensions.max() <= 1:
        return Agreement(joint, numbers >= 0, True)
    worst = np.argsort(tensions)[::-1][: max(int(MOST_STRAYS * len(traces)), 1)]
    suspects = np.isin(numbers, worst) & (tensions > 1), numbers == 0
    outcomes = [_settled(traces, priors, ~each) for each in suspects]
    return max(outcomes, key=lambda outcome: (outcome.is_settled, outcome.kept.sum()))


def scatter_too_far(traces: Sequence[FittedTrace], joint: Joint) -> bool:
    """Whether the traces together disagree, although no one of them stands out."""
    freedom = (_SHARED + joint.model.priors.spacetime.is_family) * len(traces)
    return bool(_excesses(traces, joint).sum() > chdtri(freedom, _FALSE_ALARM))


def share_a_pattern(joint: Joint) -> bool:
    """Whether the traces leave the curve in the same way, each too faintly to show it alone."""
    along = joint.model.data.along_waves(joint.model.residuals(joint.modes[:1])[0])
    return bool(along @ along > chdtri(len(along), _FALSE_ALARM))
