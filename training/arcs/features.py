"""From an arc and what its user knows to numbers that depend on neither its order nor its frame.

It is the paper's idea with a longer segment: the distance from a centre is a sum of waves in the
angle. They are fitted twice. The first fit follows the points as closely as it can, so that what
it leaves shows the size of the errors and how far along the arc they stay alike. The second allows
for errors of that size, and gives the curve's shape and how well it is known.
"""

import math

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from surrogate.arcs.exact.offsets import ROUGHNESS, offset_harmonics
from training.arcs.depth_features import radii_without, smoothing_guesses
from training.arcs.harmonics import FASTEST, TERMS, Factored, factored, waves_and_values
from training.arcs.noise_features import measure_noise
from training.arcs.operators import at_least, summed, total
from training.arcs.ordering import GAPS, SAMPLE, in_order, sample_of
from training.arcs.posterior import inclination_guide
from training.arcs.shape_features import SHAPE_TERMS, measure_shape
from training.arcs.spacing_features import FROM_END, measure_spacing

FEATURES = 170
# These rows tell what was done to the points, and nothing of the ring's size or of sigma.
OF_HANDLING = slice(-74, -5)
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
# M: the usual size of each wave. The first is the radius, and the second the centre's error.
_WAVE_SIZES = (0.2, 0.3, 0.1, 0.04, 0.018, 0.009, 0.005, 0.003, 0.002)
_LEAST_ERROR = 3e-4  # M, in a fit's weights; below it, float32 cannot factor a short arc's matrix
_USUAL_SIGMA = 0.02  # M; it stands in the features for a sigma that is not given
_SIN_2PHI = slice(4, 5)  # the term whose sign chooses the mirror


def _buffer(values: ArrayLike) -> Tensor:
    return nn.Buffer(torch.tensor(np.asarray(values), dtype=torch.float32))


def _for_terms(for_waves: ArrayLike) -> np.ndarray:
    """A column in which each wave's value stands for its cosine and its sine."""
    return np.repeat(np.asarray(for_waves)[: FASTEST + 1], 2)[1:, None]


class Features(nn.Module):
    """From the network's inputs, in M, to (FEATURES, arcs)."""

    def __init__(self, radius: float, radius_sd: float) -> None:
        """For a spacetime whose rings have this mean radius, with this spread."""
        super().__init__()
        sizes = (max(_WAVE_SIZES[0], radius_sd), *_WAVE_SIZES[1:])
        self.usual_radius = _buffer([[radius]])
        self.wave_variance = _buffer(_for_terms(sizes) ** 2)
        self.offset_variance = _buffer(_for_terms(offset_harmonics(np.zeros(1), np.ones(1))) ** 2)
        self.scale_variance = _buffer(np.eye(TERMS, 1) * radius**2)
        self.is_sine = _buffer(np.r_[0, [0, 1] * FASTEST][:, None])
        self.diagonal = _buffer(np.eye(TERMS, 2 * TERMS + 1)[..., None])
        self.from_end = _buffer([FROM_END])
        self.sample_places = _buffer([range(SAMPLE)])
        self.identity = _buffer(np.eye(TERMS)[..., None])

    def _fit(self, system: Tensor, ridge: Tensor, wanted: int) -> Factored:
        """`ridge` is each term's prior precision, over that of the points' mean."""
        width = TERMS + 1 + wanted
        return factored(system[:, :width] + self.diagonal[:, :width] * ridge.unsqueeze(1))

    def forward(
        self, points: Tensor, sigma: Tensor, scale_sd: Tensor, offset: Tensor, inclination: Tensor
    ) -> Tensor:
        sigma, scale_sd = sigma.unsqueeze(0), scale_sd.unsqueeze(0)
        offset, offset_sd = offset.T[:1], offset.T[1:]
        expected = self.usual_radius + offset.T
        arc = in_order(points, expected)
        count, gaps = total(arc.weight).T, arc.gaps.T
        waves = waves_and_values(arc, (arc.radius - expected) * arc.weight)
        normal = (waves @ waves.transpose(1, 2)).permute(1, 2, 0)[:TERMS] / count
        system = torch.cat([normal, self.identity + 0 * count], dim=1)

        ridge = _LEAST_ERROR**2 / self.wave_variance
        close = self._fit(system, ridge, TERMS)
        fit_less_values = torch.cat([close.coefficients(), 0 * count - 1])
        residuals = (fit_less_values.T.unsqueeze(1) @ waves)[:, 0]
        decided = 1 - ridge * (close.inverse * close.inverse).sum(dim=0)
        # An arc and its mirror image are sampled from the same end.
        sample = sample_of(arc, residuals, fit_less_values[_SIN_2PHI].T < 0, self.sample_places)
        noise = measure_noise(arc, residuals, sample, close, decided, count)

        is_estimated = (sigma == 0).to(sigma.dtype)
        stated = sigma + is_estimated * noise.scatter
        rough = torch.sqrt(stated * stated + (ROUGHNESS * offset_sd) ** 2)
        error = torch.maximum(noise.level, rough) / torch.sqrt(count)
        added = self.scale_variance * scale_sd**2 + self.offset_variance * offset_sd**2
        ridge = (error * error + _LEAST_ERROR**2) / (self.wave_variance + added)
        second = self._fit(system, ridge, SHAPE_TERMS)
        # The curve is its own mirror image, so one direction along it is as good as the other.
        signs = 1 - 2 * self.is_sine * (second.coefficients()[_SIN_2PHI] < 0).to(sigma.dtype)
        shape = measure_shape(second, signs, error, added, self.usual_radius)

        guide = inclination_guide(inclination.T)
        covered = (math.tau - summed(gaps)) * count / (count - GAPS)
        bounded = {
            "count": torch.log(count),
            "size": torch.log(arc.free_radius.T),
            "span": torch.log(math.tau - gaps[:1]),
            "covered": torch.log(covered),
            "gap": gaps[1:2],
            "sigma": torch.log(sigma + is_estimated * _USUAL_SIGMA),
            "scale_sd": torch.log(scale_sd + 3e-4),
            "offset": offset,
            "offset_sd": torch.log(offset_sd + 1e-3),
            "inclination": guide.mean,
            "inclination_sd": torch.log(guide.sd),
            "noise": torch.log(noise.level),
            "scatter": torch.log(noise.scatter / stated),
            "radius": shape.radius,
            "distortion": torch.log(shape.distortion),
        }
        of_errors = [
            is_estimated,
            torch.log(error),
            torch.log(rough / noise.level),
            scale_sd,
        ]
        of_layout = [
            gaps[:1],
            gaps[2:4],
            torch.log(gaps[GAPS - 1 :] * count),
            (normal[0, :TERMS] * signs)[1:11],  # the means of the waves up to 5φ
            torch.log(close.pivots[1:SHAPE_TERMS]),
            summed(decided),
            summed(decided) / count,
            *measure_spacing(arc, sample, count, noise.scatter, self.from_end),
        ]
        unit_depth = self.usual_radius * (covered / count) ** 2 / 2  # of a filter one step wide
        guesses = smoothing_guesses(noise, count)
        of_handling = [
            bounded["count"],
            bounded["covered"],
            torch.log(noise.scatter / unit_depth),
            at_least(torch.log((offset_sd + 1e-4) / noise.level), -4.0),
            torch.log(guesses),
            *noise.features,
            *of_layout,
        ]
        of_ring = [*shape.features, *radii_without(unit_depth * guesses, shape)]
        rows = [bounded[name] for name in BOUNDED]
        return torch.cat([*rows, *of_ring, *of_errors, *of_handling, *guide.features])
