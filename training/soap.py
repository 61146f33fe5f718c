"""SOAP (Vyas et al. 2024, arXiv:2409.11321): Adam in the eigenbasis of Shampoo's preconditioner.

On smooth regression it reaches errors far below Adam's in the same time.
"""

from collections.abc import Iterable
from typing import Any

import torch

_MOMENTUM, _MEMORY, _REFRESH = 0.95, 0.99, 20
_WORTH_ROUNDING = 4096  # elements


class Soap(torch.optim.Optimizer):
    """SOAP for matrices; a vector is treated as a one-column matrix.

    `rough` changes basis in bfloat16, which suits gradients that were worked out in it.
    """

    def __init__(
        self, parameters: Iterable[torch.Tensor], lr: float, decay: float = 0.0, rough: bool = False
    ) -> None:
        super().__init__(parameters, {"lr": lr})
        self.decay, self.rough = decay, rough

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        with torch.enable_grad():
            loss = closure() if closure else None
        for group in self.param_groups:
            for parameter in group["params"]:
                gradient = parameter.grad.reshape(len(parameter), -1)
                direction = _direction(self.state[parameter], gradient, self.rough)
                if self.decay and parameter.ndim > 1:
                    parameter.mul_(1 - group["lr"] * self.decay)
                parameter.sub_(direction.view_as(parameter), alpha=group["lr"])
        return loss


def _product(left: torch.Tensor, middle: torch.Tensor, right: torch.Tensor) -> torch.Tensor:
    """In the precision of the outer two."""
    return (left @ middle.to(left.dtype) @ right).to(middle.dtype)


def _direction(state: dict[str, Any], gradient: torch.Tensor, rough: bool) -> torch.Tensor:
    if not state:
        rows, columns = gradient.shape
        state.update(
            count=0,
            mean=torch.zeros_like(gradient),
            square=torch.zeros_like(gradient),
            left=gradient.new_zeros(rows, rows),
            right=gradient.new_zeros(columns, columns),
        )
    state["left"].addmm_(gradient, gradient.T, beta=_MEMORY, alpha=1 - _MEMORY)
    state["right"].addmm_(gradient.T, gradient, beta=_MEMORY, alpha=1 - _MEMORY)
    if state["count"] % _REFRESH == 0:
        # Eigenvectors come sorted by eigenvalue, so the second moments keep their meaning.
        state["left_axes"] = torch.linalg.eigh(state["left"])[1]
        state["right_axes"] = torch.linalg.eigh(state["right"])[1]
    state["count"] += 1
    left, right, count = state["left_axes"], state["right_axes"], state["count"]
    if rough and gradient.numel() >= _WORTH_ROUNDING:
        left, right = left.bfloat16(), right.bfloat16()
    state["mean"].lerp_(gradient, 1 - _MOMENTUM)
    state["square"].lerp_(_product(left.T, gradient, right).square_(), 1 - _MEMORY)
    scaled = _product(left.T, state["mean"], right) / (state["square"].sqrt() + 1e-14)
    scaled *= (1 - _MEMORY**count) ** 0.5 / (1 - _MOMENTUM**count)
    # Adam's ratio stays below 2 by itself. New axes can pair a large mean with a stale, tiny
    # second moment, and that one step would wreck the weights.
    return _product(left, scaled.clamp_(-2, 2), right.T)
