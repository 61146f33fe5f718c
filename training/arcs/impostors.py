"""Arcs that are no shadow, or that belie what is said of them, for the network to refuse."""

import math
from collections.abc import Callable

import numpy as np

from surrogate.core.types import Array
from training.arcs import errors
from training.arcs.layouts import whole_rings
from training.arcs.measuring import Arcs
from training.arcs.posterior import NARROWEST_INCLINATION
from training.arcs.ranges import chosen, log_uniform
from training.arcs.rings import offset_waves
from training.arcs.settings import ArcConfig

Spoiler = Callable[[Arcs, ArcConfig, np.random.Generator], Arcs]


def _directions(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    return np.exp(1j * rng.uniform(0, math.tau, shape))


def _signs(rows: int, rng: np.random.Generator) -> Array:
    return rng.choice([-1, 1], (rows, 1))


def _slack(arcs: Arcs) -> Array:
    """(N, 1): how far from the curve an honest point may well be."""
    return arcs.noise + arcs.offset[:, 1:]


def _stretched(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    column = arcs.noise.shape
    share = (log_uniform((0.005, 0.25), column, rng) + 0.2 * _slack(arcs)) * _directions(
        column, rng
    )
    return arcs._replace(exact=arcs.exact + share * arcs.exact.conj())


def _rippled(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """By one or two waves, which need not close on themselves."""
    rows, angles, ripple = len(arcs.exact), np.angle(arcs.exact), 0.0
    for share in (1.0, chosen(0.4, rows, rng)):
        height = log_uniform((0.02, 0.7), (rows, 1), rng) + 1.5 * _slack(arcs)
        order = log_uniform((2, 9), (rows, 1), rng)
        order = np.where(chosen(0.8, rows, rng), order.round(), order)
        phase = rng.uniform(0, math.tau, (rows, 1))
        ripple = ripple + share * height * np.cos(order * angles + phase)
    return arcs._replace(exact=arcs.exact * (1 + ripple / abs(arcs.exact)))


def _resized(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """By more than the scale's uncertainty and the offset allow."""
    allowed = 3 * (arcs.scale_sd + 0.15 * arcs.offset[:, 1:])
    change = log_uniform((0.004, 0.6), (2, *allowed.shape), rng).min(axis=0) + allowed
    return arcs._replace(exact=arcs.exact * np.exp(change * _signs(len(change), rng)))


def _bright(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """Off the critical curve as a bright ring is, by more than the offset says."""
    sd = log_uniform((0.01, 0.4), arcs.noise.shape, rng) + 3 * arcs.offset[:, 1:]
    outward = arcs.exact / abs(arcs.exact)
    return arcs._replace(exact=arcs.exact + outward * sd * (1 + offset_waves(outward, rng)))


def _strayed(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """From one point to a tenth of them, here and there or in one stretch."""
    rows, count = arcs.exact.shape
    strays = log_uniform((1, count / 10), (rows, 1), rng).round()
    in_a_stretch = (np.arange(count) + rng.integers(count, size=(rows, 1))) % count
    ranks = np.where(chosen(0.2, rows, rng), in_a_stretch, rng.random((rows, count)).argsort())
    reach = 6 * arcs.noise + arcs.offset[:, 1:] + log_uniform((0.02, 6), (rows, 1), rng)
    moves = reach * rng.uniform(0.5, 1.5, (rows, count)) * _directions((rows, count), rng)
    return arcs._replace(exact=arcs.exact + (ranks < strays) * moves)


def _understated(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """With more noise than `sigma` says."""
    factor = log_uniform((1.7, 8), arcs.noise.shape, rng)
    sigma = np.maximum(arcs.noise, config.errors.noise[0])
    return arcs._replace(sigma=sigma, errors=arcs.errors * (factor * sigma / arcs.noise))


def _too_exact(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """With less noise than training has. The exact fit does far better on these."""
    arcs = arcs.rows(arcs.offset[:, 1] == 0)
    noise = config.errors.noise[0] * log_uniform((1e-4, 0.15), arcs.noise.shape, rng)
    return arcs._replace(errors=noise * errors.independent(arcs.exact.shape, rng))


def _exact_and_bright(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """A computed photon ring with no offset, whose slow waves could pass for smooth noise."""
    arcs = _too_exact(arcs, config, rng)
    sd, outward = log_uniform((0.002, 0.1), arcs.noise.shape, rng), arcs.exact / abs(arcs.exact)
    return arcs._replace(exact=arcs.exact + outward * sd * (1 + offset_waves(outward, rng) / 2))


def _too_smooth(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """With smoothed errors, if training has none."""
    if config.errors.smoothed_share:
        return _rippled(arcs, config, rng)
    rows, count = arcs.exact.shape
    lengths = log_uniform((0.6, count / 10), (rows, 1), rng)
    scatter = errors.smoothed(whole_rings(rows, count).along, lengths, rng)
    return arcs._replace(errors=arcs.noise * scatter.errors)


def _misinclined(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """With a prior far from the true inclination, where the points can show that."""
    mean = rng.uniform(0, math.pi / 2, len(arcs.exact))
    least = NARROWEST_INCLINATION
    miss = abs(mean - arcs.truth[:, 1])
    sd = log_uniform((least, np.maximum(miss / 5, least)), len(mean), rng)
    is_telling = (miss > 0.2) & (arcs.truth[:, 0] > 0.4) & (arcs.noise[:, 0] < 0.05)
    return arcs._replace(inclination=np.c_[mean, sd]).rows(is_telling & (sd < miss / 4))


# Each fault's spoiler, its chance, and the name that the network gives it when it refuses an arc.
_SPOILERS: tuple[tuple[Spoiler, float, str], ...] = (
    (_stretched, 0.14, "shape"),
    (_rippled, 0.14, "shape"),
    (_bright, 0.08, "shape"),
    (_exact_and_bright, 0.03, "shape"),
    (_too_smooth, 0.05, "shape"),
    (_resized, 0.28, "size"),
    (_strayed, 0.12, "strays"),
    (_understated, 0.05, "scatter"),
    (_too_exact, 0.04, "noise"),
    (_misinclined, 0.07, "conflict"),
)
FAULTS = tuple(dict.fromkeys(name for _, _, name in _SPOILERS))


def spoiled(arcs: Arcs, config: ArcConfig, rng: np.random.Generator) -> Arcs:
    """Most of the arcs, each with one fault. Their `truth` is 1 more than its place in FAULTS."""
    kinds = rng.choice(len(_SPOILERS), len(arcs.exact), p=[chance for _, chance, _ in _SPOILERS])
    parts = []
    for kind, (spoil, _, name) in enumerate(_SPOILERS):
        part = spoil(arcs.rows(kinds == kind), config, rng)
        parts.append(part._replace(truth=np.full(len(part.exact), 1 + FAULTS.index(name))))
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))
