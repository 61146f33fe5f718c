"""From a network's posterior to a result, for images, visibilities and campaigns alike.

`solution_of` gives the result as if no check had failed, and `concluded` settles it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.image import Image
from surrogate.core.intervals import estimate, resampled
from surrogate.images.network.kerr_equivalents import kerr_equivalents
from surrogate.images.network.likelihood import ImageLikelihood
from surrogate.images.network.mixture import Draws, Pooled, draw_posterior
from surrogate.results.fit import SAMPLES, Fit, PriorRange, around, is_narrow, judge, refused
from surrogate.results.priors import Priors
from surrogate.results.scene import Scene, SkyFrame
from surrogate.spacetimes.spacetime import Spacetime, label_of

FALSE_ALARM = 0.003  # chance that a test of the scale refuses good data
_LEAST_SUPPORT = 0.01  # Bayes factor of the priors on the angles
_FOR_FIGURES = 8000  # draws
_ANY_LEFT_OUT = 0.005  # of the prior; less would be printed as 0%
_MUCH_LEFT_OUT = 0.1  # of the prior
_NEAR_EXTREMAL = 0.95  # a Kerr spin whose shadow is about as flat as any can be
_LIKELY = 0.1  # the posterior's share above it, from which a note warns of flatter shadows
_SHARP_SCALE = 0.02  # a prior on theta_g with this fractional SD needs no improving


class Refusal(NamedTuple):
    """A reason to give no interval."""

    status: str
    reason: str


class NetworkPosterior(NamedTuple):
    draws: Draws
    likelihood: ImageLikelihood
    priors: Priors
    reference: float = 1.0
    """The length, in the data's own unit, that a scale of 1 stands for."""

    @property
    def size(self) -> float:
        """The hole's M in the data's own unit."""
        return float(self.draws.weights @ self.draws.scale) * self.reference


class SkyImage(NamedTuple):
    """What the best curve is drawn over."""

    image: Image
    centre: complex
    unit: float
    """The image's unit of length, in the data's own."""
    frame: SkyFrame


class Solution(NamedTuple):
    fit: Fit
    posterior: NetworkPosterior
    contradiction: Refusal | None
    """Of the priors on the angles."""


def posterior_of(
    pooled: Pooled, priors: Priors, reference: float, rng: np.random.Generator
) -> NetworkPosterior:
    """Of one image or track, whose mixture is in the data's own unit."""
    pooled = pooled.scaled(1 / reference)
    likelihood = ImageLikelihood(pooled, priors.scale_sd, kerr_equivalents(priors.spacetime))
    return NetworkPosterior(draw_posterior(pooled, priors, rng), likelihood, priors, reference)


def _contradicted_prior(draws: Draws) -> Refusal | None:
    """The data fit far better without the priors on the angles."""
    if draws.support >= _LEAST_SUPPORT:
        return None
    reason = "the image contradicts the prior on inclination or position angle; widen it"
    return Refusal("poor_fit", reason)


def _axis(draws: Draws) -> float:
    """The likelier end of the axis, about which position angles are unwrapped."""
    axis = np.angle(draws.weights @ np.exp(2j * draws.position_angle)) / 2
    return float(axis + math.pi * (draws.weights @ np.cos(draws.position_angle - axis) < 0))


def _estimates(posterior: NetworkPosterior, theta_g: float | None, rng: np.random.Generator) -> Fit:
    draws, likelihood, priors, _ = posterior
    weights = draws.weights
    angles, position_angle = around(draws.position_angle, weights, _axis(draws))
    columns = {"spin": draws.spin, "inclination": draws.inclination, "position_angle": angles}
    if theta_g:
        columns["theta_g"] = draws.scale * theta_g
    table = kerr_equivalents(priors.spacetime)
    if table.q_range:
        columns["q"] = draws.q
    status, spin, inclination = judge(draws.spin, draws.inclination, weights, table.spin_limit)
    many, few = (resampled(weights, count, rng) for count in (_FOR_FIGURES, SAMPLES))
    fit = Fit(
        status,
        spin,
        inclination,
        position_angle,
        samples={name: values[few] for name, values in columns.items()},
        log_likelihood=likelihood,
        theta_g=estimate(columns["theta_g"], weights, (0, math.inf)) if theta_g else None,
        q=estimate(draws.q, weights, table.q_range) if table.q_range else None,
        from_below=float(weights @ draws.below),
        prior_range=PriorRange(priors.spacetime, table.spin_limit, table.q_range or (0.0, 0.0)),
        scene=Scene(
            draws={name: values[many].astype(np.float32) for name, values in columns.items()},
        ),
    )
    if fit.q and table.q_range:
        is_narrow_q = is_narrow(fit.q, table.q_range[1] - table.q_range[0])
        fit = replace(fit, q_determined=is_narrow_q and math.isfinite(priors.scale_sd))
    return fit


def solution_of(
    posterior: NetworkPosterior, sky: SkyImage, theta_g: float | None, rng: np.random.Generator
) -> Solution:
    """`theta_g` is the µas for a scale of 1, or None if no theta_g is to be reported."""
    fit, image = _estimates(posterior, theta_g, rng), sky.image
    assert fit.position_angle is not None
    centre = complex(sky.centre * np.exp(1j * image.turn))
    best = fit.spin.value, fit.inclination.value, fit.q.value if fit.q else None
    curve = kerr_equivalents(posterior.priors.spacetime).curve(*best)
    curve = curve * np.exp(1j * fit.position_angle.value)
    curve = centre + posterior.size / sky.unit * curve
    points = np.column_stack([curve.real, curve.imag])
    scene = replace(fit.scene, curve=points, centre=centre, image=image, frame=sky.frame)
    return Solution(replace(fit, scene=scene), posterior, _contradicted_prior(posterior.draws))


def _advice(priors: Priors, helps: str) -> str:
    """What would narrow the spin; never a prior that was given already."""
    wishes = [helps]
    if priors.scale_sd > _SHARP_SCALE:
        was_given = math.isfinite(priors.scale_sd)
        wishes.insert(0, "a better mass, to 1%" if was_given else "a prior on theta_g, to 1%")
    if not priors.inclination:
        wishes.append("or a prior on the inclination")
    return ", ".join(wishes)


def _why_no_q(priors: Priors, helps: str) -> str:
    name = label_of(priors.spacetime)
    if math.isinf(priors.scale_sd):
        return (
            f"{name} is not determined: it mostly changes the ring's size, which says nothing of "
            "it without a prior on theta_g. Give one from stars or gas, as --theta-g X+-SD"
        )
    if priors.scale_sd > _SHARP_SCALE:
        helps = f"a better mass, to 1%, since {name} mostly changes the ring's size"
    else:
        helps += f"; or a range over which {name} changes the shadow more"
    return f"{name} is not determined. What would help: {helps}"


def _notes_on_spacetime(fit: Fit, posterior: NetworkPosterior, helps: str) -> list[str]:
    """For a fit that was not refused."""
    draws, priors = posterior.draws, posterior.priors
    notes = [_why_no_q(priors, helps)] if fit.q and not fit.q_determined else []
    share = kerr_equivalents(priors.spacetime).left_out
    near_extremal = draws.weights @ (draws.kerr_spin > _NEAR_EXTREMAL)
    if share > _ANY_LEFT_OUT and near_extremal > _LIKELY:
        notes.append(
            "the shadow may be as flat as extremal Kerr's. Holes with a flatter one, or with a "
            f"cusp, are left out ({share:.0%} of the prior), and may fit as well; if the hole is "
            "one of those, these intervals do not hold"
        )
    elif share > _MUCH_LEFT_OUT:
        notes.append(
            f"{share:.0%} of this spacetime's holes are unlike any Kerr hole and were left out, so "
            "this fit says nothing of those"
        )
    return notes


def concluded(
    solution: Solution, refusal: Refusal | None, noise: float, vague: str, helps: str
) -> Fit:
    """Without intervals if there is a refusal. An uninformative fit says `vague` and `helps`."""
    fit, priors = solution.fit, solution.posterior.priors
    fit = replace(fit, noise=noise, samples=fit.samples | {"noise": np.full(SAMPLES, noise)})
    if refusal := refusal or solution.contradiction:
        return refused(fit, refusal.status, refusal.reason)
    notes = []
    if fit.status == "uninformative":
        notes = [f"{vague} the spin. What would help: {_advice(priors, helps)}"]
    return replace(fit, warnings=notes + _notes_on_spacetime(fit, solution.posterior, helps))


def other_spacetimes(spacetime: Spacetime) -> str:
    """The end of the reason for refusing a ring's size."""
    if spacetime.is_family:
        return f"No member of the family fits it; a wider range of {label_of(spacetime)} may"
    return (
        "If the mass is sure, the gas may be unlike the simulated flows, or the metric may be "
        "another: try a family with --spacetime"
    )
