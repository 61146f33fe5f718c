"""Images with adaptive refinement, as RAPTOR and Blacklight write them, on one even grid."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.image import Image, check_shape, oriented
from surrogate.core.types import Array

_LARGEST_SIDE = 4096  # finer levels than fit in this many pixels are averaged


class Level(NamedTuple):
    """The pixels that are 2^depth times smaller than the root's."""

    depth: int
    centres: Array
    """x + iy"""
    values: Array


def painted(levels: list[Level], root_pixel: float) -> Image:
    """Each level over the coarser ones, which come first."""
    edges = [
        level.centres + sign * (1 + 1j) * root_pixel / 2 ** (level.depth + 1)
        for level in levels
        for sign in (-1, 1)
    ]
    xs, ys = np.concatenate(edges).real, np.concatenate(edges).imag
    columns, rows = (round(np.ptp(values) / root_pixel) for values in (xs, ys))
    finest = min(levels[-1].depth, max(int(math.log2(_LARGEST_SIDE / max(rows, columns, 1))), 0))
    check_shape((rows << finest, columns << finest))
    data = np.full((rows << finest, columns << finest), np.nan)
    for level in levels:
        depth = min(level.depth, finest)
        cells = (level.centres - complex(xs.min(), ys.min())) / root_pixel * 2**depth
        index = cells.imag.astype(int) * (columns << depth) + cells.real.astype(int)
        size, repeat = (rows * columns) << 2 * depth, 2 ** (finest - depth)
        with np.errstate(invalid="ignore"):
            mean = np.bincount(index, level.values, size) / np.bincount(index, minlength=size)
        layer = mean.reshape(rows << depth, -1).repeat(repeat, axis=0).repeat(repeat, axis=1)
        data = np.where(np.isnan(layer), data, layer)
    return oriented(data, root_pixel / 2**finest, root_pixel / 2**finest)
