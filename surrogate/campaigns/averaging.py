"""The mean of many images of one source, which hold no common position.

Each is moved onto the mean of the others. Fine detail counts most in that, since the photon ring
stays where it is while the gas about it moves. The images are compared by a root of their
brightness, or the brightest passing filaments would decide.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from surrogate.core.image import Image
from surrogate.core.types import Array

_PASSES = 3  # over all the images; the shifts have settled by then
_REACH = 8  # pixels that an image may be moved along each axis
_STEPS = 5  # to a pixel, in the search for that shift
_POWER = 0.25  # of the brightness, by which the images are compared
_FAINT = 0.003  # of the peak; that root flattens out below it
_COARSE = 1.0  # M; the sigma of the blur at which the images' scatter is measured


class MeanImage(NamedTuple):
    image: Image
    """Its pixels sum to 1."""
    scatter: float
    """The RMS of one image about the mean, over that of the mean; 0 for a lone image."""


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


@functools.cache
def _squares(side: int) -> Array:
    """Of the frequencies, in cycles per pixel."""
    return (fft.fftfreq(side)[:, None] ** 2 + fft.rfftfreq(side) ** 2).astype(np.float32)


def _shifter(frequencies: Array, shift: float) -> Array:
    """The transform of a quadratic spline about the shift.

    A phase ramp would ring about bright pixels. This blurs by half a pixel, whatever the shift.
    """
    whole = round(shift)
    part = shift - whole
    weights = (0.5 - part) ** 2 / 2, 0.75 - part**2, (0.5 + part) ** 2 / 2
    return np.exp(-2j * np.pi * np.outer(frequencies, [whole - 1, whole, whole + 1])) @ weights


def _spectrum(image: Image, shift: complex = 0j) -> Array:
    """For a flux of 1, moved by this many pixels."""
    light, side = np.asarray(image.data, np.float32), len(image.data)
    up, across = _shifter(fft.fftfreq(side), shift.imag), _shifter(fft.rfftfreq(side), shift.real)
    return fft.rfft2(light / light.sum()) * np.outer(up, across).astype(np.complex64)


def _shift_onto(image: Image, spectrum: Array) -> complex:
    """In pixels."""
    side = len(image.data)
    shifts, up, across = _search(side)
    match = (up @ (spectrum * _spectrum(image).conj() * _squares(side)) @ across).real
    row, column = np.unravel_index(match.argmax(), match.shape)
    return complex(shifts[column], shifts[row])


def shift_between(image: Image, other: Image) -> complex:
    """x + iy by which the first must move to lie on the other."""
    return _shift_onto(_compressed(image), _spectrum(_compressed(other))) * image.pixel[0]


def moved(image: Image, shift: complex) -> Image:
    """With a flux of 1."""
    return replace(image, data=fft.irfft2(_spectrum(image, shift / image.pixel[0])))


def _compressed(image: Image) -> Image:
    return replace(image, data=(image.data.clip(min=0) / image.data.max() + _FAINT) ** _POWER)


def _shifts(images: Sequence[Image], shares: Array) -> list[complex]:
    """The pixels by which each must move to lie on the mean of the others."""
    shifts = [0j] * len(images)
    total = sum(share * _spectrum(image) for image, share in zip(images, shares, strict=True))
    for _ in range(_PASSES):
        for k, (image, share) in enumerate(zip(images, shares, strict=True)):
            others = total - share * _spectrum(image, shifts[k])
            shifts[k] = _shift_onto(image, others.astype(np.complex64))
            total = others + share * _spectrum(image, shifts[k])
    return shifts


def aligned_mean(images: Sequence[Image], shares: Array) -> MeanImage:
    """Of square images on one grid, in M. Each counts by its share, whatever its flux."""
    if len(images) == 1:
        return MeanImage(moved(images[0], 0j), 0.0)
    shifts = _shifts([_compressed(image) for image in images], shares)
    total = sum(
        share * _spectrum(image, shift)
        for image, shift, share in zip(images, shifts, shares, strict=True)
    )

    squares = _squares(len(images[0].data))
    blur = np.exp(-((2 * np.pi * _COARSE / images[0].pixel[0]) ** 2) * squares)  # of the power
    departures = [
        (blur * abs(_spectrum(image, shift) - total) ** 2).sum()
        for image, shift in zip(images, shifts, strict=True)
    ]
    variance = shares @ departures / max(1 - shares @ shares, 1e-3)
    scatter = np.sqrt(variance / (blur * abs(total) ** 2).sum())
    return MeanImage(replace(images[0], data=fft.irfft2(total)), float(scatter))
