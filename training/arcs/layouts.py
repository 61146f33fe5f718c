"""Where the points of a training arc lie: its pieces, and the spacing within them."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from training.arcs.ranges import chosen, log_uniform, widened
from training.arcs.settings import Layouts

_CELLS = 64  # of an arc, each with its own density of points
_WAVES = 4  # in the logarithm of that density
_REGULAR_SHARE = 0.3  # of broken arcs have equal pieces and equal gaps, as two opposite quarters do
_CLUMPED_SHARE = 0.1  # of broken arcs cover less than the config asks, which the domain cannot tell
_CLUMPS = (0.1, 1.0)  # what those cover, over the least that the config asks
_MOST_BROKEN = 0.98  # of the ring, so that a broken arc has gaps
_SAME_PLACES_SHARE = 0.25  # of arcs that were traced several times, each time at the same angles
_TRACING_SLACK = 0.15  # of the arc: the most by which one tracing stops short of an end
_WIDEST_GAP = 0.6  # after a piece that was handled apart, as a share of the piece and the gap


class Layout(NamedTuple):
    """(N, n) arrays, in the order in which each arc was traced."""

    places: Array
    """In turns around the ring."""
    along: Array
    """From 0 to 1 along the pieces, as if they were set end to end."""
    covered: Array
    """(N, 1): the share of the ring that the pieces cover."""
    pieces: Array
    """The number of the piece that each point is on."""


def even_spacing(rows: int, count: int) -> Array:
    return np.tile((np.arange(count) + 0.5) / count, (rows, 1))


def whole_rings(rows: int, count: int) -> Layout:
    places = even_spacing(rows, count)
    return Layout(places, places, np.ones((rows, 1)), np.zeros(places.shape, int))


def any_spacing(rows: int, count: int, rng: np.random.Generator) -> Array:
    """Places from 0 to 1: even, jittered or at random, with a density that may vary."""
    jitter = chosen(0.25, rows, rng) * rng.uniform(-0.5, 0.5, (rows, count)) / count
    at_random = np.sort(rng.random((rows, count)))
    shares = np.where(chosen(0.4, rows, rng), at_random, even_spacing(rows, count) + jitter)
    waves = np.cos(math.pi * np.arange(1, _WAVES + 1)[:, None] * even_spacing(1, _CELLS))
    strength = rng.choice([0.0, 0.2, 0.5], (rows, 1), p=[0.55, 0.27, 0.18])
    density = np.exp(strength * rng.normal(size=(rows, _WAVES)) @ waves)
    density /= density.sum(axis=1, keepdims=True)
    # The rows' cumulative densities are set end to end, to be inverted in one call.
    offsets, edges = np.arange(rows)[:, None], np.arange(rows * _CELLS + 1) / _CELLS
    return np.interp(shares + offsets, np.r_[0, density.cumsum()], edges) - offsets


def tracings(rows: int, counts: list[int], rng: np.random.Generator) -> Array:
    """Places from 0 to 1 of several passes along each arc, one after another."""
    is_alike, is_even = chosen(_SAME_PLACES_SHARE, rows, rng), chosen(0.5, rows, rng)
    slack = _TRACING_SLACK * rng.random((rows, 1)) ** 2 * ~is_alike
    passes = []
    for count in counts:
        phase = rng.uniform(-0.5, 0.5, (rows, 1)) * ~is_alike
        even = (np.arange(count) + 0.5 + phase) / max(counts)
        along = np.where(is_alike | is_even, even, any_spacing(rows, count, rng))
        start, short = slack * rng.random((2, rows, 1))
        passes.append(start + (1 - start - short) * along)
    return np.hstack(passes)


def in_passes(along: Array, are_pieces: bool, rng: np.random.Generator) -> Array:
    """From (N, passes, n) places along each pass to (N, passes × n) along one arc.

    The passes are tracings of all of it, or else its pieces.
    """
    rows, passes, count = along.shape
    start, short = rng.random((2, rows, passes, 1))
    if are_pieces:
        places = (np.arange(passes)[:, None] + along * (1 - _WIDEST_GAP * short)) / passes
    else:
        slack = (_TRACING_SLACK * rng.random((rows, 1, 1)) ** 2 + 1 / count) * (passes > 1)
        slack = slack * ~chosen(_SAME_PLACES_SHARE, rows, rng)[..., None]
        places = slack * start + (1 - slack * (start + short)) * along
    return places.reshape(rows, -1)


def _parts(is_used: Array, is_regular: Array, spread: float, rng: np.random.Generator) -> Array:
    """Shares that add up to 1 in each row."""
    sizes = is_used * np.where(is_regular, 1.0, rng.gamma(spread, size=is_used.shape))
    return sizes / sizes.sum(axis=1, keepdims=True)


def _one_piece_covers(config: Layouts, rows: int, rng: np.random.Generator) -> Array:
    """What reaches past 1 is the whole ring."""
    return np.minimum(rng.uniform(*widened(config.ring_covered), (rows, 1)), 1)


def one_piece(along: Array, config: Layouts, rng: np.random.Generator) -> Layout:
    covered = _one_piece_covers(config, len(along), rng)
    return Layout(
        rng.random((len(along), 1)) + covered * along, along, covered, np.zeros(along.shape, int)
    )


def any_pieces(along: Array, config: Layouts, rng: np.random.Generator) -> Layout:
    """One piece, or several with gaps between them."""
    rows = len(along)
    least, most = widened(config.ring_covered)
    clumps = least * log_uniform(_CLUMPS, (rows, 1), rng)
    covered = rng.uniform(least, min(most, _MOST_BROKEN), (rows, 1))
    covered = np.where(chosen(_CLUMPED_SHARE, rows, rng), clumps, covered)
    is_broken = chosen(config.broken_share, rows, rng)
    covered = np.where(is_broken, covered, _one_piece_covers(config, rows, rng))

    fewest, most_pieces = map(round, config.pieces)
    # The reciprocal is uniform, so two or three pieces are the most common.
    pieces = np.floor(1 / rng.uniform(1 / (most_pieces + 1), 1 / fewest, (rows, 1)))
    is_used = np.arange(most_pieces) < np.where(is_broken, pieces, 1)
    is_regular = chosen(_REGULAR_SHARE, rows, rng)
    ends = _parts(is_used, is_regular, 3.0, rng).cumsum(axis=1)
    gaps = (1 - covered) * _parts(is_used, is_regular, 1.2, rng)
    places = rng.random((rows, 1)) + covered * along
    numbers = np.zeros(along.shape, int)
    for piece in range(most_pieces - 1):
        is_past = (along > ends[:, piece, None]) & is_used[:, piece + 1, None]
        places += gaps[:, piece, None] * is_past
        numbers += is_past
    return Layout(places, along, covered, numbers)
