"""Fit a hole to several segments of its ring, by gradients through the forward network.

It needs the `train` extra: python examples/gradient_fit.py
"""

import json
import math

import torch

import surrogate
import training

places = torch.linspace(0.1, 0.9, 9, dtype=torch.float64)  # r_nl of each segment
measured = torch.from_numpy(surrogate.forward(0.8, math.radians(55), places.numpy()))
spread = measured.std(dim=0)

network = training.load("forward").requires_grad_(False)
free = torch.zeros(2, dtype=torch.float64, requires_grad=True)
optimiser = torch.optim.LBFGS([free], max_iter=200, line_search_fn="strong_wolfe")


def hole() -> torch.Tensor:
    """The spin and the inclination, held inside the network's domain."""
    return 0.02 + torch.sigmoid(free) * torch.tensor([0.97, 1.55])


def misfit() -> torch.Tensor:
    optimiser.zero_grad()
    z, _ = network(torch.column_stack([hole().expand(len(places), 2), places]))
    loss = (((z - measured) / spread) ** 2).sum()
    loss.backward()
    return loss


optimiser.step(misfit)
spin, inclination = hole().tolist()
print(json.dumps({"spin": spin, "inclination_deg": math.degrees(inclination)}))
