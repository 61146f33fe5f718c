"""Arcs that are no shadow, or that belie their stated noise or scale, to be refused."""

import math

import numpy as np

from training.arcs.draws import Arcs, log_uniform


def _directions(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return np.exp(1j * rng.uniform(0, math.tau, shape))


def _stretched(arcs: Arcs, rng: np.random.Generator) -> Arcs:
    rows = len(arcs.exact)
    share = log_uniform((0.015, 0.25), (rows, 1), rng) * _directions((rows, 1), rng)
    return arcs._replace(exact=arcs.exact + share * arcs.exact.conj())


def _rippled(arcs: Arcs, rng: np.random.Generator) -> Arcs:
    """By one or two harmonics, which need not close on themselves."""
    rows, angles, ripple = len(arcs.exact), np.angle(arcs.exact), 0.0
    for share in (1.0, rng.random((rows, 1)) < 0.5):
        height = np.maximum(log_uniform((0.02, 0.7), (rows, 1), rng), arcs.noise[:, None])
        order = log_uniform((2, 14), (rows, 1), rng)
        order = np.where(rng.random((rows, 1)) < 0.8, order.round(), order)
        phase = rng.uniform(0, math.tau, (rows, 1))
        ripple = ripple + share * height * np.cos(order * angles + phase)
    return arcs._replace(exact=arcs.exact * (1 + ripple / abs(arcs.exact)))


def _resized(arcs: Arcs, rng: np.random.Generator) -> Arcs:
    """By more than the scale's uncertainty allows."""
    rows = len(arcs.exact)
    change = (log_uniform((0.03, 0.6), rows, rng) + 3 * arcs.scale_sd) * rng.choice([-1, 1], rows)
    return arcs._replace(exact=arcs.exact * np.exp(change)[:, None])


def _strayed(arcs: Arcs, rng: np.random.Generator) -> Arcs:
    """From one point to a tenth of them."""
    rows, count = arcs.exact.shape
    strays = log_uniform((1, count / 10), (rows, 1), rng).round()
    is_stray = rng.random((rows, count)).argsort(axis=1) < strays
    reach = 5 * arcs.noise[:, None] + log_uniform((0.02, 6), (rows, 1), rng)
    moves = reach * rng.uniform(0.5, 1.5, (rows, count)) * _directions((rows, count), rng)
    return arcs._replace(exact=arcs.exact + is_stray * moves)


def _understated(arcs: Arcs, rng: np.random.Generator) -> Arcs:
    """With more noise than `sigma` says."""
    noise = arcs.noise * log_uniform((1.5, 5), len(arcs.noise), rng)
    return arcs._replace(sigma=arcs.noise, noise=noise)


_KINDS = (_stretched, _rippled, _resized, _strayed, _understated)
_CHANCES = (0.22, 0.25, 0.22, 0.25, 0.06)


def spoiled(arcs: Arcs, rng: np.random.Generator) -> Arcs:
    """The arcs, in another order, each with one fault."""
    kinds = rng.choice(len(_KINDS), len(arcs.exact), p=_CHANCES)
    parts = [
        spoil(Arcs(*(column[kinds == k] for column in arcs)), rng) for k, spoil in enumerate(_KINDS)
    ]
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))
