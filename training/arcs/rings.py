"""Exact points of random black holes' rings, under the priors that `fit` uses."""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.arcs.exact.offsets import offset_harmonics
from surrogate.core.jit import kernel
from surrogate.core.types import Array
from surrogate.spacetimes.curves.curve import make_curve, point, point_at
from surrogate.spacetimes.metric import with_q
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.spins import spin_limits
from training.arcs.errors import independent
from training.arcs.layouts import Layout
from training.arcs.ranges import chosen

_LAST_SHARE = 0.99999  # of the largest spin, as in `fit`
_STEPS = 64  # on half of the curve, over which its length is summed
_BY_PHASE_SHARE = 0.15  # of long arcs are even in the curve's own phase, and not in its length
_SMOOTH_OFFSET_SHARE = 0.35  # of offsets lack the faster waves, as a ring seen face-on does
_SLOW_WAVES = 3  # which every offset has


class Ring(NamedTuple):
    """(N, n) complex arrays. The points are NaN for a hole whose curve has a cusp."""

    points: Array
    normals: Array


def parameter_ranges(spacetime: Spacetime) -> Array:
    """(2 or 3, 2): the ends of the priors of the spin, the inclination, and a family's q."""
    ranges = [(0.0, spacetime.spin_limit), (0.0, math.pi / 2)]
    return np.array(ranges + ([spacetime.q_range] if spacetime.is_family else []))


def draw_holes(spacetime: Spacetime, most: int, rng: np.random.Generator) -> Array:
    """At most this many rows of the parameters; those with no horizon are left out."""
    low, high = parameter_ranges(spacetime).T
    truth = rng.uniform(low, high, (most, len(low)))
    return truth[truth[:, 0] < _LAST_SHARE * spin_limits(spacetime, truth[:, -1])]


@kernel
def _trace(metric: Any, holes: Array, qs: Array, places: Array, by_length: Array) -> Array:
    """Points and normals at places in turns, which are even in length or else in phase."""
    out = np.empty((2, *places.shape), np.complex128)
    phases, lengths = np.linspace(0, math.pi, _STEPS + 1), np.zeros(_STEPS + 1)
    sines, cosines = np.sin(phases / 2), np.cos(phases / 2)
    for row in range(len(holes)):
        curve = make_curve(with_q(metric, qs, row), holes[row, 0], holes[row, 1])
        before = point(curve, 0.0, 1.0)
        for k in range(1, _STEPS + 1):
            now = point(curve, sines[k], cosines[k])
            step = math.sqrt((now[0] - before[0]) ** 2 + (now[1] - before[1]) ** 2)
            lengths[k], before = lengths[k - 1] + (step if by_length[row] else 1.0), now
        for n in range(places.shape[1]):
            turns = places[row, n] - round(places[row, n])
            length = 2 * abs(turns) * lengths[-1]
            k = min(max(np.searchsorted(lengths, length), 1), _STEPS)
            share = (lengths[k] - length) / (lengths[k] - lengths[k - 1])
            alpha, beta, d_alpha, d_beta = point_at(curve, phases[k] - share * phases[1])
            side, speed = math.copysign(1.0, turns), math.sqrt(d_alpha**2 + d_beta**2)
            out[0, row, n] = complex(alpha, side * beta)
            out[1, row, n] = complex(-d_beta / speed, side * d_alpha / speed)
    return out


def trace_rings(
    spacetime: Spacetime, truth: Array, layout: Layout, rng: np.random.Generator
) -> Ring:
    """Points of each hole's critical curve."""
    by_length = ~chosen(_BY_PHASE_SHARE, len(truth), rng) | (layout.covered < 0.5)
    holes = np.column_stack([truth[:, 0], np.sin(truth[:, 1])])
    qs = truth[:, 2:].flatten()
    return Ring(*_trace(spacetime.curves, holes, qs, layout.places, by_length[:, 0]))


def offset_waves(normals: Array, rng: np.random.Generator) -> Array:
    """Random offsets around each ring, from `fit`'s prior with a standard deviation of 1."""
    rows = len(normals)
    sizes = np.trim_zeros(offset_harmonics(np.zeros(1), np.ones(1))[:, 0], "b")
    fastest = rng.integers(_SLOW_WAVES, len(sizes), (rows, 1))
    is_dropped = chosen(_SMOOTH_OFFSET_SHARE, rows, rng) & (np.arange(len(sizes)) > fastest)
    amplitudes = independent((rows, len(sizes)), rng) * np.where(is_dropped, 0, sizes)
    total = np.zeros_like(normals)
    for amplitude in amplitudes.T[::-1]:  # Horner's rule in exp(i angle)
        total *= normals
        total += amplitude[:, None]
    return total.real
