"""Calibrating and scoring on held-out images, by the same steps that `fit` takes."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.intervals import estimate
from surrogate.core.types import Array
from surrogate.images.network.locate import RingDetection
from surrogate.images.network.mixture import Pooled, draw_posterior
from surrogate.results.priors import Priors
from training.images.settings import PolarConfig

_WIDENINGS = (1.0, 1.07, 1.15, 1.25, 1.4, 1.6, 2.0)
_STRANGE_SHARE = 0.3  # of held-out flows, the most novel, have a widening of their own
_LEVEL = 0.95
FEWEST = 100  # held-out images; coverage is then known to 2 points in a hundred
_QUANTITIES = (("a", 1.0), ("i_deg", 180 / math.pi), ("scale", 1.0))
_BOUNDS = ((0, 1), (0, math.pi / 2), (0, math.inf))
_DRAWS = 4000
_LOOSE = 0.05  # under tighter priors, the scale's interval is its prior's, and is not scored
_CHANCE = 1.5  # standard errors by which a count may fall short without a further widening


class HeldOut(NamedTuple):
    """One held-out image, as the network saw it."""

    detection: RingDetection
    truth: tuple[float, float, float]
    """The spin, the folded inclination, and theta_g over the value that was given."""
    scale_sd: float
    is_sharp: bool = False
    """Whether it is a mean image that resolves the photon ring."""


class Aim(NamedTuple):
    """What a widening is sought for."""

    quantities: tuple[str, ...] = ("a", "i_deg", "scale")
    widened: Callable[[Pooled, float], Pooled] = Pooled.widened


EVERYTHING = Aim()


def _intervals(trial: HeldOut, widening: float, aim: Aim) -> Array:
    """(3, 3): value, low and high of each quantity."""
    pooled = aim.widened(Pooled.of(trial.detection), widening)
    draws = draw_posterior(pooled, Priors(trial.scale_sd), np.random.default_rng(0), _DRAWS)
    pairs = zip((draws.spin, draws.inclination, draws.scale), _BOUNDS, strict=True)
    estimates = (estimate(values, draws.weights, bounds) for values, bounds in pairs)
    return np.array([(e.value, e.low, e.high) for e in estimates])


def score(held_out: Sequence[HeldOut], widening: float, aim: Aim = EVERYTHING) -> dict[str, Any]:
    """Coverage of the 95% intervals, and median errors and widths, with no image refused."""
    value, low, high = np.array([_intervals(trial, widening, aim) for trial in held_out]).T
    truth = np.array([trial.truth for trial in held_out]).T
    scores: dict[str, Any] = {"images": len(held_out)}
    loose = max(trial.scale_sd for trial in held_out) > _LOOSE
    for k, (name, unit) in enumerate(_QUANTITIES if loose else _QUANTITIES[:2]):
        scores[name] = {
            "coverage": float(np.mean((low[k] <= truth[k]) & (truth[k] <= high[k]))),
            "median_error": float(np.median(abs(value[k] - truth[k]))) * unit,
            "median_width": float(np.median(high[k] - low[k])) * unit,
        }
    return {name: own for name, own in scores.items() if name in ("images", *aim.quantities)}


def _held(scores: dict[str, Any]) -> int:
    """How many intervals held the truth, for the quantity that did worst."""
    return round(
        min(scores[name]["coverage"] for name, _ in _QUANTITIES if name in scores)
        * scores["images"]
    )


def _falls_short(scores: dict[str, Any], standard_errors: float) -> bool:
    error = math.sqrt(_LEVEL * (1 - _LEVEL) / scores["images"])
    return _held(scores) / scores["images"] < _LEVEL - standard_errors * error


def least_widening(held_out: Sequence[HeldOut], aim: Aim = EVERYTHING) -> tuple[float, list[str]]:
    """The first factor with which every interval holds the truth as often as it claims.

    If none does, the last is returned with a warning.
    """
    for widening in _WIDENINGS:
        if not _falls_short(scores := score(held_out, widening, aim), _CHANCE):
            return widening, []
    return widening, [
        f"the network's calibration failed: even widened {widening:g} times, its 95% intervals "
        f"held the truth in only {_held(scores)} of {len(held_out)} images. Do not trust them; "
        "train for longer, or on more images"
    ]


def widenings(
    held_out: Sequence[HeldOut], config: PolarConfig, aim: Aim = EVERYTHING
) -> tuple[list[float], list[str]]:
    """For familiar flows and the least familiar, with the config's margins; and any warnings."""
    held_out = sorted(held_out, key=lambda trial: trial.detection.novelty)
    strange = round(_STRANGE_SHARE * len(held_out))
    groups = [held_out[:-strange], held_out[-strange:]] if strange >= FEWEST else [held_out]
    factors, failures = zip(*(least_widening(group, aim) for group in groups), strict=True)
    typical = factors[0] * config.typical_margin
    warnings = [text for texts in failures for text in texts]
    return [typical, max(typical, max(factors) * config.margin)], warnings


def too_few(calibrated_on: int, scored_on: int) -> list[str]:
    """A warning, if these counts of held-out images say little of the coverage."""
    if min(calibrated_on, scored_on) >= FEWEST:
        return []
    return [
        f"the network was calibrated on only {calibrated_on} images and scored on {scored_on}, so "
        f"its intervals' coverage is not known; hold out {FEWEST} or more for each"
    ]


def too_narrow(scores: dict[str, Any]) -> list[str]:
    """A warning, if the final coverage is three standard errors short."""
    if not _falls_short(scores, 3):
        return []
    return [
        f"the network's 95% intervals held the truth in only {_held(scores)} of "
        f"{scores['images']} held-out images. Do not trust them; train on more images"
    ]
