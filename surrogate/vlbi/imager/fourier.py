"""The image's transform at scattered points, and its adjoint, in float32.

Two matrix products give the transform on the part of a twice-finer (u, v) grid that the data
reach, which is faster than an FFT of the whole. A Kaiser-Bessel kernel of 4 x 4 cells then
interpolates, to about 1e-3 of the flux.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.jit import multiply, single
from surrogate.core.types import Array
from surrogate.core.vectors import add_multiple, fill
from surrogate.vlbi.imager.settings import PIXEL, SIDE

AXIS = (np.arange(SIDE) - (SIDE - 1) / 2) * PIXEL
_CELL = 1 / (2 * SIDE * PIXEL)  # cycles per M
_TAPS = 4  # the kernel's width, in cells
_BETA = 9.0  # its shape, for that width on a twice-finer grid (Beatty et al. 2005)
_KNOTS = np.linspace(0, _TAPS / 2, 513)
_KERNEL = np.i0(_BETA * np.sqrt(1 - (2 * _KNOTS / _TAPS) ** 2))


class FourierPlan(NamedTuple):
    """What is fixed for one set of points, and room to work in."""

    across: Array
    """(SIDE, 2 columns): cosines and then sines along x, over the kernel's own transform."""
    up: Array
    """(2 rows, SIDE): the same along y, for v >= 0."""
    corner: Array
    """Each point's first cell in the flattened grid."""
    taps: Array
    """(points, 8): the kernel along u, and then along v."""
    lines: Array
    products: Array
    grid: Array
    """(2 rows - 1, 2 columns): real and then imaginary parts."""


def _waves(cells: Array) -> Array:
    root = np.sqrt(_BETA**2 - (math.pi * _TAPS * _CELL * AXIS) ** 2)
    phases = math.tau * _CELL * np.outer(cells, AXIS)
    waves = np.concatenate([np.cos(phases), np.sin(phases)]) / (_TAPS * np.sinh(root) / root)
    return waves.astype(np.float32)


def make_plan(u: Array, v: Array) -> FourierPlan:
    """For points in cycles per M along the image's x and y; u must not be negative."""
    places = np.array([u, v]) / _CELL
    first = np.floor(places).astype(int) - 1
    taps = np.interp(abs(places[..., None] - first[..., None] - np.arange(_TAPS)), _KNOTS, _KERNEL)
    columns, rows = first[0].max() + _TAPS + 1, max(first[1].max() + _TAPS, 1 - first[1].min())
    return FourierPlan(
        np.ascontiguousarray(_waves(np.arange(columns) - 1).T),
        _waves(np.arange(rows)),
        ((first[1] + rows - 1) * 2 * columns + first[0] + 1).astype(np.uint32),
        np.hstack(taps).astype(np.float32),
        np.zeros((SIDE, 2 * columns), np.float32),
        np.zeros((2 * rows, 2 * columns), np.float32),
        np.zeros((2 * rows - 1, 2 * columns), np.float32),
    )


@single
def forward(plan: FourierPlan, image: Array, real: Array, imaginary: Array) -> None:
    """Set the two parts of the sum of image[y, x] exp(2πi (ux + vy)) at the points."""
    multiply(image, plan.across, plan.lines)
    multiply(plan.up, plan.lines, plan.products)
    rows, columns = len(plan.up) // 2, plan.lines.shape[1] // 2
    for row in range(rows):
        for sign in (-1, 1):
            cosine, sine, out = (
                plan.products[row],
                plan.products[rows + row],
                plan.grid[rows - 1 + sign * row],
            )
            add_multiple(out[:columns], cosine[:columns], sine[columns:], np.float32(-sign))
            add_multiple(out[columns:], cosine[columns:], sine[:columns], np.float32(sign))
    grid, half, taps = plan.grid.reshape(-1), np.uint64(columns), plan.taps
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for k in range(len(real)):
        a, b, c, d, at = taps[k, 0], taps[k, 1], taps[k, 2], taps[k, 3], np.uint64(plan.corner[k])
        x = y = 0.0
        for j in range(4, 8):
            x += taps[k, j] * (
                a * grid[at] + b * grid[at + one] + c * grid[at + two] + d * grid[at + three]
            )
            at += half
            y += taps[k, j] * (
                a * grid[at] + b * grid[at + one] + c * grid[at + two] + d * grid[at + three]
            )
            at += half
        real[k], imaginary[k] = x, y


@single
def adjoint(plan: FourierPlan, real: Array, imaginary: Array, image: Array) -> None:
    """Set `image` to the transpose of `forward`, applied to the two parts."""
    rows, columns = len(plan.up) // 2, plan.lines.shape[1] // 2
    grid, half, taps = plan.grid.reshape(-1), np.uint64(columns), plan.taps
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    fill(grid, 0.0)
    for k in range(len(real)):
        a, b, c, d, at = taps[k, 0], taps[k, 1], taps[k, 2], taps[k, 3], np.uint64(plan.corner[k])
        for j in range(4, 8):
            for value in (real[k] * taps[k, j], imaginary[k] * taps[k, j]):
                grid[at] += a * value
                grid[at + one] += b * value
                grid[at + two] += c * value
                grid[at + three] += d * value
                at += half
    for row in range(rows):
        above, below, sine = (
            plan.grid[rows - 1 + row],
            plan.grid[rows - 1 - row],
            plan.products[rows + row],
        )
        add_multiple(plan.products[row], above, below, np.float32(row > 0))
        add_multiple(sine[:columns], above[columns:], below[columns:], -1.0)
        add_multiple(sine[columns:], below[:columns], above[:columns], -1.0)
    multiply(plan.up.T, plan.products, plan.lines)
    multiply(plan.lines, plan.across.T, image)
