"""From the mean image of many tracks to a result, by the season network."""

import functools
import math
from dataclasses import replace

import numpy as np

from surrogate.campaigns.mean_of_tracks import TracksMean
from surrogate.campaigns.network import LEAST_RING, can_show_ring, detect_in_mean, false_alarm
from surrogate.campaigns.nights import Night
from surrogate.core.image import Beam
from surrogate.core.intervals import estimate
from surrogate.images.network.locate import RingDetection
from surrogate.images.network.mixture import Draws, Pooled
from surrogate.images.network.polar import Kind
from surrogate.images.network.result import Refusal, SkyImage, concluded, posterior_of, solution_of
from surrogate.images.network.session import ImageNetwork, season_network
from surrogate.results.fit import Fit
from surrogate.results.options import Options
from surrogate.results.photon_ring import DETECTED, PhotonRing
from surrogate.results.priors import Priors
from surrogate.results.scene import SkyFrame
from surrogate.segments.maps import Maps
from surrogate.vlbi.theta_g import reported_theta_g, under_priors, with_size

_UNFAMILIAR = Refusal(
    "poor_fit",
    "the mean image is unlike any that the season network was trained on, so it gives no "
    "intervals; look at it with --plot, and fit the nights alone",
)
_NO_RING = Refusal(
    "poor_fit",
    "the mean image is sharp, and more like gas with no photon ring than gas with one. It may be "
    "opaque, and then gives neither the spin nor the mass; add nights, or try a higher frequency",
)
_THIN_RING = (
    "a thin ring that lasts through all the epochs is the photon ring; a ring of gas as thin and "
    "as steady would be taken for it, and would move the diameter, the mass and the spin"
)


def _photon_ring(chance: float, alone: Draws) -> PhotonRing:
    """`chance` is the false alarm, and `alone` the posterior under no prior, in µas."""
    diameter = estimate(2 * alone.radius * alone.scale, alone.weights, (0, math.inf))
    return PhotonRing(chance <= DETECTED, chance, diameter if chance <= DETECTED else None)


def _sky_image(mean: TracksMean, centre: complex, size: float) -> SkyImage:
    """About its ring's centre, and in M for a hole of `size` µas."""
    corner, beam = complex(*mean.image.corner) - centre, mean.nights.beam
    image = replace(mean.image, corner=(corner.real, corner.imag), beam=Beam(beam, beam, 0.0))
    return SkyImage(image.scaled(mean.field / size), 0j, size, SkyFrame("uas", 1 / size, 0.0, size))


def _narrowed_to(network: ImageNetwork) -> list[str]:
    """What a network that was trained for one source's view assumes."""
    low, high = network.limits["inclination_deg"]
    if (low, high) == (0, 90):
        return []
    return [f"the season network takes the inclination to lie between {low:g}° and {high:g}°"]


def _unserved(network: ImageNetwork, mean: TracksMean, detection: RingDetection) -> Refusal | None:
    sharpest, widest = network.limits["beam"]
    if not sharpest <= mean.nights.beam <= widest:
        return Refusal(
            "poor_fit",
            f"the beam's sigma is {mean.nights.beam:.2g} M, and the season network was trained for "
            f"{sharpest:.2g} to {widest:.2g} M; fit the nights alone, or train one for this array",
        )
    return _UNFAMILIAR if detection.novelty >= 1 else None


def fit_tracks_mean(
    mean: TracksMean, first: Night, refusal: Refusal | None, options: Options, maps: Maps
) -> Fit:
    """`refusal` is that of the inputs together, if they disagree."""
    network, rng = season_network(maps), np.random.default_rng(options.seed)
    detection = detect_in_mean(network, mean.image, mean.nights)
    # If nothing was averaged, the network for one track knows it best.
    pooled = mean.lone_track or Pooled.of(detection).scaled(mean.field)  # in µas
    if not mean.lone_track:
        refusal = refusal or _unserved(network, mean, detection)
    tells = not refusal and mean.reaches_orbit and can_show_ring(mean.nights)
    if tells and detection.kinds[Kind.FLOW] < LEAST_RING:
        refusal = _NO_RING
    infer = functools.partial(posterior_of, pooled, rng=rng)
    alone = infer(Priors(math.inf, spacetime=options.spacetime), 1.0)
    posterior, test = under_priors(infer, alone, options, refusal, rng)
    sky = _sky_image(mean, detection.centre, posterior.size)
    solution = solution_of(posterior, sky, reported_theta_g(posterior, options), rng)
    helps = "more epochs from orbit" if mean.reaches_orbit else "baselines to space"
    fit = concluded(solution, test.refusal, mean.nights.beam, "the campaign hardly narrows", helps)
    fit = replace(
        fit,
        photon_ring=_photon_ring(false_alarm(network, detection), alone.draws) if tells else None,
        scene=replace(fit.scene, beam=sky.image.beam),
    )
    assert first.target is not None
    fit = with_size(fit, test, first.target, options)
    is_detected = fit.photon_ring is not None and fit.photon_ring.detected
    return fit.remarked(network.warnings, _narrowed_to(network) + [_THIN_RING] * is_detected)
