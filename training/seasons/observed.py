"""Whole seasons through a telescope and the imager, as a campaign's fit would see them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from surrogate.core.files import atomic
from surrogate.core.image import Image, centred
from surrogate.core.known_sources import M87, SGR_A
from surrogate.core.types import Array
from surrogate.observing.sampling import observed
from surrogate.raytrace.turbulence import log_uniform
from surrogate.vlbi.imager.descattering import descattered
from surrogate.vlbi.imager.imaging import beyond_jet, reconstruct, usable
from surrogate.vlbi.imager.ladder import can_be_imaged
from surrogate.vlbi.imager.problem import freedom
from surrogate.vlbi.imager.quality import QUALITY, quality_of
from surrogate.vlbi.imager.reading import FEWEST_CLOSURES, WORST_MISFIT
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from surrogate.vlbi.telescope.arrays import ARRAYS, Telescope
from surrogate.vlbi.telescope.corruption import Errors
from surrogate.vlbi.telescope.coverage import coverage
from surrogate.vlbi.telescope.fringes import has_fringes
from surrogate.vlbi.telescope.visibilities import Visibilities
from training.images.variety import Variety
from training.seasons import flows
from training.vlbi.reconstructions import draw_theta_g
from training.vlbi.tracks import draw_errors, draw_schedule, draw_telescope, shortened

# What is true of a source. Its image is the root of each pixel's share of the peak.
TRUTH = np.dtype(
    [(name, np.float32) for name in ("spin", "inclination", "position_angle", "scale")]
    + [("photon_ring", bool), ("is_calm", bool), ("root", np.float16, (SIDE, SIDE))]
)
SEASON = np.dtype([("truth", TRUTH), ("at_centre", bool), ("in_orbit", bool), ("nights", int)])
NIGHT = np.dtype([("quality", QUALITY), ("root", np.float16, (SIDE, SIDE))])

_NIGHTS = (4, 8, 16, 32)  # in a season
_NIGHTS_SHARES = (0.4, 0.33, 0.22, 0.05)
_STILL_SHARE = 0.15  # of the sources never change
_LASTING_SHARE = 0.15  # of the changing ones keep their whole turbulence beneath the changes
_TWO_BANDS_SHARE = 0.6  # of the arrays with a dish in orbit
_BANDS = (240e9, 320e9)
# SDs of ln(the true theta_g over the field's). The nights themselves set the field, and are further
# off if they are blurred, or show no photon ring.
_FIELD_SDS = (0.06, 0.06, 0.22)


class Recipe(NamedTuple):
    """What the seasons are made from."""

    flows: Variety
    inclinations: tuple[float, float]
    """The range of the folded inclination, in radians."""
    orbit_share: float
    sgra_share: float
    direct_share: float
    """Of the sources have no photon ring."""
    array: str | None


class Season(NamedTuple):
    about: np.void
    """A SEASON record."""
    nights: Array
    """NIGHT records."""


class _Campaign(NamedTuple):
    """What stays the same from night to night."""

    bands: list[Telescope]
    sky: tuple[float, float]
    theta_g: float
    flux: float
    errors: Errors
    least_snr: float
    is_short: bool
    """Whether each track lasts only some hours."""


def rooted(light: Array) -> Array:
    return np.sqrt(light / light.max())


def image_of(record: np.void) -> Image:
    """Of a TRUTH or a NIGHT."""
    return centred(record["root"].astype(np.float32) ** 2, PIXEL)


def draw_source(rng: np.random.Generator, recipe: Recipe, is_calm: bool) -> flows.Source:
    """Seen from above or from below."""
    inclination = rng.uniform(*recipe.inclinations)
    inclination = math.pi - inclination if rng.random() < 0.5 else inclination
    scale, photon_ring = (
        math.exp(rng.normal(0, rng.choice(_FIELD_SDS))),
        rng.random() >= recipe.direct_share,
    )
    return flows.draw_source(rng, recipe.flows, inclination, scale, photon_ring, is_calm)


def truth_of(source: flows.Source, is_calm: bool) -> tuple:
    """A TRUTH."""
    return (*source[:5], is_calm, rooted(flows.on_the_imagers_pixels(source.lasting)))


def _draw_campaign(rng: np.random.Generator, recipe: Recipe) -> _Campaign:
    at_centre, errors = rng.random() < recipe.sgra_share, draw_errors(rng)
    sky = M87.sky if rng.random() < 0.9 else (rng.uniform(0, 260), rng.uniform(-45, 50))
    theta_g = draw_theta_g(rng, at_centre)
    flux = log_uniform(rng, 0.4, 0.9) if rng.random() < 0.85 else log_uniform(rng, 0.2, 3)
    if at_centre:
        sky, flux = SGR_A.sky, log_uniform(rng, 1.5, 3.5)
        errors = errors._replace(jet=0.0)
    telescope = draw_telescope(rng, sky, rng.random() < recipe.orbit_share)
    if recipe.array:
        telescope = replace(
            ARRAYS[recipe.array], noise=ARRAYS[recipe.array].noise * log_uniform(rng, 0.6, 1.7)
        )
    bands = [telescope]
    if telescope.has_orbit and rng.random() < _TWO_BANDS_SHARE:
        bands = [replace(telescope, frequency=frequency) for frequency in _BANDS]
    least_snr = rng.uniform(3, 7) * (rng.random() < 0.6)
    is_short = rng.random() < (0.12 if telescope.has_orbit else 0.45)
    return _Campaign(bands, sky, theta_g, flux, errors, least_snr, is_short)


def _tracks(rng: np.random.Generator, campaign: _Campaign, day: int) -> list[Visibilities]:
    """One night's coverage in each band. Now and then a station is lost to the weather."""
    schedule, stations = draw_schedule(rng, day), campaign.bands[0].stations
    working = tuple(each for each in stations[:-1] if rng.random() > 0.04) + stations[-1:]
    tracks = [
        coverage(replace(band, stations=working), campaign.sky, schedule) for band in campaign.bands
    ]
    if campaign.is_short and len(tracks[0].records):
        times = shortened(rng, tracks[0]).records["mjd"]
        tracks = [track.take(np.isin(track.records["mjd"], times)) for track in tracks]
    return [track for track in tracks if len(track.records)]


def _records(
    rng: np.random.Generator, campaign: _Campaign, light: Array, pixel: float, day: int
) -> list[Array]:
    """Of each band that can be imaged. `pixel` is in µas."""
    bands = []
    contrast = rng.uniform(1, 1.15)  # the gas is more transparent in the higher band
    for number, track in enumerate(_tracks(rng, campaign, day)):
        own = light ** (contrast if number else 1)
        image = centred((own * (campaign.flux / own.sum())).astype(np.float32), pixel)
        records = observed(image, track, campaign.errors, rng).records
        records = records[has_fringes(records, campaign.least_snr)]
        if campaign.sky == SGR_A.sky and len(records):
            records = descattered(records)[0]
        records = records[beyond_jet(records)]
        if freedom(records) >= FEWEST_CLOSURES:
            records["band"] = number
            bands.append(records)
    return bands


def _night(
    rng: np.random.Generator, campaign: _Campaign, light: Array, scale: float, day: int
) -> tuple | None:
    """A NIGHT, unless its data give no image."""
    field = campaign.theta_g / scale
    if not (bands := _records(rng, campaign, light, field * PIXEL / flows.FINE, day)):
        return None
    records = np.concatenate(bands)
    if not can_be_imaged(records, field):
        return None
    found = reconstruct(records[usable(records, field)], field)
    is_good = found.misfit < WORST_MISFIT and np.isfinite(found.image.data).all()
    return (quality_of(found), rooted(found.image.data)) if is_good else None


def draw_season(rng: np.random.Generator, recipe: Recipe) -> Season:
    """Of two nights at least."""
    while True:
        campaign, count = _draw_campaign(rng, recipe), rng.choice(_NIGHTS, p=_NIGHTS_SHARES)
        is_still = rng.random() < _STILL_SHARE
        is_calm = not is_still and rng.random() >= _LASTING_SHARE
        source = draw_source(rng, recipe, is_calm)
        is_stirred = is_calm and rng.random() < 0.55
        turbulence, sd, winding = rng.uniform(0.3, 1.3), rng.uniform(0.15, 0.8), rng.normal(0, 2.5)
        nights = []
        for day in range(0, 7 * count, 7):
            light = source.lasting
            if is_stirred:
                light = flows.stirred(rng, source, turbulence)
            elif not is_still:
                light = flows.rippled(rng, source, sd, winding)
            if night := _night(rng, campaign, light, source.scale, day):
                nights.append(night)
            elif not nights:
                break
        if len(nights) >= 2:
            where = campaign.sky == SGR_A.sky, campaign.bands[0].has_orbit
            about = np.array([(truth_of(source, is_calm), *where, len(nights))], SEASON)[0]
            return Season(about, np.array(nights, NIGHT))


def write_seasons(seed: Sequence[int], nights: int, recipe: Recipe, path: Path) -> None:
    """Draw and store seasons of about this many nights in all, unless an earlier run has."""
    if path.exists():
        return
    rng, seasons = np.random.default_rng(seed), list[Season]()
    while sum(len(season.nights) for season in seasons) < nights:
        seasons.append(draw_season(rng, recipe))
    with atomic(path) as scratch, scratch.open("wb") as stream:
        about = np.array([season.about for season in seasons], SEASON)
        np.savez(stream, about=about, nights=np.concatenate([season.nights for season in seasons]))


def read_seasons(paths: Sequence[Path]) -> list[Season]:
    seasons: list[Season] = []
    for path in paths:
        with np.load(path) as stored:
            about = stored["about"]
            seasons += map(Season, about, np.split(stored["nights"], about["nights"].cumsum()[:-1]))
    return seasons
