"""The density that the network's mixture stands for, and the loss that trains all its outputs."""

import math
from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional

from surrogate.images.network.polar import Kind, Mixture
from training.images.network import Answer

_MAY_PASS = 0.1  # the chance of being answered, from which a flow that may pass is learned in full
# From a mixture and the true inclinations to ln(the examples' posterior over that mixture).
Emphasis = Callable[[Mixture, Tensor], Tensor]


def log_between(low: float, high: float, mean: Tensor, scale: Tensor) -> Tensor:
    """ln(the share of a logistic between two values)."""
    # sigmoid(b) - sigmoid(a) = sigmoid(b) sigmoid(-a) (1 - exp(a - b)), which keeps its digits.
    tails = functional.softplus((mean - high) / scale) + functional.softplus((low - mean) / scale)
    return (1 - ((low - high) / scale).exp()).log() - tails


def _log_logistic(value: Tensor, mean: Tensor, scale: Tensor, top: float) -> Tensor:
    """Log density of a logistic that is cut to [0, top]."""
    z, soft = (value - mean) / scale, functional.softplus
    return -soft(z) - soft(-z) - scale.log() - log_between(0, top, mean, scale)


def log_shape(mixture: Mixture, spin: Tensor, inclination: Tensor) -> Tensor:
    """Each component's weighted log density of the spin and the folded inclination."""
    centre = mixture.inclination_mean(spin)
    return (
        mixture.log_weight
        + _log_logistic(spin, mixture.spin, mixture.spin_scale, 1.0)
        + _log_logistic(inclination, centre, mixture.inclination_scale, math.pi / 2)
    )


def under_prior(mixture: Mixture, precision: Tensor) -> Mixture:
    """With the prior N(0, 1 / precision) on the size in place of a flat one."""
    mixture = mixture.tilted(precision, torch.log)
    return mixture._replace(log_weight=mixture.log_weight.log_softmax(dim=1))


def _posterior_losses(mixture: Mixture, labels: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
    """Negative log densities of the hole and its size, and of those with its orientation too."""
    spin, seen_from, size, axis = (
        labels[name][:, None] for name in ("spin", "inclination", "size", "axis")
    )
    inclination = torch.minimum(seen_from, math.pi - seen_from)
    miss = (size - mixture.size_mean(spin, inclination)) / mixture.size_sd
    # Far out the parabola is continued as a line, so that one odd view cannot throw the weights.
    misfit = functional.huber_loss(miss, torch.zeros_like(miss), reduction="none", delta=4.0)
    hole = log_shape(mixture, spin, inclination) - misfit - mixture.size_sd.log()
    side = -functional.softplus(torch.where(seen_from > math.pi / 2, -mixture.below, mixture.below))
    sharpness = (mixture.axis_x**2 + mixture.axis_y**2 + 1e-12).sqrt()
    pointing = mixture.axis_x * axis.cos() + mixture.axis_y * axis.sin() - sharpness
    pointing = pointing - torch.special.i0e(sharpness).log()
    return -hole.logsumexp(dim=1), -(hole + side + pointing).logsumexp(dim=1)


def losses(
    answer: Answer, labels: dict[str, Tensor], emphasis: Emphasis | None = None
) -> dict[str, Tensor]:
    """The terms of the loss, each weighted. `emphasis` is for examples that favour some views."""
    kind = labels["kind"]
    learned = labels["near"] * ((kind == Kind.FLOW) | (kind == Kind.NARROW_BAND))
    # A flow that is to be refused, but passes for one that is not, is answered and must be covered.
    passes = (answer.kind.detach().softmax(dim=1)[:, Kind.FLOW] / _MAY_PASS).clamp(max=1)
    learned = learned + labels["near"] * labels["may_pass"] * passes
    mixture = under_prior(answer.mixture, labels["precision"][:, None])
    hole, whole = _posterior_losses(mixture, labels)
    if emphasis:
        favour = emphasis(mixture, labels["inclination"])
        hole, whole = hole - favour, whole - favour
    place = torch.stack([labels["x"], labels["y"], 5 * labels["size"]], dim=1)
    found = torch.cat([answer.centre, 5 * answer.size[:, None]], dim=1)
    # The logarithm weighs a small error near the ring as much as a large one far from it.
    lost = (((found - place) ** 2).sum(dim=1) + 0.1**2).log()
    blur = (answer.log_blur - labels["blur"].log()).abs() * (kind <= Kind.BLURRED)
    return {
        "hole": 0.7 * (learned * hole).mean(),
        "oriented": 0.3 * (learned * whole).mean(),
        "place": 0.25 * lost.mean(),
        "blur": 0.2 * blur.mean(),
        "kind": 1.5 * functional.cross_entropy(answer.kind, kind),
    }
