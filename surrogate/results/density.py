"""A smooth density from draws, for contours."""

import numpy as np

from surrogate.core.types import Array

_KERNELS = 800
_NEIGHBOURS = 1 / 18_000  # their share, for each draw; the networks give many, and no thin ridge
_SIDE = 90


def smooth_density(draws: Array, window: Array, bounds: Array) -> tuple[Array, Array, Array]:
    """x, y and the density [y, x] of (n, 2) draws; `window` and `bounds` are rows of low, high.

    Each kernel is the Gaussian of one draw's neighbours, moved toward that draw. So the kernels
    lie along a thin, curved ridge, which one common width would smear. Light that they put past a
    bound is folded back.
    """
    low, size = window[:, 0], window[:, 1] - window[:, 0]
    points = (draws - low) / size
    whitened = points @ np.linalg.cholesky(np.linalg.inv(np.cov(points.T) + 1e-8 * np.eye(2)))
    count = max(int(min(_NEIGHBOURS * len(points), 0.35) * len(points)), 5)
    axis = np.linspace(0, 1, _SIDE)
    edges = (bounds - low[:, None]) / size[:, None]
    mirrors = [np.r_[axis, *(2 * end - axis for end in ends if -0.3 < end < 1.3)] for ends in edges]
    x, y, density = mirrors[0], mirrors[1][:, None], np.zeros((len(mirrors[1]), len(mirrors[0])))
    # Every nth draw in the order of one coordinate is an evener sample than the first few.
    for k in np.argsort(points[:, 0])[
        len(points) // _KERNELS // 2 :: max(len(points) // _KERNELS, 1)
    ]:
        near = points[np.argpartition(((whitened - whitened[k]) ** 2).sum(axis=1), count)[:count]]
        spread = np.cov(near.T) + (0.7 / _SIDE) ** 2 * np.eye(2)
        (xx, xy), (_, yy) = np.linalg.inv(spread)
        # Next to a bound the neighbours lie to one side, and following them would pinch it.
        room = abs(points[k, :, None] - edges).min(axis=1) / np.sqrt(np.diag(spread))
        middle = points[k] + 0.25 * (near.mean(axis=0) - points[k]) * (room.min() > 2)
        dx, dy = x - middle[0], y - middle[1]
        exponent = -0.5 * (xx * dx**2 + yy * dy**2) - xy * dx * dy
        density += np.exp(np.maximum(exponent, -50)) / np.sqrt(np.linalg.det(spread))
    folded = density.reshape(-1, _SIDE, len(x) // _SIDE, _SIDE).sum(axis=(0, 2))
    return low[0] + size[0] * axis, low[1] + size[1] * axis, folded


def levels_holding(shares: list[float], draws: Array, x: Array, y: Array, density: Array) -> Array:
    """The densities above which these shares of the draws lie."""
    columns, rows = (
        np.rint(np.interp(values, axis, np.arange(len(axis)))).astype(int)
        for values, axis in zip(draws.T, (x, y), strict=True)
    )
    return np.quantile(density[rows, columns], 1 - np.array(shares))
