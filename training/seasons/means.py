"""Means of some nights of an observed season, each beside the mean of its true images."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from surrogate.campaigns.averaging import aligned_mean, moved, shift_between
from surrogate.campaigns.conditions import Nights, typical_quality
from surrogate.core.files import atomic
from surrogate.core.image import Image, centred
from surrogate.core.types import Array
from surrogate.vlbi.imager.quality import QUALITY
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from training.seasons.flows import HOLE, rooted
from training.seasons.observed import Night, Season, draw_season
from training.seasons.settings import Recipe

NIGHTS = np.dtype(list(zip(Nights._fields, (QUALITY, "f", "f", "?"), strict=True)))
# What went into a mean, apart from its source: the nights, and what is left of the gas's changes.
SETTING = np.dtype([("nights", NIGHTS), ("turbulence", "f"), ("spirals", "f"), ("winding", "f")])
# The imager's mean lies where the imager put it. Moved by `shift`, it lies on the true one.
MEAN = np.dtype(
    [("hole", HOLE), ("setting", SETTING), ("shift", np.complex64)]
    + [(name, np.float16, (SIDE, SIDE)) for name in ("root", "true_root")]
)


def image_of(root: Array) -> Image:
    return centred(root.astype(np.float32) ** 2, PIXEL)


def nights_of(setting: np.void) -> Nights:
    return Nights(*setting["nights"])


def _shift_onto_truth(image: Image, truth: Image) -> complex:
    """The imager centres the light and not the ring, so this may be beyond a search's reach."""
    seen, true = (
        complex(np.average(each.positions(), weights=each.data)) for each in (image, truth)
    )
    return true - seen + shift_between(moved(image, true - seen), truth)


def _mean(season: Season, nights: list[Night]) -> tuple:
    """A MEAN."""
    shares = np.full(len(nights), 1 / len(nights))
    found = aligned_mean([night.image for night in nights], shares)
    quality = typical_quality(np.array([night.quality for night in nights]), shares)
    described = Nights(quality, len(nights), found.scatter, season.at_centre)
    light = np.mean([night.light for night in nights], axis=0)
    shift = _shift_onto_truth(found.image, centred(light, PIXEL))
    setting = described, *season.gas.in_mean(len(nights))
    return season.hole, setting, shift, rooted(found.image.data), rooted(light)


def _means(season: Season) -> Iterator[tuple]:
    """Of all the nights, of each half of them, of two quarters, and so on down to one night."""
    nights = season.nights
    yield _mean(season, nights)
    count = len(nights) // 2
    while count > 1:
        yield _mean(season, nights[:count])
        yield _mean(season, nights[-count:])
        count //= 2
    yield _mean(season, nights[:1])


def write_means(recipe: Recipe, seed: Sequence[int], nights: int, path: Path) -> None:
    """Observe about this many nights and store their means, unless an earlier run has."""
    if path.exists():
        return
    rng, means = np.random.default_rng(seed), list[tuple]()
    while nights > 0:
        season = draw_season(rng, recipe)
        means += _means(season)
        nights -= len(season.nights)
    with atomic(path) as scratch, scratch.open("wb") as stream:
        np.save(stream, np.array(means, MEAN))
