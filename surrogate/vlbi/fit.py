"""From visibilities to their result."""

import functools
import math
from dataclasses import replace

import numpy as np

from surrogate.core.image import FULL_WIDTH
from surrogate.core.known_sources import SOURCES
from surrogate.images.network.mixture import Pooled
from surrogate.images.network.polar import RING_RADIUS
from surrogate.images.network.result import Refusal, SkyImage, concluded, posterior_of, solution_of
from surrogate.images.network.session import ImageNetwork, visibility_network
from surrogate.results.fit import Fit
from surrogate.results.method import Case
from surrogate.results.priors import Priors
from surrogate.results.ring import Ring
from surrogate.results.scene import SkyFrame
from surrogate.results.target import Target
from surrogate.vlbi import refusals
from surrogate.vlbi.imager.flux import compact_flux
from surrogate.vlbi.imager.imaging import Reconstruction
from surrogate.vlbi.imager.ring import RESOLUTION, measure_ring, ring_of
from surrogate.vlbi.imager.search import Attempt, find_ring
from surrogate.vlbi.imager.settings import imager_settings
from surrogate.vlbi.polarisation.exchanged import exchanged_hands
from surrogate.vlbi.polarisation.fit import with_polarisation
from surrogate.vlbi.preparing import Prepared, prepared
from surrogate.vlbi.ring_test.non_ring_models import (
    NonRingModel,
    fit_non_ring_models,
    for_variable_source,
)
from surrogate.vlbi.scene import TrackScene
from surrogate.vlbi.theta_g import reported_theta_g, under_priors, with_size

_STRAINED = 3.0  # χ² for each degree of freedom
_CHANGED_IMAGER = (
    "this visibilities network was trained through an earlier imager, whose images differ, so "
    "its intervals and its refusals are not calibrated; train it again, or use the shipped one"
)


def _too_long(data: Prepared, attempt: Attempt) -> int:
    return len(data.records) - len(attempt.reconstruction.records) - attempt.reconstruction.outliers


def _reconstruction_notes(data: Prepared, attempt: Attempt, network: ImageNetwork) -> list[str]:
    reconstruction, count = attempt.reconstruction, len(data.records)
    notes = []
    if network.imager != imager_settings():
        notes.append(_CHANGED_IMAGER)
    if too_long := _too_long(data, attempt):
        notes.append(
            f"{too_long} of {count} scan averages are on baselines too long for the image's "
            "pixels, and were left out"
        )
    if reconstruction.outliers:
        notes.append(
            f"{reconstruction.outliers} of {count} scan averages lie far from an image that fits "
            "the rest, and were left out"
        )
    if reconstruction.misfit > _STRAINED and attempt.fits:
        notes.append(
            f"the reconstructed image fits loosely (χ² = {reconstruction.misfit:.2g}); look at it "
            "with --plot"
        )
    return notes


def _stations(data: Prepared, reconstruction: Reconstruction) -> dict[str, dict]:
    """Each one's median |gain| over its scans, and the SD of the logarithm."""
    return {
        data.averages.stations[station]: {
            "scans": len(own),
            "gain": float(np.median(own)),
            "scatter": float(np.log(own).std()),
        }
        for station, own in reconstruction.gain_sizes().items()
    }


def _target(data: Prepared, reconstruction: Reconstruction) -> Target:
    return Target(
        name=data.source.name if data.source else data.averages.source,
        sky=data.averages.sky,
        mjd=float(reconstruction.records["mjd"].mean()),
        frequency=float(reconstruction.records["frequency"].mean()),
        preset=next((key for key, known in SOURCES.items() if known is data.source), None),
        is_descattered=data.averages.is_descattered,
    )


def _provenance(data: Prepared, attempt: Attempt, models: list[NonRingModel]) -> dict:
    records, theta_g = attempt.reconstruction.records, attempt.reconstruction.theta_g
    beam = FULL_WIDTH * float(attempt.quality["beam"]) * theta_g
    nearest = refusals.nearest_model(models)
    return {
        "imager": {
            "visibilities": len(records),
            "too_long": _too_long(data, attempt),
            "wild": attempt.reconstruction.outliers,
            "scattered": data.scattered_out,
            "stations": len(np.union1d(records["first"], records["second"])),
            "beam_uas": beam,
            "resolution_uas": RESOLUTION * beam,
            "misfit": attempt.reconstruction.misfit,
            "flux_jy": float(attempt.reconstruction.image.data.sum()),
        },
        "ring_test": {"shape": nearest.name, "margin": nearest.margin, "limit": nearest.limit},
        "stations": _stations(data, attempt.reconstruction),
    }


def _ring(attempt: Attempt) -> Ring:
    reconstruction, detection = attempt.reconstruction, attempt.detection
    measures = measure_ring(reconstruction.image, detection.centre, RING_RADIUS * detection.unit)
    return ring_of(measures, attempt.quality, reconstruction.theta_g, compact_flux(attempt))


def fit_visibilities(case: Case) -> Fit:
    """The visibilities method's `fit`."""
    options, network = case.options, visibility_network(case.maps)
    data = prepared(case.content, options)
    attempt = find_ring(network, data.records)
    reconstruction, detection = attempt.reconstruction, attempt.detection
    models = fit_non_ring_models(reconstruction)
    if data.is_variable:
        models = for_variable_source(models)
    refusal = refusals.first_refusal(refusals.Evidence(attempt, models, network.limits))
    if exchanged := exchanged_hands(data.averages):  # it spoils Stokes I too, so it is the cause
        refusal = Refusal("poor_fit", exchanged)

    rng = np.random.default_rng(options.seed)
    pooled = Pooled.of(detection).scaled(reconstruction.theta_g)  # in µas
    if data.widening:
        pooled = pooled.widened(data.widening)
    infer = functools.partial(posterior_of, pooled, rng=rng)
    alone = infer(Priors(math.inf, spacetime=options.spacetime), 1.0)
    posterior, test = under_priors(infer, alone, options, refusal, rng)
    frame = SkyFrame("uas", 1 / reconstruction.theta_g, 0.0, reconstruction.theta_g)
    sky = SkyImage(reconstruction.image, detection.centre, reconstruction.theta_g, frame)
    solution = solution_of(posterior, sky, reported_theta_g(posterior, options), rng)
    beam = float(attempt.quality["beam"])
    helps = "baselines to space" if beam > refusals.GROUND_BEAM else "more nights, with --epochs"
    fit = concluded(solution, test.refusal, beam, "the data hardly narrow", helps)

    scene = replace(fit.scene, beam=reconstruction.image.beam)
    has_allowance = data.is_variable or data.averages.has_allowance
    fitted = replace(data.averages, records=data.noisy, has_allowance=has_allowance)
    fit = replace(
        fit,
        ring=_ring(attempt) if test.alone else None,
        scene=TrackScene(**vars(scene), reconstruction=reconstruction, averages=fitted),
        provenance=_provenance(data, attempt, models),
    )
    fit = with_size(fit.remarked(network.warnings), test, _target(data, reconstruction), options)
    notes = [*data.notes, *_reconstruction_notes(data, attempt, network)]
    if test.refusal:
        notes += data.notes_if_refused
    if refusal and options.without:
        notes.append(f"the refusal may come from leaving out {', '.join(options.without)}")
    fit = fit.remarked(notes, data.assumptions)
    return with_polarisation(fit, data, attempt, options)
