"""The data choose the scale: images are made until the network confirms one's field."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.images.network.locate import RingDetection
from surrogate.images.network.polar import ANGLES, LEAST_FLOW, RING_RADIUS, Kind
from surrogate.images.network.session import ImageNetwork
from surrogate.vlbi.imager.imaging import Reconstruction, reconstruct, usable
from surrogate.vlbi.imager.ladder import FAR_BETTER, STEP, can_be_imaged, starting_fields
from surrogate.vlbi.imager.quality import quality_of
from surrogate.vlbi.imager.reading import WORST_MISFIT, detect_reconstructed_ring

_CONFIRMED = 0.12  # |ln| of the ring's theta_g over the field's
_LONGEST_MOVE = 0.5  # the same, from one image to the next
_MOST_ATTEMPTS = 5
_OTHER_RUNGS = (1, 2, -1)  # that are tried, about a first image with no sure ring
_INSIDE = np.linspace(0, 0.6, 7)  # ring radii
_DARK = 0.7  # the dimmest place inside a ring, over the mean along it
# Past these three, the search has often settled on a ring that is not there. Together they turn
# away about 4% of our own flows.
_SURE = 0.98  # the network's chance of a flow
_UNCONFIRMED = 0.2  # |ln| of the ring's theta_g over the field's
# On the field that suits it, a smooth face-on ring can look a little like a drawn one.
_CONFIRMATIONS = 1  # other fields on which the network is sure of it, which then suffice
_SAME_RING = 0.15  # |ln| of the ratio of two rings' sizes, within which they are one ring
LONGEST_SHORTEST = 0.045  # cycles per M; a ring's amplitude has its first minimum near 0.07
_FARTHEST_LIGHT = 1.6  # ring radii to the light's centre; 99.5% of held-out flows lie within it


class Attempt(NamedTuple):
    """An image, its QUALITY record, and what the network made of it."""

    reconstruction: Reconstruction
    quality: np.void
    detection: RingDetection
    confirmations: int = 0
    """Images on other fields, in which the network is sure of a ring of this size."""

    @property
    def fits(self) -> bool:
        return self.reconstruction.misfit < WORST_MISFIT

    @property
    def is_flow(self) -> bool:
        return bool(self.detection.kinds[Kind.FLOW] >= LEAST_FLOW)

    @property
    def has_shadow(self) -> bool:
        """Whatever the network says, a ring is darker inside, and is where the light is."""
        image, centre = self.reconstruction.image, self.detection.centre
        radius = RING_RADIUS * self.detection.unit
        arms = radius * np.exp(1j * ANGLES[:, None])
        dimmest = sample(image, centre + arms * _INSIDE).min()
        is_dark = dimmest < _DARK * sample(image, centre + arms).mean()
        middle = np.average(image.positions(), weights=image.data)
        return bool(is_dark and abs(middle - centre) < _FARTHEST_LIGHT * radius)

    @property
    def shows_ring(self) -> bool:
        return self.fits and self.is_flow and self.has_shadow

    @property
    def is_sure(self) -> bool:
        is_flow = self.is_surely_a_flow or self.confirmations >= _CONFIRMATIONS
        return is_flow and abs(self.drift) < _UNCONFIRMED

    @property
    def is_surely_a_flow(self) -> bool:
        return bool(self.detection.kinds[Kind.FLOW] >= _SURE)

    @property
    def theta_g(self) -> float:
        """The ring's, roughly."""
        return self.reconstruction.theta_g * self.detection.unit

    @property
    def shortest(self) -> float:
        """The shortest baseline, in cycles per M of the ring."""
        return float(self.quality["shortest"]) * self.detection.unit

    @property
    def is_trusted(self) -> bool:
        """Whether its ring passes every test but that of the shapes."""
        return self.shows_ring and self.is_sure and self.shortest < LONGEST_SHORTEST

    @property
    def drift(self) -> float:
        """ln of the ring's theta_g over the field's."""
        return math.log(self.detection.unit)


def attempt_at(network: ImageNetwork, records: Array, theta_g: float) -> Attempt:
    """On the field for this theta_g in µas."""
    reconstruction = reconstruct(records[usable(records, theta_g)], theta_g)
    quality = quality_of(reconstruction)
    return Attempt(
        reconstruction, quality, detect_reconstructed_ring(network, reconstruction.image, quality)
    )


def _is_new(theta_g: float, attempts: list[Attempt]) -> bool:
    return all(
        abs(math.log(theta_g / attempt.reconstruction.theta_g)) > _CONFIRMED for attempt in attempts
    )


def _next_field(attempts: list[Attempt]) -> float | None:
    """That of the last image's ring; or while no ring is sure, another rung of the ladder."""
    last = attempts[-1]
    if last.shows_ring and abs(last.drift) > _CONFIRMED:
        return last.reconstruction.theta_g * math.exp(
            np.clip(last.drift, -_LONGEST_MOVE, _LONGEST_MOVE)
        )
    if any(attempt.shows_ring and attempt.is_sure for attempt in attempts):
        return None
    others = (attempts[0].reconstruction.theta_g * STEP**rung for rung in _OTHER_RUNGS)
    return next((theta_g for theta_g in others if _is_new(theta_g, attempts)), None)


def _with_confirmations(best: Attempt, rings: list[Attempt]) -> Attempt:
    same = [
        attempt for attempt in rings if abs(math.log(attempt.theta_g / best.theta_g)) < _SAME_RING
    ]
    return best._replace(confirmations=sum(attempt.is_surely_a_flow for attempt in same))


def _attempts_from(network: ImageNetwork, records: Array, start: float) -> list[Attempt]:
    attempts = [attempt_at(network, records, start)]
    while len(attempts) < _MOST_ATTEMPTS:
        if not ((theta_g := _next_field(attempts)) and can_be_imaged(records, theta_g)):
            break
        attempts.append(attempt_at(network, records, theta_g))
    return attempts


def find_ring(network: ImageNetwork, records: Array) -> Attempt:
    """The image whose field suits its ring; or, if none has a ring, the smallest that fits.

    The records are scan averages, with no baseline that sees the jet.
    """
    attempts: list[Attempt] = []
    for start in starting_fields(records):
        if not any(attempt.shows_ring and attempt.is_sure for attempt in attempts):
            attempts += _attempts_from(network, records, start)
    # A field that is too small can show a ring too, but only by fitting far worse.
    best = min(attempt.reconstruction.misfit for attempt in attempts)
    good = [
        attempt
        for attempt in attempts
        if attempt.is_sure or FAR_BETTER * attempt.reconstruction.misfit <= best
    ]
    if rings := [attempt for attempt in good if attempt.shows_ring]:
        chosen = min(rings, key=lambda attempt: (not attempt.is_sure, abs(attempt.drift)))
        return _with_confirmations(chosen, [attempt for attempt in attempts if attempt.shows_ring])
    return next((attempt for attempt in good if attempt.fits), attempts[0])
