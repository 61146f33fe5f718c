"""Held-out means through the steps of a campaign's fit, for its intervals and its ring's test."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from surrogate.campaigns.network import (
    LEAST_RING,
    SHARP_BEAM,
    can_show_ring,
    detect_in_mean,
    ring_odds,
)
from surrogate.core.checks import fold
from surrogate.core.types import Array
from surrogate.images.network.polar import Kind
from surrogate.images.network.session import ImageNetwork
from training.images.calibration import HeldOut
from training.seasons.means import image_of, nights_of
from training.seasons.views import MeanImages

_SCALE_SDS = (0.01, 0.1, math.inf, math.inf)  # of the priors on theta_g
_FALSE_ALARMS = np.array([0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.03, 0.02, 0.01, 0.005, 0.003, 0.002])
_FEWEST_BEYOND = 2  # sources with no ring above a threshold, for their count to set it


def trials_of(network: ImageNetwork, means: Array) -> list[HeldOut]:
    """Those that a fit would answer, each under a prior on the scale drawn about the truth."""
    rng, trials, answered = np.random.default_rng(0), [], []
    for mean in means:
        hole, nights = mean["hole"], nights_of(mean["setting"])
        detection = detect_in_mean(network, image_of(mean["root"]), nights)
        sd = rng.choice(_SCALE_SDS)
        scale = 1 + sd * np.clip(rng.normal(), -3, 3) if math.isfinite(sd) else 1.0
        seen = dataclasses.replace(detection, units=detection.units * scale / hole["scale"])
        truth = float(hole["spin"]), float(fold(np.array(hole["inclination"]))), scale
        trials.append(HeldOut(seen, truth, sd, nights.beam < SHARP_BEAM))
        if detection.kinds[Kind.FLOW] >= LEAST_RING or not can_show_ring(nights):
            answered.append(trials[-1])
    return answered or trials


def _odds_without_ring(network: ImageNetwork, images: MeanImages, most: int) -> list[float]:
    nights = map(nights_of, images.settings)
    rows = np.flatnonzero(~images.holes["photon_ring"] & [can_show_ring(each) for each in nights])
    means = ((images.roots[k].cpu().numpy(), images.settings[k]) for k in rows[:most])
    return [
        ring_odds(detect_in_mean(network, image_of(root), nights_of(setting)))
        for root, setting in means
    ]


def ring_test(network: ImageNetwork, sets: Sequence[MeanImages], most: int) -> dict[str, list]:
    """The odds that sources with no photon ring pass so seldom, from `most` of each set.

    The highest counts. A false alarm that is too rare for any set to show is not listed.
    """
    least = np.full(len(_FALSE_ALARMS), -np.inf)
    for images in sets:
        odds = _odds_without_ring(network, images, most)
        is_shown = _FALSE_ALARMS * len(odds) >= _FEWEST_BEYOND
        if is_shown.any():
            own = np.quantile(odds, 1 - _FALSE_ALARMS[is_shown], method="higher")
            least[is_shown] = np.maximum(least[is_shown], own)
    is_set = np.isfinite(least)
    thresholds = np.maximum.accumulate(least)[is_set]
    return {"false_alarm": _FALSE_ALARMS[is_set].tolist(), "ring_odds": thresholds.tolist()}
