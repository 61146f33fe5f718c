"""What is exported as season.onnx: the network, its calibration, and a ready posterior."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from surrogate.campaigns.mean_grid import ANGLES, CONDITIONS, RADII
from surrogate.images.network.polar import Mixture
from training.descriptions import Description
from training.images.graph import INCLINATION_BINS, SPIN_BINS
from training.images.loss import log_shape
from training.seasons.network import SeasonNetwork, mirrored

FALSE_ALARMS = np.geomspace(1, 1e-3, 61)  # that the graph can give
DESCRIPTION = Description(
    "From the mean image of many nights to spin and inclination, and to a test of the photon ring.",
    {
        "polar": f"float32 (N, {len(ANGLES)}, {len(RADII)}). The mean image on a polar grid about "
        "its sharpest circle, as surrogate.season_inputs gives it: even angles counter-clockwise "
        f"from the west, by even radii from {RADII[0]:g} to {RADII[-1]:g} times the circle's.",
        "conditions": f"float32 (N, {CONDITIONS}). The number and the quality of the nights, from "
        "the same call.",
    },
    {
        "posterior": f"float32 (N, {SPIN_BINS}, {INCLINATION_BINS}). Probabilities of even bins of "
        "the spin, 0 to 1, by the inclination, 0 to 90 degrees, with no prior on the mass.",
        "in_domain": "bool (N,). Where it is false, the row's other outputs mean nothing.",
        "false_alarm": "float32 (N,). How often a flow with no photon ring looks as much like one. "
        "It means nothing without a dish in orbit.",
        "novelty": "float32 (N,). The distance from the images of training; 1 is the limit.",
        "mixture": "float32 (N, 12, 13). The posterior's components, as in visibilities.onnx. The "
        "size is ln(the critical curve's radius over the circle's), and the axis is east of north.",
    },
)


def is_blurred(described: Tensor) -> Tensor:
    """Whether the beam is as wide as on the ground. Such images are calibrated apart."""
    return described[:, 0] > 0


class SeasonGraph(nn.Module):
    def __init__(self, network: SeasonNetwork) -> None:
        super().__init__()
        self.network, width = network, network.embed.out_features
        self.typical = nn.Buffer(torch.zeros(width))
        self.whiten = nn.Buffer(torch.eye(width))
        self.widening = nn.Buffer(torch.ones(2))  # for sharp images, and for blurred ones
        self.least_odds = nn.Buffer(torch.zeros(len(FALSE_ALARMS)))  # for each false alarm
        self.false_alarms = nn.Buffer(torch.tensor(FALSE_ALARMS).float())
        self.spins = nn.Buffer((torch.arange(SPIN_BINS)[:, None] + 0.5) / SPIN_BINS)
        steps = torch.arange(INCLINATION_BINS) + 0.5
        self.inclinations = nn.Buffer(steps / INCLINATION_BINS * math.pi / 2)

    def read(self, polar: Tensor, described: Tensor) -> tuple[Mixture, Tensor, Tensor]:
        """The mixture on the sky, the log odds of a photon ring, and both readings' last layers."""
        features, side = self.network.harmonics(polar)
        direct, odds, hidden = self.network(features, described)
        other, other_odds, other_hidden = self.network(features * self.network.mirror, described)
        pairs = zip(direct, mirrored(other), strict=True)
        both = Mixture(*(torch.cat(pair, dim=1) for pair in pairs))
        x, y = side.split(1, dim=1)
        west, north = both.axis_x * x - both.axis_y * y, both.axis_x * y + both.axis_y * x
        both = both._replace(log_weight=both.log_weight - math.log(2), axis_x=north, axis_y=-west)
        return both, (odds + other_odds) / 2, torch.stack([hidden, other_hidden], dim=1)

    def novelty(self, hidden: Tensor) -> Tensor:
        return (((hidden - self.typical) @ self.whiten) ** 2).sum(dim=2).mean(dim=1).sqrt()

    def _posterior(self, mixture: Mixture) -> Tensor:
        # No component may be so narrow that it falls between the bins' centres.
        mixture = mixture._replace(
            inclination_scale=mixture.inclination_scale.clamp(min=0.5 / INCLINATION_BINS)
        )
        columns = Mixture(*(column[..., None, None] for column in mixture))
        terms = log_shape(columns, self.spins, self.inclinations)
        return terms.flatten(1).softmax(dim=1).reshape(terms.shape).sum(dim=1)

    def forward(self, polar: Tensor, described: Tensor) -> tuple[Tensor, ...]:
        mixture, odds, hidden = self.read(polar, described)
        sharp, blurred = self.widening.unbind()
        widening = torch.where(is_blurred(described), blurred, sharp)
        mixture = mixture.widened(widening[:, None], math.inf)
        reached = torch.where(odds[:, None] > self.least_odds, self.false_alarms, 1.0)
        posterior, novelty = self._posterior(mixture), self.novelty(hidden)
        total = sum(values.abs().flatten(1).sum(dim=1) for values in (polar, described, posterior))
        in_domain = (novelty < 1) & (total < math.inf)
        return posterior, in_domain, reached.min(dim=1)[0], novelty, torch.stack(mixture, dim=-1)
