"""theta_g from visibilities: what the data say alone, and how that agrees with the prior."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from surrogate.core.intervals import Estimate, estimate
from surrogate.core.known_sources import SOURCES, KnownSource
from surrogate.core.priors import Prior
from surrogate.core.units import PRESETS
from surrogate.images.network.mixture import Draws, nearest_members
from surrogate.images.network.polar import SCALE_FLOOR
from surrogate.images.network.result import FALSE_ALARM, NetworkPosterior, Refusal, other_spacetimes
from surrogate.results.fit import Fit
from surrogate.results.options import Options
from surrogate.results.priors import Priors
from surrogate.results.target import Target


class SizeTest(NamedTuple):
    """Empty for data that show no ring."""

    alone: Estimate | None = None
    deviation: Estimate | None = None
    refusal: Refusal | None = None


def priors_on(options: Options) -> tuple[Priors, float]:
    """The priors, and the theta_g in µas that their scale is relative to."""
    prior = options.theta_g
    sd = (prior.sd / prior.mean or SCALE_FLOOR) if prior else math.inf
    priors = Priors(sd, options.inclination, options.position_angle, options.spacetime, options.jet)
    return priors, prior.mean if prior else 1.0


def _preset_notes(prior: Prior | None, source: KnownSource | None) -> list[str]:
    """If the prior is a preset, and the source is known."""
    name = next((name for name, preset in PRESETS.items() if prior == preset), None)
    if name is None or source is None:
        return []
    if source is not SOURCES[name]:
        return [
            f"the prior on theta_g is the preset {name}, but these data are of {source.name}; "
            "drop --source, or give that source's own mass with --theta-g"
        ]
    return [
        f"the preset {name} came from the EHT's own ring, so it is no independent prior for its "
        "data, and the deviation tests nothing; leave it out, or give a mass from stars or gas"
    ]


def _size_test(alone: Draws, options: Options, rng: np.random.Generator) -> SizeTest:
    """`alone` is the posterior under no prior at all, with its scale in µas."""
    found = estimate(alone.scale, alone.weights, (0, math.inf))
    if (prior := options.theta_g) is None:
        return SizeTest(found)
    sd = prior.sd or SCALE_FLOOR * prior.mean
    positive = rng.uniform(ndtr(-prior.mean / sd), 1, len(alone.scale))
    ratios = alone.scale / (prior.mean + sd * ndtri(positive))
    # Equal tails, so that the interval does not depend on which of the two is the divisor.
    order = np.argsort(ratios)
    middle, low, high = np.interp([0.5, 0.025, 0.975], alone.weights[order].cumsum(), ratios[order])
    deviation = Estimate(float(middle - 1), float(low - 1), float(high - 1))
    chances = ndtr((alone.scale - prior.mean) / sd)
    nearest = nearest_members(chances, alone.weights, alone.q)
    above = 0.5 if nearest is None else float(nearest @ chances)
    refusal = None
    if 2 * min(above, 1 - above) < FALSE_ALARM:
        refusal = Refusal(
            "poor_fit",
            f"the ring is too {'large' if above > 0.5 else 'small'} for this scale: the data alone "
            f"give theta_g = {found.value:.3g} µas (95%: {found.low:.3g} to {found.high:.3g}), and "
            f"the prior is {prior} µas. Correct the prior, widen it, or leave it out. "
            f"{other_spacetimes(options.spacetime)}",
        )
    return SizeTest(found, deviation, refusal)


def under_priors(
    infer: Callable[[Priors, float], NetworkPosterior],
    alone: NetworkPosterior,
    options: Options,
    refusal: Refusal | None,
    rng: np.random.Generator,
) -> tuple[NetworkPosterior, SizeTest]:
    """The prior on theta_g is tested, and applied last. `alone` is in µas, under no prior.

    `infer` gives the posterior for some priors, and the µas that their scale is relative to.
    """
    if refusal:
        return alone, SizeTest(refusal=refusal)
    test = _size_test(alone.draws, options, rng)
    if options.spacetime.is_family:  # or the size alone would move with the range of q
        kerr = _size_test(infer(Priors(math.inf), 1.0).draws, options, rng)
        test = kerr._replace(refusal=test.refusal)
    priors, reference = priors_on(options)
    return alone if test.refusal or priors == alone.priors else infer(priors, reference), test


def reported_theta_g(posterior: NetworkPosterior, options: Options) -> float | None:
    """The µas for a scale of 1, unless theta_g was given as exact."""
    return None if options.theta_g and not options.theta_g.sd else posterior.reference


def with_size(fit: Fit, test: SizeTest, target: Target, options: Options) -> Fit:
    """With the test's outcome, and the mass: from the fit's theta_g, or from the data alone."""
    theta_g, source = fit.theta_g or test.alone, target.known
    mass = asdict(theta_g.scaled(source.solar_masses(1.0))) if source and theta_g else None
    return replace(
        fit,
        theta_g_alone=test.alone,
        deviation=test.deviation,
        scene=replace(fit.scene, target=target),
        warnings=fit.warnings + _preset_notes(options.theta_g, source),
        provenance=fit.provenance | {"mass_msun": mass},
    )
