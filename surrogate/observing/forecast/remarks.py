"""What a forecast assumed, and what its reader must be told."""

import math

import numpy as np
from scipy.special import bdtr

from surrogate.core.known_sources import SGR_A
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.images.network.kerr_equivalents import kerr_equivalents
from surrogate.observing.forecast.plan import Plan
from surrogate.observing.forecast.precision import Precision
from surrogate.observing.forecast.trials import Trial, spacing
from surrogate.observing.tracks import gigahertz
from surrogate.spacetimes.view import notes_on
from surrogate.vlbi.imager.settings import LONGEST
from surrogate.vlbi.telescope.identifying import identify

_OWN_FLOWS = (
    "compact thin, thick and jet flows from our own ray tracer, with turbulence of 0 to 0.7"
)
_UNLIKELY = 0.01  # the chance that true 95% intervals would hold so few
_SHARP_MASS = 0.02
_LEFT_OUT = {
    "wild": "they lie far from an image that fits the rest",
    "scattered": "Sgr A*'s scattering leaves almost nothing on their baselines",
}


def _priors(plan: Plan) -> str:
    mean, sd = plan.theta_g
    priors = [f"theta_g to {100 * sd / mean:.2g}%" if sd else "theta_g exactly"]
    angles = {"the inclination": plan.inclination_sd, "the axis": plan.position_angle_sd}
    for name, angle_sd in angles.items():
        if angle_sd is not None:
            priors.append(
                f"{name} to {math.degrees(angle_sd):g}°" if angle_sd else f"{name} exactly"
            )
    return f"priors that give {', '.join(priors)}; in each trial they are drawn about the truth"


def _on_the_mass(plan: Plan) -> list[str]:
    if plan.theta_g.sd > _SHARP_MASS * plan.theta_g.mean:
        return []
    return [
        "a mass known to 1%, which is the default, is ten times better than M87*'s is known today "
        "(try --theta-g 3.8+-0.4); stars give Sgr A*'s to under 1%"
    ]


def assumptions_of(plan: Plan, table: str | None) -> list[str]:
    """`table` names the user's own images, if the forecast is on those."""
    track = plan.track()
    source = identify(track.data)[0]
    place = f"{source.name}'s place in the sky" if source else "the source's place in the sky"
    if source is SGR_A:
        place += ", with its scattering, refractive noise and variability"
    frequency = f"{gigahertz(track.data)} GHz"
    if track.is_copied:
        frequency = f"{np.median(track.data.records['frequency']) / 1e9:.4g} GHz"
    if table and plan.settings.get("frequency") is None and not track.is_copied:
        frequency += ", or an image's own frequency"
    listed = [
        f"{place}; theta_g = {plan.theta_g.mean:g} µas; {frequency}",
        _priors(plan),
        *_on_the_mass(plan),
        f"the images of {table}, each scaled to that theta_g" if table else _OWN_FLOWS,
        "the same noise and coverage on every night; a station's scan is lost unless one of its "
        f"baselines reaches a signal to noise of {plan.settings['fringe_snr']:g}",
        *kerr_equivalents(plan.spacetime).assumptions,
    ]
    if plan.nights > 1:
        gas = "take a model's images in turn" if table else "see new gas"
        listed.append(f"nights {spacing(source)} day(s) or more apart, which {gas}")
        listed.append(f"the weather takes {plan.weather:.0%} of the nights after the first")
    if not all(any(track.data.places.get(name, ())) for name in track.data.stations):
        listed.append(
            f"scans to orbit are coherent for {track.seconds:g} s, which needs phase transfer "
            "from a lower band"
        )
    return listed


def low_coverage(found: Precision) -> list[str]:
    """A warning for each quantity whose intervals clearly hold the truth too seldom."""
    counts = {
        n: round(share * found.answers) for n, share in found.covered.items() if share is not None
    }
    return [
        f"the 95% intervals held the true {name} in only {count} of {found.answers} trials, so "
        "they are not calibrated here; do not rely on these errors"
        for name, count in counts.items()
        if bdtr(count, found.answers, 0.95) < _UNLIKELY
    ]


def notes_of(plan: Plan, trials: list[Trial]) -> list[str]:
    first, listed = trials[0], notes_on(plan.spacetime)
    imager = first.first.provenance["imager"]
    if too_long := imager["too_long"]:
        reach = LONGEST / (plan.theta_g.mean * RADIANS_PER_UAS) / 1e9
        listed.append(
            f"in the first track, {too_long} of {too_long + imager['visibilities']} scan averages "
            f"are on baselines too long for our image's pixels (beyond about {reach:.0f} Gλ), "
            "and were dropped. So these errors are the limit of our method, and not of the array"
        )
    for cause, reason in _LEFT_OUT.items():
        if count := imager[cause]:
            listed.append(f"in the first track, {count} scan averages were left out: {reason}")
    if blind := [name for name in plan.track().data.stations if name not in first.stations]:
        listed.append(
            f"there are no data from {', '.join(blind)}, which cannot see the source, or whose "
            "fringes are too weak"
        )
    subject, table = first.subject, kerr_equivalents(plan.spacetime)
    hole = np.array([[subject.spin], [np.arcsin(np.sin(subject.inclination))], [subject.q or 0.0]])
    if np.isnan(table.of(*hole)[0][0]):
        listed.append("the true hole is one that the fits leave out, so they cannot find it")
    return listed
