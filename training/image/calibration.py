"""Calibrating and scoring on held-out scenes, by the same steps that `fit` takes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from surrogate.inference.sampling.intervals import estimate
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.locate import Sighting, sight
from surrogate.inference.whole_image.posterior import Pooled, draw_posterior
from surrogate.networks.image import ImageNetwork
from surrogate.networks.polar import SCALE_FLOOR, Kind
from surrogate.support.checks import fold
from surrogate.support.types import Array
from training.image.camera import draw_blur, photograph
from training.image.scenes import SceneStore
from training.image.views import scene_image

_WIDENINGS = (1.0, 1.07, 1.15, 1.25, 1.4, 1.6, 2.0)
_LEVEL = 0.95


class Trial(NamedTuple):
    """One held-out image, as the network saw it."""

    sighting: Sighting
    truth: tuple[float, float]
    """The spin and the folded inclination."""


def trials(network: ImageNetwork, store: SceneStore, seed: int) -> Iterator[Trial]:
    """One flow of each scene, through a random camera, at a scale that is off by the floor."""
    rng = np.random.default_rng(seed)
    for number, row in enumerate(store.rows):
        image = scene_image(store, number, np.ones(1))
        image = photograph(rng, image, draw_blur(rng, Kind.FLOW))
        image = image.scaled(1 + SCALE_FLOOR * rng.normal())
        yield Trial(sight(network, image), (row["spin"], float(fold(row["inclination"]))))


def _intervals(trial: Trial, widening: float) -> Array:
    """(2, 3): value, low and high of the spin and of the inclination."""
    pooled = Pooled.of(trial.sighting)
    pooled = replace(pooled, mixture=pooled.mixture.widened(widening))
    draws = draw_posterior(pooled, Priors(SCALE_FLOOR), np.random.default_rng(0))
    spin = estimate(draws.spin, draws.weights, (0, 1))
    inclination = estimate(draws.inclination, draws.weights, (0, math.pi / 2))
    return np.array([(e.value, e.low, e.high) for e in (spin, inclination)])


def score(held_out: list[Trial], widening: float) -> dict[str, Any]:
    """Coverage of the 95% intervals, and median errors and widths, with no image refused."""
    value, low, high = np.array([_intervals(trial, widening) for trial in held_out]).T
    truth = np.array([trial.truth for trial in held_out]).T
    scores: dict[str, Any] = {"images": len(held_out)}
    for k, (name, unit) in enumerate((("a", 1), ("i_deg", 180 / math.pi))):
        scores[name] = {
            "coverage": float(np.mean((low[k] <= truth[k]) & (truth[k] <= high[k]))),
            "median_error": float(np.median(abs(value[k] - truth[k]))) * unit,
            "median_width": float(np.median(high[k] - low[k])) * unit,
        }
    return scores


def least_widening(held_out: list[Trial]) -> float:
    """The first factor with which both intervals hold the truth as often as they claim."""
    for widening in _WIDENINGS:
        scores = score(held_out, widening)
        if min(scores["a"]["coverage"], scores["i_deg"]["coverage"]) >= _LEVEL:
            break
    return widening
