"""Whole seasons through a telescope and the imager, as a campaign's fit would see them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.image import Image, centred
from surrogate.core.known_sources import M87, SGR_A
from surrogate.core.types import Array
from surrogate.observing.sampling import observed
from surrogate.raytrace.turbulence import log_uniform
from surrogate.vlbi.imager.descattering import descattered
from surrogate.vlbi.imager.imaging import beyond_jet, reconstruct, usable
from surrogate.vlbi.imager.ladder import can_be_imaged
from surrogate.vlbi.imager.problem import freedom
from surrogate.vlbi.imager.quality import quality_of
from surrogate.vlbi.imager.reading import FEWEST_CLOSURES, WORST_MISFIT
from surrogate.vlbi.imager.settings import PIXEL
from surrogate.vlbi.telescope.arrays import ARRAYS, Telescope
from surrogate.vlbi.telescope.corruption import Errors
from surrogate.vlbi.telescope.coverage import coverage
from surrogate.vlbi.telescope.fringes import has_fringes
from surrogate.vlbi.telescope.visibilities import Visibilities
from training.seasons import flows
from training.seasons.gas import Gas, draw_gas
from training.seasons.settings import Recipe
from training.vlbi.reconstructions import draw_theta_g
from training.vlbi.tracks import draw_errors, draw_schedule, draw_telescope, shortened

_NIGHTS = (4, 8, 16, 32)  # in a season
_NIGHTS_SHARES = (0.3, 0.3, 0.3, 0.1)
_TWO_BANDS_SHARE = 0.6  # of the arrays with a dish in orbit
_BANDS = (240e9, 320e9)


class Night(NamedTuple):
    light: Array
    """The true image, on the imager's pixels."""
    image: Image
    """The imager's."""
    quality: np.void


class Season(NamedTuple):
    hole: flows.Hole
    gas: Gas
    at_centre: bool
    nights: list[Night]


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
) -> Night | None:
    """Unless its data give no image."""
    field = campaign.theta_g / scale
    if not (bands := _records(rng, campaign, light, field * PIXEL / flows.FINE, day)):
        return None
    records = np.concatenate(bands)
    if not can_be_imaged(records, field):
        return None
    found = reconstruct(records[usable(records, field)], field)
    if not (found.misfit < WORST_MISFIT and np.isfinite(found.image.data).all()):
        return None
    return Night(flows.on_the_imagers_pixels(light), found.image, quality_of(found))


def draw_season(rng: np.random.Generator, recipe: Recipe) -> Season:
    """Of two nights at least."""
    while True:
        campaign, count = _draw_campaign(rng, recipe), rng.choice(_NIGHTS, p=_NIGHTS_SHARES)
        gas, hole = draw_gas(rng, recipe.flows), flows.draw_hole(rng, recipe)
        lights = flows.nightly_light(rng, recipe.flows, hole, gas)
        nights = []
        for day, light in zip(range(0, 7 * count, 7), lights, strict=False):
            if night := _night(rng, campaign, light, hole.scale, day):
                nights.append(night)
            elif not nights:
                break
        if len(nights) >= 2:
            return Season(hole, gas, campaign.sky == SGR_A.sky, nights)
