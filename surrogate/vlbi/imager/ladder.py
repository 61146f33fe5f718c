"""The smallest field that fits the data, from rough images on a ladder of theta_g.

A wider field always fits a little better, and on one that is much too wide the whole source
becomes a bright middle. So the best fit is no guide, and the ladder is climbed from below.
"""

import itertools
import math

import numpy as np

from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.imager.imaging import best_start, usable
from surrogate.vlbi.imager.problem import Imager, freedom, scans_of
from surrogate.vlbi.imager.reading import FEWEST_CLOSURES
from surrogate.vlbi.imager.settings import Round

STEP = 1.35
FAR_BETTER = 0.8  # a wider field's cost, or its misfit, over a smaller one's
LEAST_REACH = 0.06  # cycles per M; a ring's amplitude has its first minimum near 0.07
_ANCHOR = 1.4  # µas; one of the rungs
_MOST_REACH = 0.3  # cycles per M, of the baseline that a third are shorter than
_ROUNDS = (Round(12, 0.05, 0.15, 3), Round(18, 0.015, 0.1, 2), Round(30, 0.006, 0.06))
_MOST_RECORDS = 400
# The costs count the imager's priors too, which a source that overflows its field pays for.
# The margin on the best cost is wide, since a field that is far too wide can fit a real array's
# faults, and the search climbs from one that is too small.
_LEVEL_OFF = 0.83  # the next rung's cost over this one's, past which a wider field gains little
_NEAR_BEST = 2.5  # a rung's cost over the least
# Below the anchor, one bright knot of a larger source can pass for the whole, so the ladder does
# not stop near there, and such a field must be nearly the best.
_NEAR_BEST_IF_TINY = 1.3  # such a field's cost over the least
_EARLIEST_STOP = 3.0  # µas; the ladder is climbed at least this far
_GOOD = 1.0  # for each closure quantity; no wider field needs to be compared with such a cost


def thinned(records: Array, most: int) -> Array:
    """Evenly spaced whole scans, with about `most` records in all."""
    scans = scans_of(records)
    count = scans.max() + 1
    wanted = min(max(math.ceil(count * most / len(records)), 4), count)
    return records[np.isin(scans, ((np.arange(wanted) + 0.5) * count / wanted).astype(int))]


def can_be_imaged(records: Array, theta_g: float) -> bool:
    """Whether records that are enough stay so, without those too long for this field's pixels."""
    kept = usable(records, theta_g)
    return bool(kept.any()) and (bool(kept.all()) or freedom(records[kept]) >= FEWEST_CLOSURES)


def span(records: Array) -> tuple[float, float]:
    """The least and the greatest theta_g in µas that these baselines could show."""
    lengths = np.hypot(records["u"], records["v"]) * RADIANS_PER_UAS
    least = LEAST_REACH / lengths.max()
    return least, max(_MOST_REACH / np.quantile(lengths, 1 / 3), STEP * least)


def _rungs(records: Array) -> Array:
    least, greatest = np.log(np.array(span(records)) / _ANCHOR) / math.log(STEP)
    return _ANCHOR * STEP ** np.arange(round(least), round(greatest) + 1)


def _rough_cost(records: Array, theta_g: float) -> float:
    records = records[usable(records, theta_g)]
    if not (closures := freedom(records)):
        return math.inf
    return best_start(Imager(records, theta_g), _ROUNDS)[1] / closures


def starting_fields(records: Array) -> list[float]:
    """The theta_g in µas of the smallest field that fits; and of the next that fits far better.

    On a field that is much too small, the gains can mimic the fall of the amplitudes. Where the
    errors are generous, as Sgr A*'s are, the costs then level off twice. The records are scan
    averages, with no baseline that sees the jet.
    """
    few = thinned(records, _MOST_RECORDS)
    rungs = _rungs(records)
    costs = [_rough_cost(few, rungs[0])]
    for theta_g in itertools.takewhile(lambda each: can_be_imaged(records, each), rungs[1:]):
        costs.append(_rough_cost(few, theta_g))
        if _LEVEL_OFF * costs[-2] < costs[-1] and costs[-2] < _GOOD and theta_g > _EARLIEST_STOP:
            break
    found = np.array(costs)
    levels_off = np.r_[found[1:], math.inf] >= _LEVEL_OFF * found
    near = np.where(rungs[: len(found)] < _ANCHOR, _NEAR_BEST_IF_TINY, _NEAR_BEST)
    first = np.argmax(levels_off & (found <= near * found.min()))
    wider = [
        k for k in np.flatnonzero(levels_off & (found < FAR_BETTER * found[first])) if k > first
    ]
    return rungs[[first, *wider[:1]]].tolist()
