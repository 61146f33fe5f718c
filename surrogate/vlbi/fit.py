"""From visibilities to their result."""

import functools
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from surrogate.core.image import FULL_WIDTH
from surrogate.core.known_sources import SOURCES
from surrogate.images.network.mixture import Pooled
from surrogate.images.network.polar import RING_RADIUS
from surrogate.images.network.result import Backdrop, concluded, posterior_of, solution_of
from surrogate.images.network.session import ImageNetwork, visibility_network
from surrogate.results.fit import Fit
from surrogate.results.method import Case
from surrogate.results.priors import Priors
from surrogate.results.scene import SkyFrame
from surrogate.results.target import Target
from surrogate.vlbi import refusals
from surrogate.vlbi.imager.imaging import Picture
from surrogate.vlbi.imager.ring import RESOLUTION, measure_ring, ring_of
from surrogate.vlbi.imager.search import Attempt, find_ring
from surrogate.vlbi.imager.settings import imager_settings
from surrogate.vlbi.polarisation.fit import with_polarisation
from surrogate.vlbi.preparing import Prepared, prepared
from surrogate.vlbi.ring_test.rivals import Rival, for_variable_source, rivals
from surrogate.vlbi.scene import TrackScene
from surrogate.vlbi.theta_g import reported_theta_g, under_priors, with_size

_STRAINED = 3.0  # χ² for each degree of freedom
_CHANGED_IMAGER = (
    "this visibilities network was trained through an earlier imager, whose pictures differ, so "
    "its intervals and its refusals are not calibrated; train it again, or use the shipped one"
)


def _too_long(data: Prepared, look: Attempt) -> int:
    return len(data.records) - len(look.picture.records) - look.picture.wild


def _picture_notes(data: Prepared, look: Attempt, network: ImageNetwork) -> list[str]:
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


def _stations(data: Prepared, picture: Picture) -> dict[str, dict]:
    """Each one's median |gain| over its scans, and the SD of the logarithm."""
    sizes = defaultdict(list)
    for (_, _, station), gain in picture.gains.items():
        sizes[station].append(abs(gain))
    return {
        data.averages.stations[station]: {
            "scans": len(own),
            "gain": float(np.median(own)),
            "scatter": float(np.log(own).std()),
        }
        for station, own in sorted(sizes.items())
    }


def _target(data: Prepared, picture: Picture) -> Target:
    return Target(
        name=data.source.name if data.source else data.averages.source,
        sky=data.averages.sky,
        mjd=float(picture.records["mjd"].mean()),
        frequency=float(picture.records["frequency"].mean()),
        preset=next((key for key, known in SOURCES.items() if known is data.source), None),
        is_descattered=data.averages.is_descattered,
    )


def _provenance(data: Prepared, look: Attempt, shapes: list[Rival]) -> dict:
    records, theta_g = look.picture.records, look.picture.theta_g
    beam = FULL_WIDTH * float(look.quality["beam"]) * theta_g
    nearest = refusals.nearest_rival(shapes)
    return {
        "imager": {
            "visibilities": len(records),
            "too_long": _too_long(data, look),
            "wild": look.picture.wild,
            "scattered": data.drowned,
            "stations": len(np.union1d(records["first"], records["second"])),
            "beam_uas": beam,
            "resolution_uas": RESOLUTION * beam,
            "misfit": look.picture.misfit,
            "flux_jy": float(look.picture.image.data.sum()),
        },
        "ring_test": {"shape": nearest.name, "margin": nearest.margin, "limit": nearest.limit},
        "stations": _stations(data, look.picture),
    }


def fit_visibilities(case: Case) -> Fit:
    """The visibilities method's `fit`."""
    options, network = case.options, visibility_network(case.maps)
    data = prepared(case.content, options)
    look = find_ring(network, data.records)
    picture, sighting = look.picture, look.sighting
    shapes = for_variable_source(rivals(picture)) if data.is_variable else rivals(picture)
    doubt = refusals.first_doubt(refusals.PictureEvidence(look, shapes, network.limits))

    rng = np.random.default_rng(options.seed)
    pooled = Pooled.of(sighting).scaled(picture.theta_g)  # in µas
    if data.widening:
        pooled = pooled.widened(data.widening)
    infer = functools.partial(posterior_of, pooled, rng=rng)
    alone = infer(Priors(math.inf, spacetime=options.spacetime), 1.0)
    posterior, test = under_priors(infer, alone, options, doubt, rng)
    frame = SkyFrame("uas", 1 / picture.theta_g, 0.0, picture.theta_g)
    backdrop = Backdrop(picture.image, sighting.centre, picture.theta_g, frame)
    solution = solution_of(posterior, backdrop, reported_theta_g(posterior, options), rng)
    beam = float(look.quality["beam"])
    helps = "baselines to space" if beam > refusals.GROUND_BEAM else "more nights, with --epochs"
    fit = concluded(solution, test.doubt, beam, "the data hardly narrow", helps)

    scene = replace(fit.scene, beam=picture.image.beam)
    measures = measure_ring(picture.image, sighting.centre, RING_RADIUS * sighting.unit)
    fit = replace(
        fit,
        ring=ring_of(measures, look.quality, picture.theta_g) if test.alone else None,
        scene=TrackScene(**vars(scene), picture=picture, averages=data.averages),
        provenance=_provenance(data, look, shapes),
    )
    fit = with_size(fit.remarked(network.warnings), test, _target(data, picture), options)
    notes = [*data.notes, *_picture_notes(data, look, network)]
    fit = fit.remarked([*notes, *(data.notes_if_refused if test.doubt else ())], data.assumptions)
    return with_polarisation(fit, data, look, options.seed)
