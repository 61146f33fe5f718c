"""What the image and visibilities methods share: from a network's draws to a result."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.fitting.result import SAMPLES, Fit, around, judge, refused
from surrogate.inference.image import Image
from surrogate.inference.sampling.intervals import estimate, resampled
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.mixture import Draws, ImageLikelihood
from surrogate.io.report.scene import Frame, Scene
from surrogate.networks.image import ImageNetwork
from surrogate.physics.curves.outline import radii

FALSE_ALARM = 0.003  # chance that a test of the scale refuses good data
_LEAST_SUPPORT = 0.01  # Bayes factor of the priors on the angles
_FOR_FIGURES = 8000  # draws
_SHARP_SCALE = 0.02  # a prior on theta_g with this fractional SD needs no improving


class Doubt(NamedTuple):
    """A reason to give no interval."""

    status: str
    reason: str


def _contradicted_prior(draws: Draws) -> Doubt | None:
    """The data fit far better without the priors on the angles."""
    if draws.support >= _LEAST_SUPPORT:
        return None
    reason = "the image contradicts the prior on inclination or position angle; widen it"
    return Doubt("poor_fit", reason)


def _axis(draws: Draws) -> float:
    """The likelier end of the axis, about which position angles are unwrapped."""
    axis = np.angle(draws.weights @ np.exp(2j * draws.position_angle)) / 2
    return float(axis + math.pi * (draws.weights @ np.cos(draws.position_angle - axis) < 0))


def posterior_fit(
    draws: Draws, likelihood: ImageLikelihood, theta_g: float | None, rng: np.random.Generator
) -> tuple[Fit, Doubt | None]:
    """The fit as if there were no doubt, and any doubt of the priors on the angles.

    `theta_g` is the µas for a scale of 1, or None if no theta_g is to be reported.
    """
    weights = draws.weights
    angles, position_angle = around(draws.position_angle, weights, _axis(draws))
    columns = {"spin": draws.spin, "inclination": draws.inclination, "position_angle": angles}
    if theta_g:
        columns["theta_g"] = draws.scale * theta_g
    status, spin, inclination = judge(draws.spin, draws.inclination, weights)
    many, few = (resampled(weights, count, rng) for count in (_FOR_FIGURES, SAMPLES))
    fit = Fit(
        status,
        spin,
        inclination,
        position_angle,
        samples={name: values[few] for name, values in columns.items()},
        log_likelihood=likelihood,
        theta_g=estimate(columns["theta_g"], weights, (0, math.inf)) if theta_g else None,
        from_below=float(weights @ draws.below),
        scene=Scene(
            draws={name: values[many].astype(np.float32) for name, values in columns.items()},
        ),
    )
    return fit, _contradicted_prior(draws)


def with_curve(fit: Fit, image: Image, centre: complex, size: float, frame: Frame) -> Fit:
    """With the image in its scene, under the best curve. `size` is the hole's M in the image."""
    assert fit.position_angle is not None
    centre *= np.exp(1j * image.turn)
    turns = np.linspace(0, math.tau, 257)
    lengths = size * radii(fit.spin.value, fit.inclination.value, turns)
    curve = centre + lengths * np.exp(1j * (turns + fit.position_angle.value))
    points = np.column_stack([curve.real, curve.imag])
    scene = replace(fit.scene, curve=points, centre=complex(centre), image=image, frame=frame)
    return replace(fit, scene=scene)


def advice(priors: Priors, helps: str) -> str:
    """What would narrow the spin; never a prior that was given already."""
    wishes = [helps]
    if priors.scale_sd > _SHARP_SCALE:
        was_given = math.isfinite(priors.scale_sd)
        wishes.insert(0, "a better mass, to 1%" if was_given else "a prior on theta_g, to 1%")
    if not priors.inclination:
        wishes.append("or a prior on the inclination")
    return ", ".join(wishes)


def concluded(
    fit: Fit,
    doubt: Doubt | None,
    noise: float,
    network: ImageNetwork,
    priors: Priors,
    vague: str,
    helps: str,
) -> Fit:
    """Refused if there is a doubt. An uninformative fit says so in `vague`, and what `helps`."""
    fit = replace(fit, noise=noise, samples=fit.samples | {"noise": np.full(SAMPLES, noise)})
    if doubt:
        return replace(refused(fit, doubt.status), warnings=[doubt.reason, *network.warnings])
    notes = []
    if fit.status == "uninformative":
        notes = [f"{vague} the spin. What would help: {advice(priors, helps)}"]
    return replace(fit, warnings=[*notes, *network.warnings])
