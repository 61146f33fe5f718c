"""What the second fit shows: the ring's radius and its slow waves, and how well each is known.

Each is given in several forms, since it matters from 10⁻⁴ M to 1 M. Arrays are (rows, arcs).
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from training.arcs.harmonics import ROUNDING, Factored, by_wave
from training.arcs.operators import squashed, summed

SHAPE_TERMS = 9  # up to sin 4φ
SCHWARZSCHILD = math.sqrt(27)  # M, the radius of the curve with no spin
_RADIUS, _CENTRE, _OVAL, _WAVES = slice(0, 1), slice(1, 3), slice(3, 5), slice(3, SHAPE_TERMS)
_UP_TO_THIRD = 7  # terms, up to sin 3φ
_SCORED = slice(3, 13)  # the terms cos 2φ to sin 6φ


class Shape(NamedTuple):
    radius: Tensor
    """Less the usual one."""
    excess: Tensor
    """The radius less that of a hole with no spin."""
    radius_sd: Tensor
    distortion: Tensor
    """The size of the waves, or of their uncertainty if that is larger."""
    features: list[Tensor]


def _turn_invariants(waves: Tensor) -> list[Tensor]:
    """How the waves 2φ, 3φ and 4φ lie against each other, wherever the spin axis points.

    With w_k = c_k + i s_k, they are the real parts of w₂³ conj(w₃)² and w₂² conj(w₄).
    """
    c2, s2, c3, s3, c4, s4 = (waves[k : k + 1] for k in range(6))
    square = c2 * c2 - s2 * s2, 2 * c2 * s2
    cube = square[0] * c2 - square[1] * s2, square[0] * s2 + square[1] * c2
    return [
        cube[0] * (c3 * c3 - s3 * s3) + cube[1] * (2 * c3 * s3),
        square[0] * c4 + square[1] * s4,
    ]


def _correlations(inverse: Tensor, variance: Tensor) -> list[Tensor]:
    """Of the radius, cos 2φ and sin 2φ, with each later wave up to sin 3φ."""
    unit = inverse / torch.sqrt(variance)
    firsts = {0: 3, 3: 4, 4: 5}
    return [
        (unit[:, term : term + 1] * unit[:, first:_UP_TO_THIRD]).sum(dim=0)
        for term, first in firsts.items()
    ]


def _about_true_centre(found: Tensor, usual_radius: Tensor) -> tuple[Tensor, Tensor]:
    """The radius and the waves. A centre that is off by d takes d² sin²φ / 2r from the distance."""
    dx, dy, quarter = found[1:2], found[2:3], 0.25 / usual_radius
    oval = found[_OVAL] - torch.cat([dx * dx - dy * dy, 2 * dx * dy]) * quarter
    return found[_RADIUS] + (dx * dx + dy * dy) * quarter, torch.cat([oval, found[_OVAL.stop :]])


def measure_shape(
    fit: Factored, signs: Tensor, error: Tensor, added: Tensor, usual_radius: Tensor
) -> Shape:
    """`signs` mirror the terms, and `error` is the standard deviation of the points' mean.

    `added` is the variance that the priors on the scale and the offset add to each term.
    """
    own = signs[:SHAPE_TERMS]
    found, inverse = fit.coefficients() * own, fit.inverse * own
    radius, waves = _about_true_centre(found, usual_radius)
    excess = radius + usual_radius - SCHWARZSCHILD

    variance = (inverse * inverse).sum(dim=0)
    from_noise = torch.sqrt(variance) * error
    sd = torch.sqrt(from_noise * from_noise + added[:SHAPE_TERMS])
    wave_variance = (sd * sd)[_WAVES]
    heights = torch.sqrt(by_wave(waves * waves) + ROUNDING**2)
    floored = torch.sqrt(by_wave(waves * waves + 0.25 * wave_variance))
    distortion = torch.sqrt(summed(floored * floored))
    directions = waves / torch.cat([floored[k // 2 : k // 2 + 1] for k in range(6)])

    # A short arc says most through the fits that stop at φ, 2φ and 3φ.
    circle, ellipse, egg = (fit.coefficients(terms) * own for terms in (3, 5, _UP_TO_THIRD))
    their_radii = torch.cat([circle[_RADIUS], ellipse[_RADIUS], egg[_RADIUS]])
    their_excess = their_radii + (excess - found[_RADIUS])
    their_waves = torch.cat([ellipse[_OVAL], egg[_OVAL.start : _UP_TO_THIRD]])

    of_radius = [
        squashed(excess / sd[_RADIUS]),
        squashed(excess / (sd[_RADIUS] + distortion)),
        squashed(30 * excess),
        squashed(10 * their_excess),
        squashed(their_excess / (sd[_RADIUS] + error)),
    ]
    of_waves = [
        found[_CENTRE],
        waves,
        waves / distortion,
        squashed(their_waves / distortion),
        torch.sqrt(heights),
        torch.log(floored),
        squashed(heights / torch.sqrt(by_wave(wave_variance))),
        *_turn_invariants(directions),
        squashed((fit.scores * signs)[_SCORED] / error),
    ]
    of_uncertainty = [
        torch.log(from_noise[:_UP_TO_THIRD]),
        torch.log(sd[_RADIUS]),
        torch.log(sd[_OVAL]),
        *_correlations(inverse, variance),
    ]
    return Shape(radius, excess, sd[_RADIUS], distortion, [*of_radius, *of_waves, *of_uncertainty])
