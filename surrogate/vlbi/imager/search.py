"""The data choose the scale: pictures are made until the network confirms one's field."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.images.network.locate import Sighting
from surrogate.images.network.polar import ANGLES, LEAST_FLOW, RING_RADIUS, Kind
from surrogate.images.network.session import ImageNetwork
from surrogate.vlbi.imager.imaging import Picture, make_picture, usable
from surrogate.vlbi.imager.ladder import FAR_BETTER, STEP, can_be_imaged, starting_fields
from surrogate.vlbi.imager.quality import quality_of
from surrogate.vlbi.imager.reading import WORST_MISFIT, sight_picture

_CONFIRMED = 0.12  # |ln| of the ring's theta_g over the field's
_LONGEST_MOVE = 0.5  # the same, from one picture to the next
_MOST_PICTURES = 5
_OTHER_RUNGS = (1, 2, -1)  # that are tried, about a first picture with no sure ring
_INSIDE = np.linspace(0, 0.6, 7)  # ring radii
_DARK = 0.7  # the dimmest place inside a ring, over the mean along it
# Past these three, the search has often settled on a ring that is not there. Together they turn
# away about 4% of our own flows.
_SURE = 0.98  # the network's chance of a flow
_UNCONFIRMED = 0.2  # |ln| of the ring's theta_g over the field's
# On the field that suits it, a smooth face-on ring can look a little like a drawn one.
_WITNESSES, _SAME_RING = 1, 0.15  # the second is |ln| of two rings' ratio
LONGEST_SHORTEST = 0.045  # cycles per M; a ring's amplitude has its first minimum near 0.07
_FARTHEST_LIGHT = 1.6  # ring radii to the light's centre; 99.5% of held-out flows lie within it


class Attempt(NamedTuple):
    """A picture, its QUALITY record, and what the network made of it."""

    picture: Picture
    quality: np.void
    sighting: Sighting
    witnesses: int = 0
    """Pictures on other fields, in which the network is sure of a ring of this size."""

    @property
    def fits(self) -> bool:
        return self.picture.misfit < WORST_MISFIT

    @property
    def is_flow(self) -> bool:
        return bool(self.sighting.kinds[Kind.FLOW] >= LEAST_FLOW)

    @property
    def has_shadow(self) -> bool:
        """Whatever the network says, a ring is darker inside, and is where the light is."""
        image, centre = self.picture.image, self.sighting.centre
        radius = RING_RADIUS * self.sighting.unit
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
        is_flow = self.is_surely_a_flow or self.witnesses >= _WITNESSES
        return is_flow and abs(self.drift) < _UNCONFIRMED

    @property
    def is_surely_a_flow(self) -> bool:
        return bool(self.sighting.kinds[Kind.FLOW] >= _SURE)

    @property
    def theta_g(self) -> float:
        """The ring's, roughly."""
        return self.picture.theta_g * self.sighting.unit

    @property
    def shortest(self) -> float:
        """The shortest baseline, in cycles per M of the ring."""
        return float(self.quality["shortest"]) * self.sighting.unit

    @property
    def is_trusted(self) -> bool:
        """Whether its ring passes every test but that of the shapes."""
        return self.shows_ring and self.is_sure and self.shortest < LONGEST_SHORTEST

    @property
    def drift(self) -> float:
        """ln of the ring's theta_g over the field's."""
        return math.log(self.sighting.unit)


def look_at(network: ImageNetwork, records: Array, theta_g: float) -> Attempt:
    """On the field for this theta_g in µas."""
    picture = make_picture(records[usable(records, theta_g)], theta_g)
    quality = quality_of(picture)
    return Attempt(picture, quality, sight_picture(network, picture.image, quality))


def _is_new(theta_g: float, looks: list[Attempt]) -> bool:
    return all(abs(math.log(theta_g / look.picture.theta_g)) > _CONFIRMED for look in looks)


def _next_field(looks: list[Attempt]) -> float | None:
    """That of the last picture's ring; or while no ring is sure, another rung of the ladder."""
    last = looks[-1]
    if last.shows_ring and abs(last.drift) > _CONFIRMED:
        return last.picture.theta_g * math.exp(np.clip(last.drift, -_LONGEST_MOVE, _LONGEST_MOVE))
    if any(look.shows_ring and look.is_sure for look in looks):
        return None
    others = (looks[0].picture.theta_g * STEP**rung for rung in _OTHER_RUNGS)
    return next((theta_g for theta_g in others if _is_new(theta_g, looks)), None)


def _witnessed(best: Attempt, rings: list[Attempt]) -> Attempt:
    same = [look for look in rings if abs(math.log(look.theta_g / best.theta_g)) < _SAME_RING]
    return best._replace(witnesses=sum(look.is_surely_a_flow for look in same))


def _looks_from(network: ImageNetwork, records: Array, start: float) -> list[Attempt]:
    looks = [look_at(network, records, start)]
    while len(looks) < _MOST_PICTURES:
        if not ((theta_g := _next_field(looks)) and can_be_imaged(records, theta_g)):
            break
        looks.append(look_at(network, records, theta_g))
    return looks


def find_ring(network: ImageNetwork, records: Array) -> Attempt:
    """The picture whose field suits its ring; or, if none has a ring, the smallest that fits.

    The records are scan averages, with no baseline that sees the jet.
    """
    looks: list[Attempt] = []
    for start in starting_fields(records):
        if not any(look.shows_ring and look.is_sure for look in looks):
            looks += _looks_from(network, records, start)
    # A field that is too small can show a ring too, but only by fitting far worse.
    best = min(look.picture.misfit for look in looks)
    good = [look for look in looks if look.is_sure or FAR_BETTER * look.picture.misfit <= best]
    if rings := [look for look in good if look.shows_ring]:
        chosen = min(rings, key=lambda look: (not look.is_sure, abs(look.drift)))
        return _witnessed(chosen, [look for look in looks if look.shows_ring])
    return next((look for look in good if look.fits), looks[0])
