"""The evidence that residuals are a shape of their own, which a few numbers describe.

Errors have many independent wiggles. What is left of a curve that is not the critical one has few:
the slowest waves, and perhaps a wrong size and a stretch, one regular wave, or one local feature.
An inclined disc's photon rings have such a feature, where they step across the alpha axis.
"""

import math

import numpy as np
from scipy.special import logsumexp

from surrogate.arcs.exact.waves import WHITES, Scatter, Waves
from surrogate.core.types import Array

_SLOW = (0, 1, 2, 4, 6)  # counts of the slowest waves in a shape
_LOBES = np.arange(3, 17)  # of the regular waves, around the whole ring
_WIDTHS = np.array([0.25, 0.55])  # radians, of the local features
_PLACES = 24  # along the arc, at which a feature is tried
_POWERS = np.exp(np.arange(-5.0, 6))[:, None]  # a shape's variance in each wave, over the mean
_LEAST_LEFT = 3  # times as many waves as a shape has numbers, to tell it from noise


def _regular(angles: Array) -> Array:
    """(lobes, 2, bins)."""
    phases = _LOBES[:, None] * angles
    return np.stack([np.cos(phases), np.sin(phases)], axis=1)


def _stretched(angles: Array) -> Array:
    """(1, 3, bins): a wrong size, and an ellipse."""
    return np.array([[np.ones(len(angles)), np.cos(2 * angles), np.sin(2 * angles)]])


def _local(angles: Array) -> Array:
    """(features, 6, bins): poles of the first three orders, a little off the ring."""
    places = np.linspace(angles.min(), angles.max(), _PLACES)
    turns = np.exp(1j * angles) * np.exp(-1j * places)[:, None]
    simple = (1 / (np.exp(_WIDTHS)[:, None, None] - turns)).reshape(-1, len(angles))
    poles = np.stack([simple, simple * simple, simple * simple * simple], axis=1)
    return np.concatenate([poles.real, poles.imag], axis=1)


def _most_explained(templates: Array, amplitudes: Array) -> float:
    """The largest sum of squares that one set of (sets, size, waves) templates takes away."""
    normal = templates @ templates.mT
    normal += 1e-12 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(normal.shape[1])
    overlaps = templates @ amplitudes
    return float(np.vecdot(overlaps, np.linalg.solve(normal, overlaps[..., None])[..., 0]).max())


def shape_evidence(waves: Waves, angles: Array, scatter: Scatter) -> float:
    """Its logarithm, for the likeliest kind of shape and white noise, as `Waves` counts it."""
    units = np.sqrt(waves.white + waves.fixed)
    amplitudes, basis = waves.amplitudes / units, waves.basis / units
    # Of each unit, only the share that is white noise can shrink.
    share = float(np.median(waves.white / units**2))
    whites = 1 + share * (WHITES - 1)

    def of_part(count: int, squares: float) -> Array:
        variances = whites + _POWERS
        logs = -0.5 * (count * np.log(variances) + squares / variances)
        best = logs.max(axis=0)
        return best + np.log(np.exp(logs - best).mean(axis=0))

    families = [each(angles) @ basis for each in (_stretched, _regular, _local)]
    found = []
    for slow in _SLOW:
        rest = amplitudes[slow:]
        of_slow = of_part(slow, amplitudes[:slow] @ amplitudes[:slow])
        for templates in (None, *families):
            sets, size = (1, 0) if templates is None else templates.shape[:2]
            if not 0 < _LEAST_LEFT * (slow + size) <= len(amplitudes):
                continue
            explained = 0.0 if templates is None else _most_explained(templates[..., slow:], rest)
            of_white = -0.5 * (
                (len(rest) - size) * np.log(whites) + (rest @ rest - explained) / whites
            )
            found.append(of_slow + of_part(size, explained) + of_white - math.log(sets))
    if not found:
        return -math.inf
    prior = scatter.either_way(WHITES * waves.level) / len(found)
    return float(logsumexp(np.array(found) + np.log(prior)) - np.log(units).sum())
