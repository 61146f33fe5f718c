"""From visibilities to their result."""

import math
from dataclasses import replace

import numpy as np

from surrogate.fitting.method import Case
from surrogate.fitting.methods.visibilities import refusals
from surrogate.fitting.methods.visibilities.preparing import Prepared, prepared
from surrogate.fitting.networks import concluded, posterior_fit, with_curve
from surrogate.fitting.result import Fit
from surrogate.fitting.theta_g import SizeTest, mass_record, preset_notes, priors_on, size_test
from surrogate.inference.image import FULL_WIDTH
from surrogate.inference.imager.ring import RESOLUTION, measure_ring, ring_of
from surrogate.inference.imager.search import Look, find_ring
from surrogate.inference.imager.settings import imager_settings
from surrogate.inference.imager.shapes.rivals import Rival, rivals
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.likelihood import ImageLikelihood
from surrogate.inference.whole_image.mixture import Pooled, draw_posterior
from surrogate.inference.whole_image.stand_ins import stand_ins
from surrogate.io.report.scene import Frame
from surrogate.networks.image import ImageNetwork
from surrogate.networks.polar import RING_RADIUS

_STRAINED = 3.0  # χ² for each degree of freedom
_CHANGED_IMAGER = (
    "this visibilities network was trained through an earlier imager, whose pictures differ, so "
    "its intervals and its refusals are not calibrated; train it again, or use the shipped one"
)


def _too_long(data: Prepared, look: Look) -> int:
    return len(data.records) - len(look.picture.records) - look.picture.wild


def _picture_notes(data: Prepared, look: Look, network: ImageNetwork) -> list[str]:
    picture, count = look.picture, len(data.records)
    notes = []
    if network.imager != imager_settings():
        notes.append(_CHANGED_IMAGER)
    if too_long := _too_long(data, look):
        notes.append(
            f"{too_long} of {count} scan averages are on baselines too long for the picture's "
            "pixels, and were left out"
        )
    if picture.wild:
        notes.append(
            f"{picture.wild} of {count} scan averages lie far from a picture that fits the rest, "
            "and were left out"
        )
    if picture.misfit > _STRAINED and look.fits:
        notes.append(
            f"the picture fits loosely (χ² = {picture.misfit:.2g}); look at it with --plot"
        )
    return notes


def _provenance(data: Prepared, look: Look, shapes: list[Rival]) -> dict:
    records, theta_g = look.picture.records, look.picture.theta_g
    beam = FULL_WIDTH * float(look.quality["beam"]) * theta_g
    nearest = refusals.nearest_rival(shapes)
    return {
        "source": {
            "name": data.source.name if data.source else data.averages.source,
            "sky_deg": data.averages.sky and list(data.averages.sky),
            "mjd": float(records["mjd"].mean()),
            "frequency_hz": float(records["frequency"].mean()),
            "distance_pc": data.source and data.source.distance,
        },
        "imager": {
            "visibilities": len(records),
            "too_long": _too_long(data, look),
            "stations": len(np.union1d(records["first"], records["second"])),
            "beam_uas": beam,
            "resolution_uas": RESOLUTION * beam,
            "misfit": look.picture.misfit,
            "flux_jy": float(look.picture.image.data.sum()),
        },
        "ring_test": {"shape": nearest.name, "margin": nearest.margin, "limit": nearest.limit},
    }


def fit_visibilities(case: Case) -> Fit:
    """The visibilities method's `fit`. The prior on theta_g is applied last."""
    options, network = case.options, case.maps.visibility_network
    data = prepared(case.content, options.theta_g, options.scattering)
    look = find_ring(network, data.records)
    picture, sighting = look.picture, look.sighting
    shapes = rivals(picture)
    doubt = refusals.first_doubt(refusals.Evidence(look, shapes, network.limits))

    rng = np.random.default_rng(options.seed)
    pooled = Pooled.of(sighting).scaled(picture.theta_g)  # in µas
    if data.widening:
        pooled = pooled.widened(data.widening)
    bare = Priors(math.inf, spacetime=options.spacetime)
    alone = draw_posterior(pooled, bare, rng)
    test = SizeTest() if doubt else size_test(alone, options, rng)
    doubt = doubt or test.doubt
    priors, reference = priors_on(options) if not doubt else (bare, 1.0)
    pooled = pooled.scaled(1 / reference)
    draws = alone if priors == bare else draw_posterior(pooled, priors, rng)
    fixed = bool(options.theta_g and not options.theta_g.sd)
    likelihood = ImageLikelihood(pooled, priors.scale_sd, stand_ins(priors.spacetime))
    fit, contradiction = posterior_fit(draws, likelihood, priors, None if fixed else reference, rng)

    size = float(draws.weights @ draws.scale) * reference / picture.theta_g
    frame = Frame("uas", 1 / picture.theta_g, 0.0, picture.theta_g)
    fit = with_curve(fit, priors.spacetime, picture.image, sighting.centre, size, frame)
    beam = float(look.quality["beam"])
    helps = "baselines to space" if beam > refusals.GROUND_BEAM else "more nights, with --epochs"
    fit = concluded(
        fit, doubt or contradiction, beam, network, priors, "the data hardly narrow", helps
    )
    measures = measure_ring(picture.image, sighting.centre, RING_RADIUS * sighting.unit)
    provenance = _provenance(data, look, shapes)
    notes = [
        *preset_notes(options.theta_g, data.source),
        *data.notes,
        *_picture_notes(data, look, network),
    ]
    if doubt:
        notes += data.notes_if_refused
    return replace(
        fit,
        theta_g_alone=test.alone,
        deviation=test.deviation,
        ring=ring_of(measures, look.quality, picture.theta_g) if test.alone else None,
        warnings=[*fit.warnings, *notes],
        assumptions=data.assumptions,
        scene=replace(fit.scene, picture=picture, averages=data.averages, beam=picture.image.beam),
        provenance=provenance | mass_record(fit, test, data.source),
    )
