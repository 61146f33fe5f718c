"""The mean of many images of one source, which hold no common position.

Each is moved onto the mean of the others. Fine detail counts most in that, since the photon ring
stays where it is while the gas about it moves.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from surrogate.core.image import Image
from surrogate.core.types import Array

_PASSES = 4  # over all the images; the shifts have settled by then
_REACH = 8  # pixels that an image may be moved along each axis
_STEPS = 5  # to a pixel, in the search for that shift
_COARSE = 1.0  # M; the sigma of the blur at which the images' scatter is measured


class MeanImage(NamedTuple):
    image: Image
    """Its pixels sum to 1."""
    scatter: float
    """The RMS of one image about the mean, over that of the mean; 0 for a lone image."""
    shifts: Array
    """x + iy by which each image was moved."""


@functools.cache
def _search(side: int) -> tuple[Array, Array, Array]:
    """The shifts that are tried, and the matrices from a spectrum to its correlation at each."""
    shifts = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 1) / _STEPS
    up, across = (
        np.exp(2j * np.pi * np.outer(shifts, frequencies)).astype(np.complex64)
        for frequencies in (fft.fftfreq(side), fft.rfftfreq(side))
    )
    across[:, 1:] *= 2  # for the half of the spectrum that is left out
    return shifts, up, across.T


def _best_shift(cross_spectrum: Array) -> complex:
    """In pixels."""
    shifts, up, across = _search(len(cross_spectrum))
    match = (up @ cross_spectrum @ across).real
    row, column = np.unravel_index(match.argmax(), match.shape)
    return complex(shifts[column], shifts[row])


def aligned_mean(images: Sequence[Image], shares: Array) -> MeanImage:
    """Of square images on one grid, in M. Each counts by its share, whatever its flux."""
    side, pixel = len(images[0].data), images[0].pixel[0]
    up, across = fft.fftfreq(side)[:, None], fft.rfftfreq(side)
    squares = (up**2 + across**2).astype(np.float32)

    def spectrum_of(number: int, shift: complex) -> Array:
        light = np.asarray(images[number].data, np.float32)
        ramp = np.exp(-2j * np.pi * up * shift.imag) * np.exp(-2j * np.pi * across * shift.real)
        return fft.rfft2(light / light.sum()) * ramp.astype(np.complex64)

    shifts = np.zeros(len(images), complex)
    total = np.zeros(squares.shape, np.complex64)
    for number, share in enumerate(shares):
        total += share * spectrum_of(number, 0j)
    for _ in range(_PASSES if len(images) > 1 else 0):
        for number, share in enumerate(shares):
            total -= share * spectrum_of(number, shifts[number])
            shifts[number] = _best_shift(total * spectrum_of(number, 0j).conj() * squares)
            total += share * spectrum_of(number, shifts[number])

    blur = np.exp(-((2 * np.pi * _COARSE / pixel) ** 2) * squares)  # of the power
    departures = [
        (blur * abs(spectrum_of(k, shift) - total) ** 2).sum() for k, shift in enumerate(shifts)
    ]
    variance = shares @ departures / max(1 - shares @ shares, 1e-3)
    scatter = np.sqrt(variance / (blur * abs(total) ** 2).sum()) if len(images) > 1 else 0.0
    mean = replace(images[0], data=fft.irfft2(total, (side, side)))
    return MeanImage(mean, float(scatter), shifts * pixel)
