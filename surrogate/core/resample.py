"""Blurring and sampling of images, the same in training and in use, with nothing to compile."""

import math

import numpy as np

from surrogate.core.image import Image
from surrogate.core.types import Array


def sample(image: Image, positions: Array) -> Array:
    """Bilinear float32 values at finite positions x + iy; outside the image, the nearest edge's."""
    data, (rows, columns) = np.asarray(image.data, np.float32).ravel(), image.data.shape
    y, x = (
        np.clip(((part - start) * (1 / step)).astype(np.float32), 0, count - 1)
        for part, start, step, count in zip(
            (positions.imag, positions.real),
            image.corner[::-1],
            image.pixel[::-1],
            (rows, columns),
            strict=True,
        )
    )
    i, j = np.minimum(np.floor(y), rows - 2), np.minimum(np.floor(x), columns - 2)
    at, x, y = i.astype(np.intp) * columns + j.astype(np.intp), x - j, y - i
    a, b, c, d = (data[step:].take(at) for step in (0, 1, columns, columns + 1))
    lower, upper = a + x * (b - a), c + x * (d - c)
    return lower + y * (upper - lower)


def _weights(sigma: float) -> Array:
    if sigma < 0.55:  # a sampled Gaussian this narrow has too little variance
        weights = np.array([sigma**2, 2 - 2 * sigma**2, sigma**2])
    else:
        reach = math.ceil(3.5 * sigma)
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return (weights / weights.sum()).astype(np.float32)


def blurred(data: Array, sigma_x: float, sigma_y: float) -> Array:
    """A float32 Gaussian blur, with widths in pixels and the edges continued outward."""
    data = np.asarray(data, np.float32)
    for sigma in (sigma_y, sigma_x):
        if sigma:
            weights, count = _weights(sigma), len(data)
            padded = data[
                np.clip(np.arange(count + len(weights) - 1) - len(weights) // 2, 0, count - 1)
            ]
            data = weights[0] * padded[:count]
            for step in range(1, len(weights)):
                data += weights[step] * padded[step : step + count]
        data = data.T
    return np.ascontiguousarray(data)
