"""Intervals on the measures, which allow for the errors of the picture that they rest on.

The linear posterior takes the picture of Stokes I, its gains and its ring's centre as exact. What
that leaves out was measured on our own flows, by benchmarks/vlbi/polarisation.py.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.image import Image
from surrogate.core.intervals import Estimate
from surrogate.core.types import Array
from surrogate.images.polarisation_measures import BLUR_UAS, angle_of, blurred, moments, size_of
from surrogate.results.polarisation import Polarisation
from surrogate.vlbi.imager.imaging import Picture
from surrogate.vlbi.polarisation.solving import Solved

_DETECTED = 5.0  # ln of the odds against no polarisation at all


class _Allowance(NamedTuple):
    """For one measure, on a track with `_SPARSE` baselines. With more, each is less."""

    missed: float
    """The share of the measure that the posterior's mean lacks."""
    of_itself: float
    of_mean: float
    """Further SDs, as shares of the measure and of `mean`."""


_NET, _MEAN, _BETA2 = (
    _Allowance(0.03, 0.04, 0.02),
    _Allowance(0.09, 0.06, 0),
    _Allowance(0.13, 0.09, 0.02),
)
_SPARSE, _FALL, _SPARSITIES = 20, 0.75, (0.35, 1.6)  # the allowance goes as (20 / baselines)^0.75
_TURN = 0.045  # radians, a further SD of each phase
_IF_VARIABLE = 2.0  # Sgr A*'s changes last for many scans, and the posterior takes them for noise
_CENTRE_SD = 0.42  # M along each axis. It also spans the step from a ring's centre to its hole.


def with_intervals(
    found: Solved, image: Image, centre: complex, picture: Picture, is_variable: bool
) -> Polarisation:
    """`image` has the pixels of the draws, in the picture's M."""
    shifts = np.random.default_rng(0).normal(0, _CENTRE_SD, (len(found.draws), 2)) @ [1, 1j]
    spread = blurred(replace(image, data=found.draws), BLUR_UAS / picture.theta_g)
    draws = moments(spread, centre + shifts)
    baselines = len(np.unique(picture.records[["first", "second"]]))
    sparsity = float(np.clip((_SPARSE / baselines) ** _FALL, *_SPARSITIES))
    wider, mean = _IF_VARIABLE if is_variable else 1.0, draws.mean.mean()

    def measured(values: Array, allowance: _Allowance) -> tuple[Estimate, Estimate]:
        missed, of_itself, of_mean = (sparsity * each for each in allowance)
        middle = complex(values.mean())
        parts = values * np.exp(-1j * np.angle(middle))
        along = math.hypot(parts.real.std(), of_mean * mean, of_itself * abs(middle))
        across = math.hypot(parts.imag.std(), of_mean * mean, sparsity * _TURN * abs(middle))
        return size_of(middle, wider * along).scaled(1 + missed), angle_of(middle, wider * across)

    (net, doubled), (beta2, turn) = measured(draws.net, _NET), measured(draws.beta2, _BETA2)
    sizes = net, measured(draws.mean, _MEAN)[0], beta2
    if found.odds_polarised < _DETECTED:
        net, share, beta2 = (replace(each, low=0.0) for each in sizes)
        return Polarisation(net, None, share, beta2, None)
    return Polarisation(net, doubled.scaled(0.5), sizes[1], beta2, turn)
