"""Setting the graph's domain, its intervals and its test of the ring, on observed seasons."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor

from surrogate.core.checks import fold
from surrogate.core.types import Array
from surrogate.images.network.mixture import Pooled
from surrogate.images.network.polar import RING_RADIUS, Mixture
from surrogate.spacetimes.curves.outline import outline
from training.images.calibration import HeldOutMean, least_widening, score
from training.seasons.examples import LABELS
from training.seasons.graph import FALSE_ALARMS, SeasonGraph, is_blurred

_REFUSED_SHARE = 0.01  # of the observed means count as unfamiliar
_SCALE_SDS = (0.01, 0.1, math.inf, math.inf)  # of the priors on theta_g
_EPOCHS = (1.5, 3.5, 7.5)  # the edges of the groups in which the test of the ring is set
_FEWEST_BEYOND = 3  # sources with no ring above a threshold, for their count to set it


def inputs_of(examples: Array) -> tuple[Tensor, Tensor]:
    polar, described = (np.array(examples[name], np.float32) for name in ("polar", "conditions"))
    return torch.from_numpy(polar), torch.from_numpy(described)


def has_ring(examples: Array) -> Array:
    return examples["labels"][:, LABELS.index("photon_ring")] > 0


def _held_out(graph: SeasonGraph, examples: Array, rng: np.random.Generator) -> list[HeldOutMean]:
    """Those in the domain, each under a prior on the scale that is drawn about the truth."""
    _, in_domain, _, _, mixtures = graph(*inputs_of(examples))
    trials = []
    for mixture, labels in zip(
        mixtures[in_domain], examples["labels"][in_domain.numpy()], strict=True
    ):
        spin, inclination, _, size, _ = labels.tolist()
        sd = rng.choice(_SCALE_SDS)
        scale = 1 + sd * np.clip(rng.normal(), -3, 3) if math.isfinite(sd) else 1.0
        circle = scale * outline(spin, inclination).radius * math.exp(-size)
        units = np.full(len(mixture), circle / RING_RADIUS)
        pooled = Pooled(Mixture(*mixture.double().numpy().T), units, math.inf)
        trials.append(HeldOutMean(pooled, (spin, float(fold(np.array(inclination))), scale), sd))
    return trials


def _set_domain(graph: SeasonGraph, emulated: Array, observed: Array) -> None:
    typical = graph.read(*inputs_of(emulated))[2].flatten(0, 1).double()
    variances, axes = torch.linalg.eigh(typical.T.cov())
    graph.typical.copy_(typical.mean(dim=0))
    graph.whiten.copy_(axes / (variances + 1e-3 * variances.mean()).sqrt())
    novelty = graph.novelty(graph.read(*inputs_of(observed))[2])
    graph.whiten.div_(novelty.quantile(1 - _REFUSED_SHARE))


def _set_ring_test(graph: SeasonGraph, *sets: Array) -> None:
    """Each threshold is the highest that any set of sources with no ring asks for.

    Few nights seldom give high odds, so they are kept apart, or they would dilute the many.
    """
    least = np.full(len(FALSE_ALARMS), -1e30)
    for examples in sets:
        polar, described = inputs_of(examples[~has_ring(examples)])
        odds = graph.read(polar, described)[1].numpy()
        groups = np.digitize(np.exp(described[:, 1].numpy() + 1.5), _EPOCHS)
        for group in range(1, len(_EPOCHS) + 1):
            own = odds[(groups == group) & ~is_blurred(described).numpy()]
            is_set = FALSE_ALARMS * len(own) >= _FEWEST_BEYOND
            if is_set.any():
                least[is_set] = np.maximum(
                    least[is_set], np.quantile(own, 1 - FALSE_ALARMS[is_set])
                )
                least[~is_set] = np.maximum(
                    least[~is_set], own.max() if examples is sets[0] else -1e30
                )
    graph.least_odds.copy_(torch.tensor(np.maximum.accumulate(least)))


@torch.no_grad()
def calibrate(
    graph: SeasonGraph, emulated: Array, observed: Array, direct: Array, margin: float
) -> list[str]:
    """Set the graph's buffers, and return any warnings. `direct` are observed, and have no ring."""
    _set_domain(graph, emulated, observed)
    _set_ring_test(graph, emulated, direct)
    rng, warnings, factors = np.random.default_rng(0), [], []
    blurred = is_blurred(inputs_of(observed)[1]).numpy()
    for rows in (~blurred, blurred):
        factor, said = least_widening(
            _held_out(graph, observed[rows if rows.any() else ~rows], rng)
        )
        factors.append(factor * margin)
        warnings += said
    graph.widening.copy_(torch.tensor(factors))
    return list(dict.fromkeys(warnings))


@torch.no_grad()
def scores_of(graph: SeasonGraph, observed: Array) -> dict[str, Any]:
    """On seasons that neither trained nor calibrated the graph."""
    found = score(_held_out(graph, observed, np.random.default_rng(1)), 1.0)
    return found | {"widening": graph.widening.tolist()}
