"""The arc network: three MLPs, for the posterior, for impostors, and for the points' smoothing."""

import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.arcs.features import BOUNDED, FEATURES, Features
from training.arcs.impostors import FAULTS
from training.arcs.mlp import Mlp
from training.arcs.noise_features import REACH
from training.arcs.operators import extended
from training.arcs.ordering import GAPS
from training.arcs.posterior import Mixture, Summariser, output_count
from training.arcs.smoothing import HINTS, Smoothing

# What the output `refusal` counts through. The first means that the arc was answered.
REFUSALS = ("", *BOUNDED, *FAULTS)
# The inputs that the caller may leave out, and what they then are.
DEFAULTS = {"offset": [[0.0, 0.0]], "inclination_prior": [[0.0, math.inf]], "theta_g": [1.0]}
_RARE_SHARE = 2e-5  # of the arcs of training lie past each end of a bounded feature
_MARGIN = 0.005  # of that feature's range is then added to each end
_CLASSIFIER_DEPTH = 3
_PADDING = max(GAPS, REACH) + 2  # points, so that no array of the features is empty


class Estimator(Mlp):
    """Of the parameters' normal scores, from the features with the smoothing's hints."""

    def __init__(self, width: int, depth: int, parameters: int) -> None:
        super().__init__(HINTS + FEATURES, width, depth, output_count(parameters))
        self.parameter_count = parameters
        self.get_parameter(f"layers.{2 * depth}.weight").data *= 0.1  # it starts near the prior

    def mixture(self, features: Tensor) -> Mixture:
        return Mixture.of(self(features).T, features[:, -2:].T, self.parameter_count)

    def loss(self, features: Tensor, truth: Tensor) -> Tensor:
        return self.mixture(features).loss(truth.T)


def with_estimates(features: Tensor, mixture: Mixture) -> Tensor:
    """The classifier's inputs. An impostor's posterior is often piled against a bound."""
    middle, spread = mixture.moments()
    return torch.cat([features, middle.T, torch.log(spread).T], dim=1)


class Classifier(Mlp):
    """Its first class is that of the true arcs, and the others are the impostors' FAULTS."""

    def loss(self, features: Tensor, classes: Tensor) -> Tensor:
        return functional.cross_entropy(self(features), classes)

    def chances(self, features: Tensor) -> Tensor:
        return self(features).softmax(dim=1).T


class ArcModule(nn.Module):
    """With arc.onnx's inputs and outputs."""

    def __init__(self, features: Features, ranges: np.ndarray, width: int, depth: int) -> None:
        """`ranges` has each parameter's two ends."""
        super().__init__()
        self.features, self.intervals = features, Summariser()
        self.estimator = Estimator(width, depth, len(ranges))
        inputs = FEATURES + 2 * len(ranges)
        self.classifier = Classifier(inputs, width * 2 // 3, _CLASSIFIER_DEPTH, 1 + len(FAULTS))
        self.smoothing = Smoothing(width // 2, float(features.usual_radius))
        self.starts = nn.Buffer(torch.tensor(ranges[:, :1]).float())
        self.widths = nn.Buffer(torch.tensor(np.diff(ranges)).float())
        self.least = nn.Buffer(torch.zeros(len(BOUNDED), 1))
        self.most = nn.Buffer(torch.zeros(len(BOUNDED), 1))
        self.least_trust = nn.Buffer(torch.zeros(1))
        self.ranks = nn.Buffer(torch.arange(len(BOUNDED), 0, -1.0)[:, None] + 2)

    def bound_by(self, features: Tensor) -> None:
        """Set the domain from (N, features) of true arcs."""
        shares = [_RARE_SHARE, 1 - _RARE_SHARE]
        least, most = torch.tensor(np.quantile(features[:, : len(BOUNDED)].numpy(), shares, axis=0))
        margin = _MARGIN * (most - least) + 1e-4
        self.least.copy_((least - margin)[:, None])
        self.most.copy_((most + margin)[:, None])

    def _refusals(self, features: Tensor, mixture: Mixture) -> Tensor:
        bounded = features[: len(BOUNDED)]
        is_inside = (self.least < bounded) & (bounded < self.most)
        chances = self.classifier.chances(with_estimates(features.T, mixture))
        is_trusted = self.least_trust < chances[:1]  # and not NaN
        # The most votes win: the first bound that is passed, then trust, then the likeliest fault.
        outside = self.ranks * (1 - is_inside.to(features.dtype))
        faults = torch.where(chances[1:] < 2, chances[1:], 0.0)
        votes = torch.cat([3 * is_trusted.to(features.dtype) - 1, outside, faults + 1e-3])
        return votes.argmax(dim=0)

    def read(self, features: Tensor) -> tuple[Tensor, ...]:
        """The outputs for (features, N)."""
        smoothing = self.smoothing.as_table(features.T)
        mixture = self.estimator.mixture(self.smoothing.with_hints(features.T, smoothing))
        found = self.starts + self.widths * self.intervals(mixture)
        refusal = self._refusals(features, mixture)
        intervals = (found[:, k].T for k in range(len(self.starts)))
        return *intervals, refusal < 1, mixture.as_table(), refusal.int(), smoothing

    def forward(
        self,
        points: Tensor,
        sigma: Tensor,
        scale_sd: Tensor,
        offset: Tensor | None = None,
        inclination_prior: Tensor | None = None,
        theta_g: Tensor | None = None,
    ) -> tuple[Tensor, ...]:
        for_each = 0 * scale_sd.unsqueeze(1)
        offset, inclination, theta_g = (
            points.new_tensor(default) if given is None else given
            for given, default in zip(
                (offset, inclination_prior, theta_g), DEFAULTS.values(), strict=True
            )
        )
        # One more arc, and a few more points, all of NaN: onnxruntime 1.20 dies on an empty sort.
        points = extended(extended(points / theta_g[:, None, None], 1, _PADDING), 0, 1)
        known = sigma / theta_g, scale_sd, offset + for_each, inclination + for_each
        return self.read(self.features(points, *(extended(each, 0, 1) for each in known))[:, :-1])
