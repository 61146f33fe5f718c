"""Intervals on the measures, which allow for the errors of the picture that they rest on.

The linear posterior takes the picture of Stokes I, its gains and its ring's centre as exact. What
that leaves out was measured on our own flows, by benchmarks/visibilities/polarisation.py.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.inference.image import Image
from surrogate.inference.polarisation.measures import (
    BLUR_UAS,
    Moments,
    Polarisation,
    angle_of,
    blurred,
    moments,
    size_of,
)
from surrogate.inference.polarisation.solving import Solved
from surrogate.inference.sampling.intervals import Estimate

_DETECTED = 5.0  # ln of the odds against no polarisation at all


class Allowance(NamedTuple):
    """For one measure, on tracks from the ground."""

    factor: float
    """The true size over the posterior's mean."""
    stretch: float
    """Of the posterior's SD."""
    of_itself: float
    of_mean: float
    """Further SDs, as shares of the measure and of `mean`."""


_NET = Allowance(1.0, 1.0, 0.05, 0.01)
_MEAN = Allowance(1.0, 1.0, 0.05, 0.01)
_BETA2 = Allowance(1.0, 1.0, 0.05, 0.01)
_IF_VARIABLE = 2.0  # Sgr A*'s changes last for many scans, and the posterior takes them for noise
_CENTRE_SD = 0.2  # of the ring's centre along each axis, over the beam's sigma


def drawn_moments(
    found: Solved, image: Image, centre: complex, theta_g: float, beam: float
) -> Moments:
    """Each draw has a centre of its own."""
    shifts = np.random.default_rng(0).normal(0, _CENTRE_SD * beam, (len(found.draws), 2)) @ [1, 1j]
    return moments(blurred(replace(image, data=found.draws), BLUR_UAS / theta_g), centre + shifts)


def with_intervals(
    found: Solved, image: Image, centre: complex, theta_g: float, beam: float, is_variable: bool
) -> Polarisation:
    """Lengths are in the picture's M, which is `theta_g` µas."""
    draws = drawn_moments(found, image, centre, theta_g, beam)
    wider, mean = _IF_VARIABLE if is_variable else 1.0, draws.mean.mean()

    def measured(values: np.ndarray, allowance: Allowance) -> tuple[Estimate, Estimate]:
        middle = complex(values.mean())
        parts = values * np.exp(-1j * np.angle(middle))
        along, across = (allowance.stretch * part.std() for part in (parts.real, parts.imag))
        along = math.hypot(along, allowance.of_mean * mean, allowance.of_itself * abs(middle))
        across = math.hypot(across, allowance.of_mean * mean)
        size = size_of(middle, wider * along).scaled(allowance.factor)
        return size, angle_of(middle, wider * across)

    (net, doubled), (beta2, turn) = measured(draws.net, _NET), measured(draws.beta2, _BETA2)
    sizes = net, measured(draws.mean, _MEAN)[0], beta2
    if found.odds_polarised < _DETECTED:
        net, share, beta2 = (replace(each, low=0.0) for each in sizes)
        return Polarisation(net, None, share, beta2, None)
    return Polarisation(net, doubled.scaled(0.5), sizes[1], beta2, turn)
