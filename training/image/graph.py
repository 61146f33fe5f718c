"""What is exported as image.onnx: the network, its calibration, and a ready posterior."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from surrogate.networks.polar import RING_RADIUS, SCALE_FLOOR, Kind, Mixture
from surrogate.physics.outline import outline
from training.image.loss import log_shape
from training.image.network import ImageNetwork

SPIN_BINS, INCLINATION_BINS = 50, 30
_LOGISTIC_SD = math.pi / math.sqrt(3)  # over its scale


class Graph(nn.Module):
    """From `polar` to the outputs that `surrogate.networks.image.Reading` lists."""

    def __init__(self, network: ImageNetwork, summaries: Tensor) -> None:
        """`summaries` are the last hidden layer's values for typical flows."""
        super().__init__()
        self.network = network
        self.typical = nn.Buffer(summaries.mean(dim=0))
        variances, axes = torch.linalg.eigh(summaries.double().T.cov())
        self.whiten = nn.Buffer((axes / (variances + 1e-3 * variances.mean()).sqrt()).float())
        self.widening = nn.Buffer(torch.ones(1))
        self.floors = nn.Buffer(torch.zeros(2))  # SDs of the spin and of the inclination
        spin, inclination = np.meshgrid(
            (np.arange(SPIN_BINS) + 0.5) / SPIN_BINS,
            (np.arange(INCLINATION_BINS) + 0.5) / INCLINATION_BINS * math.pi / 2,
            indexing="ij",
        )
        size = np.log(outline(spin, inclination).radius / RING_RADIUS)
        self.bins = nn.Buffer(torch.tensor(np.array([spin, inclination, size])).float().flatten(1))

    def _calibrated(self, mixture: Mixture) -> Mixture:
        mixture = mixture.widened(self.widening)
        spin, inclination = (self.floors / _LOGISTIC_SD).unbind()
        return mixture._replace(
            spin_scale=(mixture.spin_scale**2 + spin**2).sqrt(),
            inclination_scale=(mixture.inclination_scale**2 + inclination**2).sqrt(),
        )

    def _posterior(self, mixture: Mixture) -> Tensor:
        # No component may be so narrow that it falls between the bins' centres.
        mixture = mixture._replace(
            spin_scale=mixture.spin_scale.clamp(min=0.3 / SPIN_BINS),
            inclination_scale=mixture.inclination_scale.clamp(min=0.5 / INCLINATION_BINS),
        )
        mixture = Mixture(*(column[..., None] for column in mixture))
        spin, inclination, size = self.bins.unbind()
        mean = mixture.size_mean(spin, inclination)
        exponent, _, variance = mixture.size_evidence(mean, size, SCALE_FLOOR)
        terms = log_shape(mixture, spin, inclination) + exponent
        terms = terms + (variance.sqrt() / mixture.size_sd).log()
        shares = terms.flatten(1).softmax(dim=1).reshape(terms.shape).sum(dim=1)
        return shares.reshape(-1, SPIN_BINS, INCLINATION_BINS)

    def forward(self, polar: Tensor) -> tuple[Tensor, ...]:
        answer = self.network(polar)
        mixture, kind = self._calibrated(answer.mixture), answer.kind.softmax(dim=1)
        novelty = (((answer.summary - self.typical) @ self.whiten) ** 2).sum(dim=1).sqrt()
        finite = polar.abs().flatten(1).sum(dim=1) < math.inf
        return (
            self._posterior(mixture),
            (kind[:, Kind.FLOW.value] > 0.5) & (novelty < 1) & finite,
            answer.centre,
            answer.size,
            answer.log_blur.exp(),
            kind,
            novelty,
            torch.stack(mixture, dim=-1),
        )
