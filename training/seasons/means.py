"""Means of some nights of an observed season, each beside its true image."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from surrogate.campaigns.averaging import aligned_mean
from surrogate.campaigns.conditions import Nights, typical_quality
from surrogate.core.image import Image
from training.seasons.observed import Season, image_of


class Mean(NamedTuple):
    image: Image
    nights: Nights
    about: np.void
    """Its season's SEASON record."""


def _mean(season: Season, chosen: np.ndarray) -> Mean:
    nights, shares = season.nights[chosen], np.full(len(chosen), 1 / len(chosen))
    found = aligned_mean([image_of(night) for night in nights], shares)
    at_centre = bool(season.about["at_centre"])
    quality = typical_quality(nights["quality"], shares)
    described = Nights(quality, len(chosen), found.scatter, at_centre)
    return Mean(found.image, described, season.about)


def means_of(seasons: Sequence[Season], rng: np.random.Generator) -> Iterator[Mean]:
    """For each season, of all its nights, of half of them, and so on down to one."""
    for season in seasons:
        count = len(season.nights)
        while count:
            yield _mean(season, rng.permutation(len(season.nights))[:count])
            count //= 2
