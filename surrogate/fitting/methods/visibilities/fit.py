"""From visibilities to their result."""

from dataclasses import replace

import numpy as np

from surrogate.fitting.method import Case
from surrogate.fitting.methods.visibilities import refusals
from surrogate.fitting.networks import concluded, priors_of, read_off
from surrogate.fitting.result import Fit
from surrogate.inference.image import FULL_WIDTH
from surrogate.inference.imager.averaging import by_scan
from surrogate.inference.imager.imaging import SHORTEST, make_picture, usable
from surrogate.inference.imager.quality import quality_of
from surrogate.inference.imager.reading import sight_picture
from surrogate.physics.telescope.visibilities import Visibilities

_STILL = 10.0  # days; M87*'s image changes over about a week
_ONE_COLOUR = 1.2  # the highest frequency over the lowest
_STRAINED = 3.0  # χ² for each degree of freedom


def _prepared(data: Visibilities, theta_g: float) -> tuple[Visibilities, list[str]]:
    """The scan averages that the imager takes, and notes."""
    refusals.require_long_baselines(data, theta_g)
    data, notes = by_scan(data)
    kept = usable(data.records, theta_g)
    if too_long := int((~kept & (data.lengths > SHORTEST)).sum()):
        notes.append(
            f"{too_long} of {len(kept)} scan averages are on baselines too long for the picture's "
            "pixels, and were left out"
        )
    if (days := np.ptp(data.records["mjd"])) > _STILL:
        notes.append(f"the data span {days:.0f} days, and the image was taken not to change")
    if (frequencies := data.records["frequency"] / 1e9).max() > _ONE_COLOUR * frequencies.min():
        notes.append(
            f"the image was taken to be the same from {frequencies.min():.0f} to "
            f"{frequencies.max():.0f} GHz, but for its flux"
        )
    refusals.require_enough(data := data.take(kept))
    return data, notes


def fit_visibilities(case: Case) -> Fit:
    """The visibilities method's `fit`."""
    theta_g, network = 1 / case.scale.factor, case.maps.visibility_network
    data, notes = _prepared(case.content, theta_g)
    picture = make_picture(data.records, theta_g)
    quality, priors, beam = quality_of(picture), priors_of(case), picture.image.beam
    sighting = sight_picture(network, picture.image, quality)
    doubt = refusals.first_doubt(
        refusals.Evidence(data, picture.image, quality, sighting, network.limits)
    )
    fit, _, doubt = read_off(sighting, picture.image, doubt, priors, case.scale, case.options.seed)
    helps = "baselines to space" if quality["beam"] > 1.2 else "more tracks, with --combine"
    fit = concluded(
        fit, doubt, float(quality["beam"]), network, priors, "the data hardly narrow", helps
    )
    if picture.misfit > _STRAINED and not doubt:
        notes.append(
            f"the picture fits loosely (χ² = {picture.misfit:.2g}); look at it with --plot"
        )
    imager = {
        "visibilities": len(data.records),
        "stations": len(np.union1d(data.records["first"], data.records["second"])),
        "beam_uas": FULL_WIDTH * float(quality["beam"]) * theta_g,
        "misfit": picture.misfit,
    }
    return replace(
        fit,
        warnings=fit.warnings + notes,
        assumptions=[f"baselines under {SHORTEST / 1e9:g} Gλ see the jet, and are left out"],
        scene=replace(fit.scene, picture=picture, beam=beam, sky=data.sky),
        provenance={"imager": imager},
    )
