"""From the mean image of many tracks to a result, by the season network."""

import functools
import math
from dataclasses import replace

import numpy as np

from surrogate.campaigns.mean_of_tracks import TracksMean
from surrogate.campaigns.network import SeasonReading, read_mean, season_folder
from surrogate.campaigns.nights import Night
from surrogate.core.image import Beam
from surrogate.core.intervals import estimate
from surrogate.images.network.mixture import Draws
from surrogate.images.network.result import Refusal, SkyImage, concluded, posterior_of, solution_of
from surrogate.images.network.session import visibility_network
from surrogate.results.fit import Fit
from surrogate.results.options import Options
from surrogate.results.photon_ring import DETECTED, PhotonRing
from surrogate.results.priors import Priors
from surrogate.results.scene import SkyFrame
from surrogate.segments.maps import Maps
from surrogate.vlbi.imager.reading import place_ring
from surrogate.vlbi.theta_g import reported_theta_g, under_priors, with_size

_SHARP_BEAM = 1.0  # M; the sigma past which no network of ours sees the photon ring
_FEWEST_EPOCHS = 2  # in one, a passing filament looks much like the photon ring
_UNFAMILIAR = Refusal(
    "poor_fit",
    "the mean image is unlike any that the season network was trained on, so it gives no "
    "intervals; look at it with --plot, and fit the nights alone",
)


def _photon_ring(mean: TracksMean, reading: SeasonReading, alone: Draws) -> PhotonRing | None:
    """`alone` is the posterior under no prior, in µas."""
    is_sharp = mean.reaches_orbit and mean.nights.typical("beam") < _SHARP_BEAM
    if not is_sharp or mean.nights.epochs < _FEWEST_EPOCHS:
        return None
    is_detected = reading.false_alarm <= DETECTED
    diameter = estimate(2 * alone.radius * alone.scale, alone.weights, (0, math.inf))
    return PhotonRing(is_detected, reading.false_alarm, diameter if is_detected else None)


def _sky_image(mean: TracksMean, size: float, maps: Maps) -> SkyImage:
    """About its ring, and in M for a hole of `size` µas."""
    image = replace(mean.image, data=mean.image.data / mean.image.data.max())
    centre = place_ring(visibility_network(maps), image, mean.nights.qualities[0]).centre
    corner, beam = complex(*image.corner) - centre, mean.nights.typical("beam")
    image = replace(mean.image, corner=(corner.real, corner.imag), beam=Beam(beam, beam, 0.0))
    return SkyImage(image.scaled(mean.field / size), 0j, size, SkyFrame("uas", 1 / size, 0.0, size))


def _on_the_network(maps: Maps) -> tuple[list[str], list[str]]:
    """The warnings of its training, and what it assumes if it was narrowed to one view."""
    section = season_folder(maps).manifest["season"]
    low, high = section["config"]["inclination_deg"]
    assumed = []
    if (low, high) != (0, 90):
        assumed.append(f"the season network takes the inclination to be {low:g}° to {high:g}°")
    if array := section["config"]["array"]:
        assumed.append(f"the season network was trained for the array {array} alone")
    return section["warnings"], assumed


def fit_tracks_mean(
    mean: TracksMean, first: Night, refusal: Refusal | None, options: Options, maps: Maps
) -> Fit:
    """`refusal` is that of the inputs together, if they disagree."""
    reading, rng = read_mean(maps, mean.image, mean.nights), np.random.default_rng(options.seed)
    pooled = reading.posterior.scaled(mean.field)  # in µas
    if mean.lone_track:  # nothing was averaged, and the network for one track knows it best
        pooled = mean.lone_track
    elif not reading.in_domain:
        refusal = refusal or _UNFAMILIAR
    infer = functools.partial(posterior_of, pooled, rng=rng)
    alone = infer(Priors(math.inf, spacetime=options.spacetime), 1.0)
    posterior, test = under_priors(infer, alone, options, refusal, rng)
    sky = _sky_image(mean, posterior.size, maps)
    solution = solution_of(posterior, sky, reported_theta_g(posterior, options), rng)
    helps = "more epochs" if mean.reaches_orbit else "baselines to space"
    beam = mean.nights.typical("beam")
    fit = concluded(solution, test.refusal, beam, "the campaign hardly narrows", helps)
    fit = replace(
        fit,
        photon_ring=None if refusal else _photon_ring(mean, reading, alone.draws),
        scene=replace(fit.scene, beam=sky.image.beam),
    )
    assert first.target is not None
    return with_size(fit, test, first.target, options).remarked(*_on_the_network(maps))
