"""The EHT's measures of a polarised ring (arXiv:2105.01169), and their intervals.

P = Q + iU, and φ is the angle east of north about the ring's centre. I and P are blurred first.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.image import FULL_WIDTH, Image
from surrogate.core.intervals import SDS_IN_95, Estimate
from surrogate.core.types import Array
from surrogate.results.polarisation import Polarisation

BLUR_UAS = 20.0  # full width at half maximum
_MARGIN = 3.0  # sigmas of the blur by which the blurred grid is wider, to keep the light
_STEP = 0.4  # of that grid, in the same sigmas


class Moments(NamedTuple):
    """The measures before their moduli are taken: numbers, or arrays of draws."""

    net: Any
    mean: Any
    beta2: Any


def _blurring(axis: Array, sigma: float) -> tuple[Array, Array]:
    """A wider, coarser axis, and the matrix that spreads each pixel's light over it."""
    step = _STEP * sigma
    wide = np.arange(axis[0] - _MARGIN * sigma, axis[-1] + _MARGIN * sigma + step, step)
    spread = np.exp(-0.5 * ((wide[:, None] - axis) / sigma) ** 2)
    return wide, spread / spread.sum(axis=0)


def blurred(image: Image, width: float) -> Image:
    """By this full width, onto fewer pixels. The data may be a stack of planes."""
    axes = (
        start + step * np.arange(count)
        for start, step, count in zip(
            image.corner, image.pixel, image.data.shape[:-3:-1], strict=True
        )
    )
    (x, across), (y, up) = (_blurring(axis, width / FULL_WIDTH) for axis in axes)
    return Image(up @ image.data @ across.T, (x[1] - x[0], y[1] - y[0]), (x[0], y[0]), image.turn)


def moments(shares: Image, centres: Array | complex) -> Moments:
    """Of blurred planes of P / ΣI, each about its centre on the sky."""
    rows, columns = np.ogrid[: shares.data.shape[-2], : shares.data.shape[-1]]
    places = complex(*shares.corner) + columns * shares.pixel[0] + 1j * rows * shares.pixel[1]
    arms = places * np.exp(1j * shares.turn) - np.asarray(centres)[..., None, None]
    # x runs west, so exp(iφ) = -i arm / |arm|. The middle pixel has no direction, and is damped.
    turns = -(arms.conj() ** 2) / np.maximum(abs(arms), shares.pixel[0] / 2) ** 2
    planes = shares.data, abs(shares.data), shares.data * turns
    return Moments(*(plane.sum(axis=(-2, -1)) for plane in planes))


def size_of(value: complex, sd: float) -> Estimate:
    size, sd = float(abs(value)), float(sd)
    return Estimate(size, max(size - SDS_IN_95 * sd, 0.0), size + SDS_IN_95 * sd)


def angle_of(value: complex, sd: float) -> Estimate:
    """In degrees, for this SD across the value's direction; any angle, if the value may be 0."""
    reach = math.asin(SDS_IN_95 * sd / abs(value)) if SDS_IN_95 * sd < abs(value) else math.pi
    angle = cmath.phase(value)
    return Estimate(angle, angle - reach, angle + reach).scaled(180 / math.pi)


def _mean_angle(angles: Sequence[Estimate | None], pulls: Array, period: float) -> Estimate | None:
    known = [k for k, angle in enumerate(angles) if angle]
    if not known:
        return None
    values, highs = np.array([(each.value, each.high) for each in angles if each]).T
    pulls = pulls[known] / pulls[known].sum()
    middle = float(np.angle(pulls @ np.exp(1j * math.tau * values / period))) * period / math.tau
    scatter = (values - middle + period / 2) % period - period / 2
    reach = min(math.sqrt(pulls @ ((highs - values) ** 2 + (2 * scatter) ** 2)), period / 2)
    return Estimate(middle, middle - reach, middle + reach)


def mean_polarisation(nights: Sequence[Polarisation], shares: Array) -> Polarisation:
    """Most of a night's error is the imager's, so the intervals stay as wide."""
    shares = shares / shares.sum()
    sizes = {
        name: np.array([list(asdict(getattr(night, name)).values()) for night in nights])
        for name in Moments._fields
    }
    net, mean, beta2 = (Estimate(*(shares @ rows).tolist()) for rows in sizes.values())
    evpa = _mean_angle([n.evpa_deg for n in nights], shares * sizes["net"][:, 0] + 1e-12, 180)
    turn = _mean_angle([n.beta2_deg for n in nights], shares * sizes["beta2"][:, 0] + 1e-12, 360)
    return Polarisation(net, evpa, mean, beta2, turn)
