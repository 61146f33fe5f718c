"""Intervals on the measures, which allow for the errors of the image that they rest on.

The posterior takes the image of Stokes I and its ring's centre as exact. What that leaves out was
measured on our own flows, by benchmarks/vlbi/polarisation.py.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.intervals import Estimate
from surrogate.core.types import Array
from surrogate.images.polarisation_measures import (
    BLUR_UAS,
    Moments,
    angle_of,
    blurred,
    moments,
    size_of,
)
from surrogate.results.polarisation import Polarisation
from surrogate.vlbi.imager.imaging import Reconstruction
from surrogate.vlbi.polarisation.field import Field
from surrogate.vlbi.polarisation.solving import Solution

UNSEEN_SD = 0.1  # of each part of a uniform m that feeds which do not turn could hide
_DETECTED = 5.0  # ln of the odds against no polarisation at all
_CENTRE_SD = 0.42  # M along each axis. It also spans the step from a ring's centre to its hole.


class _Allowance(NamedTuple):
    """For one measure, on a track with `_SPARSE` baselines. With more, each is less."""

    missed: float
    """The share of the measure that the posterior's mean lacks."""
    of_itself: float
    """A further SD, as a share of the measure."""
    of_mean: float
    """Another, as a share of the mean polarised fraction."""
    of_beta2: float = 0.0
    """Another, as a share of |β₂|. Ordered ticks sum to 0 only if the ring's light is even, so an
    error in how that light is spread gives them a net polarisation."""


_NET = _Allowance(missed=0.02, of_itself=0.03, of_mean=0.01, of_beta2=0.03)
_MEAN = _Allowance(missed=0.1, of_itself=0.08, of_mean=0.0)
_BETA2 = _Allowance(missed=0.14, of_itself=0.1, of_mean=0.02)
_TURN = 0.045  # radians, a further SD of each phase
_SPARSE = 20  # baselines, as the EHT had in 2017
_FALL = 0.75  # the allowances go as the number of baselines to minus this power
_LEAST_SPARSITY = 0.35
_MOST_SPARSITY = 1.6
IF_VARIABLE = 2.0  # the image of a source that changes is so much less sure


def _sparsity(reconstruction: Reconstruction) -> float:
    """The factor on each allowance."""
    baselines = len(np.unique(reconstruction.records[["first", "second"]]))
    return float(np.clip((_SPARSE / baselines) ** _FALL, _LEAST_SPARSITY, _MOST_SPARSITY))


def _moments(field: Field, draws: Array, centres: Array, theta_g: float) -> Moments:
    planes = replace(field.image, data=field.planes(draws))
    return moments(blurred(planes, BLUR_UAS / theta_g), centres)


def _normal_pairs(rng: np.random.Generator, count: int) -> Array:
    """Complex unit normals, with a mean of exactly 0."""
    half = rng.normal(size=(count // 2, 2)) @ np.array([1, 1j])
    return np.r_[half, -half]


def posterior_moments(found: Solution, field: Field, theta_g: float) -> tuple[Moments, Moments]:
    """The mean of each measure before its modulus is taken, and draws of them."""
    rng, count = np.random.default_rng(0), len(found.draws)
    centres = field.centre + _CENTRE_SD * _normal_pairs(rng, count)
    draws = _moments(field, found.draws, centres, theta_g)
    middles = Moments(*(complex(values.mean()) for values in draws))
    if (unseen_sd := UNSEEN_SD * math.sqrt(found.chance_still)) > 0:
        unseen = unseen_sd * _normal_pairs(rng, count)[:, None]
        draws = _moments(field, found.draws + unseen, centres, theta_g)
    return middles, draws


def backward_beta2(found: Solution, field: Field, reconstruction: Reconstruction) -> float:
    """|β₋₂| of the posterior's mean: what |β₂| would be if every EVPA were mirrored."""
    mirrored = found.draws.mean(axis=0, keepdims=True).conj()
    centre = np.array([field.centre])
    return float(abs(_moments(field, mirrored, centre, reconstruction.theta_g).beta2[0]))


def with_intervals(
    found: Solution, field: Field, reconstruction: Reconstruction, is_variable: bool, zero_sd: float
) -> Polarisation:
    """`zero_sd` is that of the phase between R and L that the stations share."""
    middles, draws = posterior_moments(found, field, reconstruction.theta_g)
    sparsity = _sparsity(reconstruction)
    turn_sd = math.hypot(sparsity * _TURN, zero_sd)
    wider = IF_VARIABLE if is_variable else 1.0

    def size_and_angle(name: str, allowance: _Allowance) -> tuple[Estimate, Estimate]:
        middle = getattr(middles, name)
        misses = (getattr(draws, name) - middle) * np.exp(-1j * np.angle(middle))
        along, across = (math.sqrt(np.mean(part**2)) for part in (misses.real, misses.imag))
        of_others = sparsity * math.hypot(
            allowance.of_mean * abs(middles.mean), allowance.of_beta2 * abs(middles.beta2)
        )
        along = wider * math.hypot(along, of_others, sparsity * allowance.of_itself * abs(middle))
        across = wider * math.hypot(across, of_others, turn_sd * abs(middle))
        size = size_of(middle, along).scaled(1 + sparsity * allowance.missed)
        return size, angle_of(middle, across)

    net, twice_evpa = size_and_angle("net", _NET)
    mean, _ = size_and_angle("mean", _MEAN)
    beta2, beta2_angle = size_and_angle("beta2", _BETA2)
    if found.odds_polarised < _DETECTED:
        net, mean, beta2 = (replace(size, low=0.0) for size in (net, mean, beta2))
        return Polarisation(net, None, mean, beta2, None)
    return Polarisation(net, twice_evpa.scaled(0.5), mean, beta2, beta2_angle)
