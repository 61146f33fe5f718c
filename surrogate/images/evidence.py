"""What is known of an image. Each measure is taken when a check first asks for it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from surrogate.core.image import FULL_WIDTH, Image
from surrogate.core.resample import blurred, sample
from surrogate.core.types import Array
from surrogate.images.network.locate import RingDetection, detect_ring
from surrogate.images.network.polar import (
    FINEST_PIXEL,
    LEAST_FLOW,
    MAY_BE_OPAQUE,
    MOST_BLUR,
    RING_RADIUS,
    Kind,
)
from surrogate.images.network.result import Solution
from surrogate.images.network.session import ImageNetwork
from surrogate.images.ridges.ridge import NoRingError, Ridge, ridge_near
from surrogate.images.solution import ring_size, solved
from surrogate.results.priors import Priors
from surrogate.results.scale import Scale

UNKNOWN_SCALE = 0.5  # fractional SD
DARK = 0.2  # of the peak
_MOST_PIXELS = 1024  # a side; a larger image is averaged down first, as far as its ring allows
_SMOOTH_SIDE = 128  # pixels a side, of the copy in which an image's overall shape is judged
_SMOOTHING = 1.5  # its pixels; the sigma of a blur that quiets the noise
_HOLLOW = 0.9  # a ring's middle is dimmer than this share of its peak
_FADED = 0.8  # and its outskirts are dimmer than this share
_BLUR_SLACK = 1.15  # on the limit of blur, for the estimate's and the ring's own size
_PIXEL_SLACK = 1.1  # for the ring's own size
_RING_BAND = (0.9, 1.0, 1.1)  # of the ring's radius; these must all be in the image
_LOST = 0.9  # share of a sample that comes from missing pixels


@dataclass(frozen=True)
class Evidence:
    """An image in M, what the user says of it, and what the network made of it."""

    given: Image
    image: Image
    """The same with its missing pixels filled, as the network saw it."""
    holes: Image | None
    detection: RingDetection
    coarsest: float
    """The largest pixel of the network's training."""
    opaque_limit: float
    """The network's chance of an opaque or missing photon ring, from which it gives no answer."""
    priors: Priors
    scale: Scale
    rng: np.random.Generator

    @property
    def scaled(self) -> bool:
        """Whether its M is roughly known."""
        return self.priors.scale_sd < UNKNOWN_SCALE

    @cached_property
    def smooth(self) -> Array:
        coarse = self.image.binned(
            min(self.image.pixel) * min(self.image.data.shape) / _SMOOTH_SIDE
        )
        return blurred(coarse.data, _SMOOTHING, _SMOOTHING)

    @cached_property
    def likeliest(self) -> Kind:
        kinds = self.detection.kinds
        return Kind.FLOW if kinds[Kind.FLOW] >= LEAST_FLOW else Kind(1 + int(kinds[1:].argmax()))

    @cached_property
    def unlike(self) -> bool:
        """Whether the network does not know it for a flow."""
        return self.likeliest != Kind.FLOW or self.detection.novelty > 1

    @cached_property
    def unit(self) -> float:
        """The size of a ring that the network does not know says nothing of the scale."""
        return 1.0 if self.unlike else self.detection.unit

    @cached_property
    def ring_width(self) -> float:
        """The full width in grid units of a ring with a dark middle, or 0 for any other shape."""
        radii, angles = np.linspace(0, 10, 51), np.linspace(0, math.tau, 32, endpoint=False)
        arms = self.detection.unit * np.outer(np.exp(1j * angles), radii)
        light = sample(self.image, self.detection.centre + arms)
        profile = np.median(light, axis=0)  # two blobs would pass for a ring in the mean
        peak = profile.max()
        hollow = profile[:3].mean() < _HOLLOW * peak and profile[-1] < _FADED * peak
        return (
            float((profile > peak / 2).sum() * radii[1])
            if hollow and peak > DARK * light.max()
            else 0.0
        )

    @cached_property
    def ringless(self) -> bool:
        rescaled = self.likeliest in (Kind.STRETCHED, Kind.SIGNED)
        return self.unlike and not self.ring_width and not rescaled

    @property
    def pixel(self) -> float:
        """In units of the ring."""
        return max(self.image.pixel) / self.unit

    @property
    def is_coarse(self) -> bool:
        return self.pixel > _PIXEL_SLACK * self.coarsest

    @cached_property
    def excess_blur(self) -> float | None:
        """The sigma in grid units, if that is past the limit."""
        # A reconstruction from today's arrays cannot be told from a broad drawn ring.
        is_drawn = self.likeliest in (Kind.GEOMETRIC, Kind.LONE_RING)
        if is_drawn and self.ring_width > FULL_WIDTH * MOST_BLUR:
            return self.ring_width / FULL_WIDTH
        limit, beam = _BLUR_SLACK * MOST_BLUR, self.image.beam
        if beam and self.scaled and beam.sigma / self.unit > limit:
            return beam.sigma / self.unit
        blur = float(np.median(self.detection.reading.blur))
        past = self.likeliest == Kind.BLURRED or (not self.unlike and blur > limit)
        return blur if past else None

    @cached_property
    def missing(self) -> float:
        """The share of the ring that lies outside the field, or on missing pixels."""
        angles = np.linspace(0, math.tau, 90, endpoint=False)
        radii = self.unit * RING_RADIUS * np.array(_RING_BAND)[:, None]
        indices = self.image.indices(self.detection.centre + radii * np.exp(1j * angles))
        lost = self.holes.data if self.holes else np.zeros(self.image.data.shape, np.float32)
        is_lost = ndimage.map_coordinates(lost, indices, order=1, cval=1) > _LOST
        return float(is_lost.any(axis=0).mean())

    @cached_property
    def solution(self) -> Solution:
        return solved(
            self.detection, self.given, self.priors, self.scale, self.rng, self.opaque_limit
        )

    @cached_property
    def ridge(self) -> Ridge | None:
        """Near the solution's curve, but found without the network."""
        radius = RING_RADIUS * ring_size(self.solution)
        return ridge_near(self.image, self.holes, self.detection.centre, radius)


def _rounder(image: Image, longest: float) -> Image:
    """Blurred across a stated beam that is longer than those of training, until it is not."""
    beam = image.beam
    if beam is None or beam.major <= 1.02 * longest * beam.minor:
        return image
    minor, turn = beam.major / longest, beam.angle - image.turn
    across = math.sqrt(minor**2 - beam.minor**2)
    steps = np.linspace(-3, 3, 25)
    weights = np.exp(-0.5 * steps**2) / np.exp(-0.5 * steps**2).sum()
    way = across * np.array([math.sin(turn) / image.pixel[1], math.cos(turn) / image.pixel[0]])
    copies = (ndimage.shift(image.data, step * way, order=1, mode="nearest") for step in steps)
    data: Any = sum(weight * copy for weight, copy in zip(weights, copies, strict=True))
    return replace(image, data=data, beam=beam._replace(minor=minor))


def opaque_limit(network: ImageNetwork) -> float:
    """It is above MAY_BE_OPAQUE only if the network has learned flows with no photon ring."""
    return network.limits.get("opaque", [0, MAY_BE_OPAQUE])[1]


def examined(
    image: Image, priors: Priors, scale: Scale, network: ImageNetwork, seed: int
) -> Evidence:
    """What the network says of an image in M; `priors.scale_sd` must be above zero."""
    if np.isnan(image.data).all() or not np.nanmax(image.data) > np.nanmin(image.data):
        raise NoRingError("no ring found: the image is blank")
    filled, holes = replace(image, data=image.data / np.nanmax(np.abs(image.data))).filled()
    finest = min(min(image.pixel) * min(image.data.shape) / _MOST_PIXELS, FINEST_PIXEL)
    filled = _rounder(filled.binned(finest), network.limits["elongation"][1])
    return Evidence(
        given=image,
        image=filled,
        holes=holes and holes.binned(finest),
        detection=detect_ring(network, filled),
        coarsest=network.limits["pixel"][1],
        opaque_limit=opaque_limit(network),
        priors=priors,
        scale=scale,
        rng=np.random.default_rng(seed),
    )
