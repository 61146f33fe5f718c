"""Batches that are made on the accelerator, in the process that trains."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch

Draw = Callable[[np.random.Generator], Any]


class Batches:
    """They depend on the seed and the epoch alone, so a resumed run sees the same."""

    def __init__(self, draw_for: Callable[[int], Draw], count: int, seed: int) -> None:
        """`draw_for(epoch)` prepares an epoch, and returns what draws each of its batches."""
        self.draw_for, self.count, self.seed, self.epoch = draw_for, count, seed, 0
        self.sampler = self  # Lightning calls sampler.set_epoch

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator:
        draw, rng = self.draw_for(self.epoch), np.random.default_rng([self.seed, self.epoch])
        torch.manual_seed(int(rng.integers(2**31)))
        for _ in range(self.count):
            yield draw(rng)
