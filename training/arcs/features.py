"""From an arc and what its user knows to numbers that depend on neither its order nor its frame.

It is the paper's idea with a longer segment: the distance from a centre is a sum of waves in the
angle. They are fitted twice. The first fit follows the points as closely as it can, so that what
it leaves shows the size of the errors and how far along the arc they stay alike. The second allows
for errors of that size, and gives the curve's shape and how well it is known.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from surrogate.arcs.exact.offsets import ROUGHNESS, offset_harmonics
from training.arcs.harmonics import FASTEST, TERMS, Factored, factored, waves_and_values
from training.arcs.operators import at_least, largest, margin, total
from training.arcs.ordering import GAPS, Polar, in_order
from training.arcs.posterior import inclination_guide

# M: the usual size of each wave. The first is the radius, and the second the centre's error.
_WAVE_SIZES = (0.2, 0.3, 0.1, 0.04, 0.018, 0.009, 0.005, 0.003, 0.002)
_LEAST_ERROR = 3e-4  # M, in a fit's weights; below it, float32 cannot factor a short arc's matrix
_SHAPE_TERMS = 9  # up to sin 4φ
_NOISE_TERMS = 11  # from cos 6φ on, the waves of nearly every hole are lost in the noise
_DOUBLINGS = 5  # of the running sums of residuals, which so reach 32 points
_STRAIGHT = 0.1  # of a circle's bend: three points that bend less lie on one chord
_TINY = 1e-6  # M; float32's rounding on the ring
FEATURES = 136
# The first rows of the features. An arc is refused if one is past all that training saw.
BOUNDED = (
    "count",
    "size",
    "span",
    "covered",
    "gap",
    "sigma",
    "scale_sd",
    "offset",
    "offset_sd",
    "inclination",
    "inclination_sd",
    "noise",
    "scatter",
    "radius",
    "distortion",
)


class _Noise(NamedTuple):
    """What the residuals of the close fit show."""

    scatter: Tensor
    """Their standard deviation."""
    level: Tensor
    """That of independent errors which would disturb the slow waves as much."""
    features: list[Tensor]


def _squashed(x: Tensor) -> Tensor:
    """Linear near 0 and logarithmic far from it."""
    size = 2 + x * x
    return x * torch.log(size) / torch.sqrt(size)


def _sum(rows: Tensor) -> Tensor:
    return rows.sum(dim=0, keepdim=True)


def _by_wave(rows: Tensor) -> Tensor:
    """The sums of the cosine's row and the sine's, from rows that start with a cosine's."""
    return rows[0::2] + rows[1::2]


def _straight_share(arc: Polar) -> Tensor:
    """Of the points, those in line with both neighbours. On a line, u = 1/r obeys u″ = −u."""
    inverse = 1 / arc.radius
    steps = arc.angle[:, 1:] - arc.angle[:, :-1]
    slopes = (inverse[:, 1:] - inverse[:, :-1]) / steps
    bend = (slopes[:, :-1] - slopes[:, 1:]) / ((steps[:, :-1] + steps[:, 1:]) * inverse[:, 1:-1])
    is_straight = (bend - 0.5).abs() < 0.5 * _STRAIGHT
    return total(is_straight.to(bend.dtype) * arc.weight[:, 2:]).T


def _running_powers(residuals: Tensor) -> list[Tensor]:
    """Sums of squares of running sums over 1, 2, 4, ... points. White noise gives all alike."""
    powers, sums = [total(residuals * residuals).T], residuals
    for doubling in range(_DOUBLINGS):
        width = 2**doubling
        ends = margin(residuals, 1, width, 0.0)
        sums = torch.cat([ends, sums], dim=1) + torch.cat([sums, ends], dim=1)
        powers.append(total(sums * sums).T / (2 * width))
    return powers


def _noise(arc: Polar, residuals: Tensor, close: Factored, known: Tensor, count: Tensor) -> _Noise:
    """`known` is the share of each of the close fit's terms that the points decide."""
    powers = torch.cat(_running_powers(residuals)) / (count - _sum(known)) + _TINY**2
    scatter, loudest = torch.sqrt(powers[:1]), largest(powers.T).T
    squares = close.scores * close.scores * count
    fast = (_sum(squares[_NOISE_TERMS:]) + loudest) / (_sum(known[_NOISE_TERMS:]) + 1)
    level = torch.sqrt(torch.maximum(loudest, fast))

    steps = residuals[:, 1:] - residuals[:, :-1]
    bends = ((steps[:, 1:] - steps[:, :-1]) * arc.weight[:, 2:]).abs()
    sizes = residuals.abs()
    means = torch.cat([total(each) for each in (sizes, steps.abs() * arc.weight[:, 1:], bends)], 1)
    peaks = torch.cat([largest(sizes), largest(bends)], dim=1)
    spectrum = (_by_wave(squares[5:]) + 0.1 * loudest) / (_by_wave(known[5:]) + 0.1)
    features = [
        torch.log(powers[1:] / powers[:-1]),
        torch.log((means.T / count + _TINY) / scatter),
        torch.log((peaks.T + _TINY) / scatter),
        torch.log(spectrum / (level * level)),
        torch.log(level / scatter),
        torch.sqrt(_straight_share(arc) / count),
    ]
    return _Noise(scatter, level, features)


def _turn_invariants(waves: Tensor) -> list[Tensor]:
    """How the waves 2φ, 3φ and 4φ lie against each other, wherever the spin axis points."""
    c2, s2, c3, s3, c4, s4 = (waves[k : k + 1] for k in range(6))
    double = c2 * c2 - s2 * s2, 2 * c2 * s2
    triple = double[0] * c2 - double[1] * s2, double[0] * s2 + double[1] * c2
    return [
        triple[0] * (c3 * c3 - s3 * s3) + triple[1] * (2 * c3 * s3),
        double[0] * c4 + double[1] * s4,
    ]


def _buffer(values: object) -> Tensor:
    return nn.Buffer(torch.tensor(np.asarray(values), dtype=torch.float32))


def _for_terms(by_wave: object) -> np.ndarray:
    return np.repeat(np.asarray(by_wave)[: FASTEST + 1], 2)[1:, None]


class Features(nn.Module):
    """From the network's inputs, in M, to (FEATURES, arcs)."""

    def __init__(self, radii: tuple[float, float]) -> None:
        """`radii` are the mean and the standard deviation of the rings' radii in this spacetime."""
        super().__init__()
        self.usual_radius = _buffer([[radii[0]]])
        sizes = (max(_WAVE_SIZES[0], radii[1]), *_WAVE_SIZES[1:])
        self.wave_variance = _buffer(_for_terms(sizes) ** 2)
        self.offset_variance = _buffer(_for_terms(offset_harmonics(np.zeros(1), np.ones(1))) ** 2)
        self.scale_variance = _buffer(np.eye(TERMS, 1) * radii[0] ** 2)
        self.is_sine = _buffer(np.r_[0, [0, 1] * FASTEST][:, None])
        self.diagonal = _buffer(np.eye(TERMS, 2 * TERMS + 1)[..., None])
        self.identity = _buffer(np.eye(TERMS)[..., None])

    def _fit(self, system: Tensor, ridge: Tensor, wanted: int) -> Factored:
        width = TERMS + 1 + wanted
        return factored(system[:, :width] + self.diagonal[:, :width] * ridge.unsqueeze(1))

    def _shape(self, fit: Factored, error: Tensor, known: Tensor) -> tuple[Tensor, list[Tensor]]:
        """The mirror's signs, and the features of the second fit.

        `known` is the variance that the scale and the offset add to each wave.
        """
        found = fit.coefficients()
        # The curve is its own mirror image, so one direction along it is as good as the other.
        signs = 1 - 2 * self.is_sine * (found[4:5] < 0).to(found.dtype)
        own = signs[:_SHAPE_TERMS]
        found, inverse = found * own, fit.inverse * own
        variance = (inverse * inverse).sum(dim=0)
        unit = inverse / torch.sqrt(variance)
        correlations = [
            (unit[:, k : k + 1] * unit[:, max(k + 1, 3) : 7]).sum(dim=0) for k in (0, 3, 4)
        ]
        spread = torch.sqrt(variance) * error
        doubt = torch.sqrt(spread * spread + known[:_SHAPE_TERMS])

        # A centre that is off by d takes d² sin² / 2r from the radius.
        dx, dy, quarter = found[1:2], found[2:3], 0.25 / self.usual_radius
        radius = found[:1] + (dx * dx + dy * dy) * quarter
        oval = found[3:5] - torch.cat([dx * dx - dy * dy, 2 * dx * dy]) * quarter
        waves = torch.cat([oval, found[5:]])
        heights = torch.sqrt(_by_wave(waves * waves) + _TINY**2)
        floors = torch.sqrt(_by_wave(waves * waves + 0.25 * (doubt * doubt)[3:]))
        size = torch.sqrt(_sum(floors * floors))
        directions = waves / torch.cat([floors[k // 2 : k // 2 + 1] for k in range(6)])
        excess = radius + self.usual_radius - math.sqrt(27)
        circle, ellipse, egg = (fit.coefficients(terms) * own for terms in (3, 5, 7))
        simpler = torch.cat([circle[:1], ellipse[:1], egg[:1]]) + (excess - found[:1])
        return signs, [
            radius,
            torch.log(size),
            _squashed(excess / doubt[:1]),
            _squashed(excess / (doubt[:1] + size)),
            _squashed(30 * excess),
            _squashed(10 * simpler),
            _squashed(simpler / (doubt[:1] + error)),
            _squashed(torch.cat([ellipse[3:5], egg[3:7]]) / size),
            found[1:3],
            10 * waves,
            waves / size,
            torch.sqrt(heights),
            torch.log(floors),
            _squashed(heights / torch.sqrt(_by_wave((doubt * doubt)[3:]))),
            *_turn_invariants(directions),
            _squashed((fit.scores * signs)[3:13] / error),
            torch.log(spread[:7]),
            torch.log(doubt[:1]),
            torch.log(doubt[3:5]),
            *correlations,
        ]

    def forward(
        self, points: Tensor, sigma: Tensor, scale_sd: Tensor, offset: Tensor, inclination: Tensor
    ) -> Tensor:
        sigma, scale_sd = sigma.unsqueeze(0), scale_sd.unsqueeze(0)
        offset, offset_sd = offset.T[:1], offset.T[1:]
        expected = self.usual_radius + offset.T
        arc = in_order(points, expected)
        count = total(arc.weight).T
        values = (arc.radius - expected) * arc.weight
        waves = waves_and_values(arc, values)
        normal = (waves @ waves.transpose(1, 2)).permute(1, 2, 0)[:TERMS] / count
        system = torch.cat([normal, self.identity + 0 * count], dim=1)

        ridge = _LEAST_ERROR**2 / self.wave_variance
        close = self._fit(system, ridge, TERMS)
        weights = torch.cat([close.coefficients(), 0 * count - 1])
        residuals = (weights.T.unsqueeze(1) @ waves)[:, 0]
        decided = 1 - ridge * (close.inverse * close.inverse).sum(dim=0)
        noise = _noise(arc, residuals, close, decided, count)

        is_estimated = (sigma == 0).to(sigma.dtype)
        stated = sigma + is_estimated * noise.scatter
        rough = torch.sqrt(stated * stated + (ROUGHNESS * offset_sd) ** 2)
        error = torch.maximum(noise.level, rough) / torch.sqrt(count)
        known = self.scale_variance * scale_sd**2 + self.offset_variance * offset_sd**2
        ridge = (error * error + _LEAST_ERROR**2) / (self.wave_variance + known)
        signs, shape = self._shape(self._fit(system, ridge, _SHAPE_TERMS), error, known)

        gaps = arc.gaps.T
        guide = inclination_guide(inclination.T)
        bounded = [
            torch.log(count),
            torch.log(arc.free_radius.T),
            torch.log(math.tau - gaps[:1]),
            torch.log((math.tau - _sum(gaps)) * count / (count - GAPS)),
            gaps[1:2],
            torch.log(sigma + is_estimated * 0.02),
            torch.log(scale_sd + 3e-4),
            offset,
            torch.log(offset_sd + 1e-3),
            guide.mean,
            torch.log(guide.sd),
            torch.log(noise.level),
            torch.log(noise.scatter / stated),
        ]
        return torch.cat(
            [
                *bounded,
                *shape,
                *noise.features,
                is_estimated,
                torch.log(error),
                torch.log(rough / noise.level),
                at_least(torch.log((offset_sd + 1e-4) / noise.level), -4.0),
                10 * scale_sd,
                gaps[:1],
                gaps[2:4],
                torch.log(gaps[GAPS - 1 :] * count),
                (normal[0, :TERMS] * signs)[1:11],
                torch.log(close.pivots[1:9]),
                _sum(decided),
                _sum(decided) / count,
                *guide.features,
            ]
        )
