"""The features and the truth of many random arcs."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from surrogate.core.errors import InputError
from surrogate.spacetimes.spacetime import Spacetime
from training.arcs import layouts
from training.arcs.draws import draw_arcs
from training.arcs.features import BOUNDED, FEATURES, Features
from training.arcs.impostors import spoiled
from training.arcs.ranges import log_uniform, widened
from training.arcs.rings import draw_holes, trace_rings
from training.arcs.settings import ArcConfig

_GROUP = 256  # holes that are drawn at once, with one count of points
_FEWEST_GROUPS = 80  # so that a small run still sees every count and every kind of error
_MOST_EMPTY_GROUPS = 200  # in a row, before the config is called impossible


class Examples(NamedTuple):
    """Each has a row for each arc."""

    features: Tensor
    truth: Tensor
    """The parameters, or an impostor's class."""
    smoothing: Tensor
    """As in `Arcs`."""


def features_for(spacetime: Spacetime) -> Features:
    """With the sizes of this spacetime's rings."""
    rng = np.random.default_rng(0)
    holes = draw_holes(spacetime, 2000, rng)
    points = trace_rings(spacetime, holes, layouts.whole_rings(len(holes), 16), rng).points
    radii = abs(points - points.mean(axis=1, keepdims=True)).mean(axis=1)
    return Features(float(np.nanmean(radii)), float(np.nanstd(radii)))


def _point_count(config: ArcConfig, group: int, rng: np.random.Generator) -> int:
    """The first two groups have the least and the most. Few points are cheaper, and harder."""
    ends = widened(config.layouts.points)
    return round(ends[group] if group < 2 else log_uniform(ends, 1 + rng.integers(2), rng).min())


def _is_usable(features: Tensor, config: ArcConfig) -> Tensor:
    """Rounding to pixels can merge too many points, and pieces can huddle together."""
    count, span = (features[:, BOUNDED.index(name)].exp() for name in ("count", "span"))
    fewest, shortest = widened(config.layouts.points)[0], widened(config.layouts.ring_covered)[0]
    is_long = span > 0.8 * math.tau * shortest
    return features.isfinite().all(dim=1) & (count > fewest - 1) & is_long


def draw_examples(
    describe: Features,
    spacetime: Spacetime,
    config: ArcConfig,
    total: int,
    rng: np.random.Generator,
    impostors: bool = False,
) -> Examples:
    features, smoothing = torch.empty(total, FEATURES), torch.empty(total, 1)
    truths: list[Tensor] = []
    size = min(max(total // _FEWEST_GROUPS, 64), _GROUP)
    made = empty_groups = 0
    while made < total:
        arcs = draw_arcs(spacetime, config, size, _point_count(config, len(truths), rng), rng)
        arcs = spoiled(arcs, config, rng) if impostors else arcs
        found = describe(*map(torch.from_numpy, arcs.inputs())).T
        kept = _is_usable(found, config).nonzero()[: total - made, 0]
        features[made : made + len(kept)] = found[kept]
        smoothing[made : made + len(kept)] = torch.from_numpy(arcs.smoothing)[kept]
        truths.append(torch.from_numpy(arcs.truth)[kept])
        made += len(kept)
        empty_groups = 0 if len(kept) else empty_groups + 1
        if empty_groups > _MOST_EMPTY_GROUPS:
            raise InputError(
                f"no arcs of {spacetime} can be drawn; check the config's errors and layouts"
            )
    return Examples(features, torch.cat(truths), smoothing)
