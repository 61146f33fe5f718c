"""Random measurements of random black holes, in each of the ways that people make them."""

from collections.abc import Callable

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime
from training.arcs import errors, handling, layouts
from training.arcs.measuring import Arcs, measured
from training.arcs.ranges import chosen, log_uniform, one_of
from training.arcs.rings import draw_holes
from training.arcs.settings import ArcConfig, Errors

_PASSES = {2: 0.45, 3: 0.3, 4: 0.12, 5: 0.08, 8: 0.05}  # over one ring, and the chance of each
_FEWEST_IN_PASS = 12  # points
_FEWEST_HANDLED = 24  # points in a pass that is smoothed or resampled
_APART_SHARE = 0.25  # of the config's broken arcs had each piece smoothed or resampled apart
_SPACED_ALIKE_SHARE = 0.7  # of such arcs have the same spacing in each pass
_HANDLED_ALIKE = 32  # arcs; with many more, the network learns each set of steps by heart
_CUTS = 2  # stretches that may be missing from an arc after that
_JITTERED_SHARE = 0.45  # of those arcs get small errors later
_JITTER = (0.001, 0.3)  # their size, over that of the earlier errors
_COARSE = (0.2, 10.0)  # the same, of a rounding that can hide the earlier steps
_ROUNDED_SHARE = 0.8  # of those later errors come from rounding; the rest are independent
_LARGEST_JITTER = 0.6  # of independent ones, over the earlier errors
_NOISELESS_SHARE = 0.3  # of digitised arcs have no error but the rounding


def _traced(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    layout = layouts.any_pieces(layouts.any_spacing(len(truth), count, rng), config.layouts, rng)
    own = config.errors
    plain = own.smoothed_share * (1 - own.filtered_share) * (1 - own.stacked_share)
    scatter = errors.scatter(layout, plain / _shares(own)[_traced], own, rng)
    scatter = errors.with_shifts(scatter, layout.pieces, config.layouts.shifted_share, rng)
    return measured(spacetime, config, truth, layout, scatter, rng)


def _stacked(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    """Several tracings of one arc. In order of angle, their errors look independent."""
    passes = max(min(one_of(_PASSES, rng), count // _FEWEST_IN_PASS), 2)
    counts = [len(part) for part in np.array_split(range(count), passes)]
    layout = layouts.any_pieces(layouts.tracings(len(truth), counts, rng), config.layouts, rng)
    scatter = errors.of_tracings(layout, counts, config.errors, rng)
    return measured(spacetime, config, truth, layout, scatter, rng)


def _digitised(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    """Moved a little and then rounded to pixels. The noise is the error of both."""
    rows = len(truth)
    layout = layouts.any_pieces(layouts.any_spacing(rows, count, rng), config.layouts, rng)
    scatter = errors.Scatter(errors.independent((rows, count), rng), np.ones((rows, 1)))
    arcs = measured(spacetime, config, truth, layout, scatter, rng)
    moving = rng.uniform(0, 0.7, (rows, 1)) * ~chosen(_NOISELESS_SHARE, rows, rng)  # the variance
    moved = arcs.exact + np.sqrt(moving) * arcs.errors
    saved = handling.rounded(moved, np.sqrt(1 - moving) * arcs.noise, rng)
    return arcs._replace(errors=saved - arcs.exact)


def _as_saved(arcs: Arcs, is_jittered: bool, config: Errors, rng: np.random.Generator) -> Arcs:
    """Some are rounded after all else, or traced again from a plot."""
    rows, shape = len(arcs.exact), arcs.noise.shape
    fine = log_uniform(_JITTER, shape, rng) * (is_jittered | chosen(_JITTERED_SHARE, rows, rng))
    is_coarse = chosen(config.rounded_share, rows, rng)
    size = arcs.noise * np.where(is_coarse, log_uniform(_COARSE, shape, rng), fine)
    is_rounded = chosen(_ROUNDED_SHARE, rows, rng) & (size > 0) & (not is_jittered)
    # Larger independent errors would leave no sign of the earlier steps, nor of themselves.
    size = np.minimum(size, np.where(is_rounded, config.noise[1], _LARGEST_JITTER * arcs.noise))
    moves = arcs.errors + ~is_rounded * size * errors.independent(arcs.exact.shape, rng)
    own = is_rounded[:, 0]
    moves[own] = handling.rounded((arcs.exact + moves)[own], size[own], rng) - arcs.exact[own]
    noise = np.hypot(arcs.noise, size)
    sigma = np.where(is_coarse & (arcs.sigma > 0), np.maximum(arcs.sigma, noise), arcs.sigma)
    return arcs._replace(errors=moves, noise=noise, sigma=sigma)


def _with_cuts(arcs: Arcs, broken_share: float, rng: np.random.Generator) -> Arcs:
    rows, count = arcs.exact.shape
    exact = arcs.exact.copy()
    for _ in range(_CUTS):
        width = rng.uniform(0, 0.2, (rows, 1)) * chosen(broken_share / _CUTS, rows, rng)
        middle = rng.uniform(0.25, 0.75, (rows, 1))
        exact[abs(layouts.even_spacing(1, count) - middle) < width] = np.nan
    return arcs._replace(exact=exact)


def _handled(
    spacetime: Spacetime, config: ArcConfig, truth: Array, count: int, rng: np.random.Generator
) -> Arcs:
    """Independent errors, after which x and y were smoothed or resampled. That shrinks the ring.

    All the rows go through the same steps, in one pass or in several.
    """
    rows, is_stacked = len(truth), rng.random() < config.errors.stacked_share
    is_apart = not is_stacked and rng.random() < _APART_SHARE * config.layouts.broken_share
    passes = one_of(_PASSES, rng) if is_stacked or is_apart else 1
    passes = max(min(passes, count // _FEWEST_HANDLED), 1)
    chain = handling.any_chain(count // passes, passes == 1, config.errors, rng)
    along = chain.any_spacing(rows * passes, rng)
    by_pass = along.reshape(rows, passes, -1)
    by_pass = np.where(chosen(_SPACED_ALIKE_SHARE, rows, rng)[..., None], by_pass[:, :1], by_pass)
    places = layouts.in_passes(by_pass, is_apart, rng)
    layout = layouts.one_piece(places, config.layouts, rng)
    if chain.is_closed:
        layout = layout._replace(places=along + rng.random((rows, 1)), covered=np.ones((rows, 1)))

    white = errors.independent(places.shape, rng)
    meets_itself = (layout.covered[:, 0] * np.ptp(places, axis=1) == 1) & (passes == 1)
    white[meets_itself, -1] = white[meets_itself, 0]
    gain = np.full((rows, 1), chain.gain(rng))
    scatter = errors.Scatter(white / gain, errors.quoted_sigma(gain, chain.quoted_before, rng))
    arcs = measured(spacetime, config, truth, layout, scatter, rng)

    is_smooth = ~np.isnan(arcs.exact.sum(axis=1))
    parts = (np.nan_to_num(part).reshape(along.shape) for part in (arcs.exact, arcs.errors))
    points = handling.Points(*(part.reshape(rows, -1) for part in chain(*parts)))
    smoothing = points.variances.mean(axis=1, keepdims=True)
    arcs = arcs._replace(exact=points.exact, errors=points.errors, smoothing=smoothing)
    is_narrow = chain.is_narrow(layout.covered[:, 0] / (passes if is_apart else 1))
    arcs = _as_saved(arcs.rows(is_smooth & is_narrow), chain.repeats_points, config.errors, rng)
    return _with_cuts(arcs, config.layouts.broken_share, rng) if passes == 1 else arcs


def _shares(config: Errors) -> dict[Callable[..., Arcs], float]:
    """Of the ways to make an arc."""
    shares: dict[Callable[..., Arcs], float] = {
        _handled: config.resampled_share + config.smoothed_share * config.filtered_share,
        _digitised: config.digitised_share,
        _stacked: config.smoothed_share * (1 - config.filtered_share) * config.stacked_share,
    }
    return shares | {_traced: max(1 - sum(shares.values()), 1e-9)}


def draw_arcs(
    spacetime: Spacetime, config: ArcConfig, most: int, count: int, rng: np.random.Generator
) -> Arcs:
    """Up to `most` arcs in rows of `count` points. A hole with a cusp gives NaN, or no arc."""
    draw = one_of(_shares(config.errors), rng)
    holes = draw_holes(spacetime, most, rng)
    size = _HANDLED_ALIKE if draw in (_handled, _stacked) else most
    groups = np.array_split(holes, max(len(holes) // size, 1))
    parts = (draw(spacetime, config, group, count, rng).padded(count) for group in groups)
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))
