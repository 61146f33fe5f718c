"""SOAP (Vyas et al. 2024, arXiv:2409.11321): Adam in the eigenbasis of Shampoo's preconditioner.

On smooth regression it reaches errors far below Adam's in the same time.
"""

from collections.abc import Iterable
from typing import Any

import torch

_MOMENTUM = 0.95
_MEMORY = 0.99  # of the second moments
_REFRESH = 20  # steps between new eigenvectors
_REFRESH_ON_GPU = 100  # there they take as long as many steps, so past these first ones are rarer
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


def _eigenvectors(matrix: torch.Tensor) -> torch.Tensor:
    """On the CPU, since not every accelerator has them."""
    return torch.linalg.eigh(matrix.cpu())[1].to(matrix.device)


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
    is_settled = not gradient.is_cpu and state["count"] > _REFRESH_ON_GPU
    if state["count"] % (_REFRESH_ON_GPU if is_settled else _REFRESH) == 0:
        # Eigenvectors come sorted by eigenvalue, so the second moments keep their meaning.
        state["left_axes"] = _eigenvectors(state["left"])
        state["right_axes"] = _eigenvectors(state["right"])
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
