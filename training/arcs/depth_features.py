"""How far inside the ring the points would lie, had they been joined by chords or smoothed.

The network judges which of those happened. It is given the radius that each would imply, since
that must be right to a small part of the depth. Arrays are (rows, arcs).
"""

import math

import torch
from torch import Tensor

from training.arcs.noise_features import Noise
from training.arcs.operators import squashed
from training.arcs.shape_features import Shape

_DEPTH_ERROR = 0.05  # as a share of the depth


def smoothing_guesses(noise: Noise, count: Tensor) -> Tensor:
    """The variances, in steps squared, of the chords and of the filter that the residuals suit."""
    # A Gaussian filter of w points leaves slow waves 2 sqrt(pi) w times the power of a point.
    width = (noise.level / noise.scatter) ** 2 / (2 * math.sqrt(math.pi))
    return torch.cat([(count / noise.sides) ** 2 / 6, width * width])


def radii_without(depths: Tensor, shape: Shape) -> list[Tensor]:
    """For each of these depths, in M."""
    depths = depths / (1 + depths)  # one of over 1 M is nonsense
    excess = shape.excess + depths
    return [squashed(30 * excess), squashed(excess / (shape.radius_sd + _DEPTH_ERROR * depths))]
