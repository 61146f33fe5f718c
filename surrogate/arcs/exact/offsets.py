"""The prior on a trace's offset from the critical curve, around the ring."""

import numpy as np

from surrogate.core.types import Array

# Share of the offset's variance in each harmonic around the ring, from the constant upward. The
# tail falls slowly (a Matérn spectrum) because an inclined disc's rings step sharply where they
# cross the alpha axis. A smoother prior mistakes that step for an extremal hole's flat side.
_VARYING = (1 + (np.arange(1, 11) / 1.6) ** 2) ** -1.25
_SPECTRUM = np.r_[0.5, 0.5 * _VARYING / _VARYING.sum()]
ROUGHNESS = 0.15  # finer structure than that, as noise, in units of the offset's SD
_FINEST = 24  # waves around the ring, in the finest wiggle that bins resolve
ROUGH_SPOTS = 96  # along a trace, at most, each with its own value of that noise


def rough_variance(sd: Array, count: int) -> Array:
    """That of independent errors on `count` points which amount to the offset's roughness."""
    return (ROUGHNESS * sd) ** 2 * max(count / ROUGH_SPOTS, 1)


def rough_harmonics(angles: Array, sd: Array) -> Array:
    """The roughness as shapes like those of `offset_harmonics`, as far as bins resolve it."""
    if not sd.any():
        return np.empty((0, len(angles)))
    phases = np.arange(len(_SPECTRUM), _FINEST + 1)[:, None] * angles
    return np.vstack([np.cos(phases), np.sin(phases)]) * (ROUGHNESS * (2 / ROUGH_SPOTS) ** 0.5 * sd)


def offset_harmonics(angles: Array, sd: Array) -> Array:
    """(K, n) shapes whose sum, with independent unit Gaussian weights, is a random offset."""
    if not sd.any():
        return np.empty((0, len(angles)))
    phases, sizes = np.arange(len(_SPECTRUM))[:, None] * angles, np.sqrt(_SPECTRUM)[:, None]
    return np.r_[sizes * np.cos(phases), (sizes * np.sin(phases))[1:]] * sd
