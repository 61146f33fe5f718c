"""More examples of the seasons that matter most: many sharp nights, at a view like M87*'s.

This changes no prior. The network is told of the nights, and the loss allows for the view.
"""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor

from surrogate.campaigns.conditions import Nights
from surrogate.campaigns.network import can_show_ring
from surrogate.images.network.polar import Mixture
from training.images.loss import log_between

_VIEW = (math.radians(8), math.radians(28))  # of the folded inclination
_VIEW_FACTOR = 4.0  # times as many sources in each of those degrees
_LONG = 8  # epochs
_LONG_FACTOR = 3
_SPINS = 6  # draws from each component, at which its share in that view is taken


def repeats_of(nights: Nights) -> int:
    """How many times these count among the settings of the examples."""
    return _LONG_FACTOR if can_show_ring(nights) and nights.epochs >= _LONG else 1


def _is_in_view(inclination: Any) -> Any:
    """For a number, or for a tensor."""
    from_edge_on = abs(inclination - math.pi / 2)
    return (from_edge_on < math.pi / 2 - _VIEW[0]) & (from_edge_on > math.pi / 2 - _VIEW[1])


def keeps(rng: np.random.Generator, inclination: float) -> bool:
    """Whether a hole that was drawn from the prior becomes a source."""
    return bool(_is_in_view(inclination)) or rng.random() < 1 / _VIEW_FACTOR


def _share_in_view(mixture: Mixture) -> Tensor:
    """Of each component."""
    strata = torch.arange(_SPINS, device=mixture.spin.device)[:, None, None]
    levels = (strata + torch.rand_like(mixture.spin)) / _SPINS
    low, high = (((end - mixture.spin) / mixture.spin_scale).sigmoid() for end in (0, 1))
    spins = mixture.spin + mixture.spin_scale * torch.lerp(low, high, levels).logit(1e-6)
    mean = mixture.inclination_mean(spins.clamp(0, 1))
    scale = mixture.inclination_scale
    shares = log_between(*_VIEW, mean, scale) - log_between(0, math.pi / 2, mean, scale)
    return shares.exp().mean(dim=0)


def log_emphasis(mixture: Mixture, inclination: Tensor) -> Tensor:
    """ln(the posterior among the sources over the mixture, which is for a flat prior)."""
    in_view = (mixture.log_weight.exp() * _share_in_view(mixture)).sum(dim=1)
    gain = _VIEW_FACTOR - 1
    return torch.log1p(gain * _is_in_view(inclination)) - torch.log1p(gain * in_view)
