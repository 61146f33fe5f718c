"""What is exported as an ONNX file: the network, its calibration, and a ready posterior."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from surrogate.images.network.polar import RING_RADIUS, SCALE_FLOOR, SIZE_SPREAD, Kind, Mixture
from surrogate.spacetimes.curves.outline import outline
from training.images.calibration import HeldOut, widenings
from training.images.loss import log_shape, under_prior
from training.images.network import ImageModel
from training.images.settings import PolarConfig

SPIN_BINS = 50  # of the ready posterior, from 0 to 1
INCLINATION_BINS = 30  # from 0° to 90°
_LOGISTIC_SD = math.pi / math.sqrt(3)  # over its scale
_FAMILIAR_FLOOR = 0.4  # share of the floors that a familiar flow keeps


class Graph(nn.Module):
    """From the inputs to the outputs that `surrogate.images.network.session.Reading` lists.

    The widening and the floors grow with the novelty, from a typical flow's to the limit of 1.
    """

    def __init__(self, network: ImageModel, summaries: Tensor) -> None:
        """`summaries` are the last hidden layer's values for typical flows."""
        super().__init__()
        self.network = network
        self.typical = nn.Buffer(summaries.mean(dim=0))
        variances, axes = torch.linalg.eigh(summaries.double().T.cov())
        self.whiten = nn.Buffer((axes / (variances + 1e-3 * variances.mean()).sqrt()).float())
        self.familiar = nn.Buffer(torch.zeros(1))  # the median novelty
        self.widening = nn.Buffer(torch.ones(2))  # at that novelty, and at the limit
        self.floors = nn.Buffer(torch.zeros(2))  # SDs of the spin and the inclination, at the limit
        spins = (np.arange(SPIN_BINS)[:, None] + 0.5) / SPIN_BINS
        inclinations = (np.arange(INCLINATION_BINS) + 0.5) / INCLINATION_BINS * math.pi / 2
        sizes = np.log(outline(*np.broadcast_arrays(spins, inclinations)).radius / RING_RADIUS)
        self.spins, self.inclinations, self.sizes = (
            nn.Buffer(torch.tensor(values).float()) for values in (spins, inclinations, sizes)
        )

    def calibrate(self, held_out: Sequence[HeldOut], config: PolarConfig) -> dict[str, Any]:
        """Set the widening. Returns what the manifest says of it, with any warnings."""
        (typical, at_limit), warnings = widenings(held_out, config)
        self.widening.copy_(torch.tensor([typical, at_limit]))
        return {"widening": typical, "widening_at_limit": at_limit, "warnings": warnings}

    def _widened(self, mixture: Mixture, strange: Tensor, conditions: Tensor | None) -> Mixture:
        """`strange` goes from 0 for a typical flow to 1 at the limit."""
        least, most = self.widening.unbind()
        # The visibilities network answers for a flat prior on the size.
        spread = SIZE_SPREAD if conditions is None else math.inf
        return mixture.widened(least + (most - least) * strange, spread)

    def _calibrated(self, mixture: Mixture, novelty: Tensor, conditions: Tensor | None) -> Mixture:
        strange = ((novelty[:, None] - self.familiar) / (1 - self.familiar)).clamp(0, 1)
        mixture = self._widened(mixture, strange, conditions)
        if conditions is not None:
            mixture = under_prior(mixture, conditions[:, :1] ** -2)
        share = (_FAMILIAR_FLOOR + (1 - _FAMILIAR_FLOOR) * strange) / _LOGISTIC_SD
        spin, inclination = (share * floor for floor in self.floors.unbind())
        return mixture._replace(
            spin_scale=(mixture.spin_scale**2 + spin**2).sqrt(),
            inclination_scale=(mixture.inclination_scale**2 + inclination**2).sqrt(),
        )

    def _posterior(self, mixture: Mixture, spread: Tensor | float) -> Tensor:
        # No component may be so narrow that it falls between the bins' centres.
        mixture = mixture._replace(
            spin_scale=mixture.spin_scale.clamp(min=0.3 / SPIN_BINS),
            inclination_scale=mixture.inclination_scale.clamp(min=0.5 / INCLINATION_BINS),
        )
        mixture = Mixture(*(column[..., None, None] for column in mixture))
        spread = spread[..., None, None] if isinstance(spread, Tensor) else spread
        mean = mixture.size_mean(self.spins, self.inclinations)
        exponent, _, variance = mixture.size_evidence(mean, self.sizes, SCALE_FLOOR, spread)
        terms = log_shape(mixture, self.spins, self.inclinations) + exponent
        terms = terms + (variance.sqrt() / mixture.size_sd).log()
        return terms.flatten(1).softmax(dim=1).reshape(terms.shape).sum(dim=1)

    def forward(self, *inputs: Tensor) -> tuple[Tensor, ...]:
        answer = self.network(*inputs)
        conditions = inputs[1][:, 0] if inputs[1:] else None  # of the first sector
        spread = SIZE_SPREAD if conditions is None else conditions[:, :1]
        novelty = (((answer.summary - self.typical) @ self.whiten) ** 2).sum(dim=1).sqrt()
        mixture, kind = (
            self._calibrated(answer.mixture, novelty, conditions),
            answer.kind.softmax(dim=1),
        )
        posterior = self._posterior(mixture, spread)
        total = sum(values.abs().flatten(1).sum(dim=1) for values in (*inputs, posterior))
        finite = total < math.inf
        return (
            posterior,
            (kind[:, Kind.FLOW.value] > 0.5) & (novelty < 1) & finite,
            answer.centre,
            answer.size,
            answer.log_blur.exp(),
            kind,
            novelty,
            torch.stack(mixture, dim=-1),
        )
