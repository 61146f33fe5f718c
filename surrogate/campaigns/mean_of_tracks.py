"""From the tracks of a campaign to their mean image.

The bands of each night are imaged together, since one fills the gaps between the other's
baselines. Every night is imaged on one field, so that the images can be averaged as they are.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.campaigns.averaging import aligned_mean
from surrogate.campaigns.conditions import Nights, typical_quality
from surrogate.campaigns.nights import Night
from surrogate.core.image import Image
from surrogate.core.known_sources import SGR_A
from surrogate.core.types import Array
from surrogate.images.network.mixture import Pooled
from surrogate.vlbi.imager.imaging import reconstruct, usable
from surrogate.vlbi.imager.quality import quality_of
from surrogate.vlbi.telescope.arrays import EARTH_RADIUS
from surrogate.vlbi.telescope.coverage import LIGHT_SPEED

_ONE_NIGHT = 0.3  # days between the middles of two tracks that are bands of one night
_SAME_BAND = 0.002  # relative difference in frequency
_WIDEST_BANDS = 1.55  # the ratio of two frequencies that see about the same image
_STRAINED = 2.5  # the bands' χ² together over the worst of their own, past which they differ


class TracksMean(NamedTuple):
    image: Image
    """In Jy per pixel, and in M of the field."""
    field: float
    """The µas for each of those M."""
    nights: Nights
    shares: Array
    """Of each track."""
    reaches_orbit: bool
    """Whether most of it comes from nights with baselines longer than the Earth allows."""
    lone_track: Pooled | None
    """The posterior of the one track, if there is no other."""


class _NightImage(NamedTuple):
    tracks: list[int]
    image: Image
    quality: np.void


def _is_another_band(track: Night, other: Night) -> bool:
    assert track.target and other.target
    low, high = sorted((track.target.frequency, other.target.frequency))
    return abs(track.mjd - other.mjd) < _ONE_NIGHT and 1 + _SAME_BAND < high / low < _WIDEST_BANDS


def _by_night(tracks: Sequence[Night]) -> list[list[int]]:
    """The tracks are in the order of time."""
    nights: list[list[int]] = []
    for number, track in enumerate(tracks):
        if nights and all(_is_another_band(track, tracks[k]) for k in nights[-1]):
            nights[-1].append(number)
        else:
            nights.append([number])
    return nights


def _imaged(tracks: Sequence[Night], numbers: list[int], field: float) -> list[_NightImage]:
    """One image of these bands; or one of each, if no single image fits them."""
    bands, first_band = [], 0
    for number in numbers:
        records = tracks[number].records.copy()
        records["band"] += first_band
        first_band = records["band"].max() + 1
        bands.append(records[usable(records, field)])
    found = reconstruct(np.concatenate(bands), field)
    alone = max(1.0, *(tracks[number].misfit for number in numbers))
    if len(numbers) > 1 and found.misfit > _STRAINED * alone:
        return [image for number in numbers for image in _imaged(tracks, [number], field)]
    image = replace(found.image, data=found.image.data.astype(np.float32))
    return [_NightImage(numbers, image, quality_of(found))]


def _reaches_orbit(records: Array) -> bool:
    metres = np.hypot(records["u"], records["v"]) * LIGHT_SPEED / records["frequency"]
    return bool(metres.max() > 2 * EARTH_RADIUS)


def mean_of_tracks(tracks: Sequence[Night], epochs: Array) -> TracksMean:
    """`epochs` numbers the tracks that saw the same gas. Each epoch counts alike."""
    field = float(np.median([track.pooled.units.mean() for track in tracks if track.pooled]))
    images = [image for numbers in _by_night(tracks) for image in _imaged(tracks, numbers, field)]
    epoch_of = np.unique([epochs[each.tracks[0]] for each in images], return_inverse=True)[1]
    counts = np.bincount(epoch_of)
    weights = 1 / (len(counts) * counts[epoch_of])
    mean = aligned_mean([each.image for each in images], weights)

    shares = np.empty(len(tracks))
    for each, weight in zip(images, weights, strict=True):
        shares[each.tracks] = weight / len(each.tracks)
    qualities = np.array([each.quality for each in images])
    at_centre = bool(tracks[0].target and tracks[0].target.known is SGR_A)
    nights = Nights(typical_quality(qualities, weights), len(counts), mean.scatter, at_centre)
    flux = shares @ [track.image.data.sum() for track in tracks if track.image]
    image = replace(mean.image, data=flux * mean.image.data.clip(min=0))
    in_orbit = shares @ [_reaches_orbit(track.records) for track in tracks]
    lone_track = tracks[0].pooled if len(tracks) == 1 else None
    return TracksMean(image, field, nights, shares, bool(in_orbit > 0.5), lone_track)
