"""Fast blurring and sampling of images, the same in training and in use."""

import math
from typing import Any

import numpy as np

from surrogate.inference.image import Image
from surrogate.support.jit import kernel
from surrogate.support.types import Array


@kernel
def _bilinear(data: Array, corner: tuple, pixel: tuple, positions: Array) -> Array:
    out = np.empty(len(positions), np.float32)
    rows, columns = data.shape
    for k in range(len(positions)):
        x = min(max((positions[k].real - corner[0]) * (1 / pixel[0]), 0.0), columns - 1.000001)
        y = min(max((positions[k].imag - corner[1]) * (1 / pixel[1]), 0.0), rows - 1.000001)
        j, i = np.uint32(x), np.uint32(y)
        lower = data[i, j] + (x - j) * (data[i, j + 1] - data[i, j])
        upper = data[i + 1, j] + (x - j) * (data[i + 1, j + 1] - data[i + 1, j])
        out[k] = lower + (y - i) * (upper - lower)
    return out


def sample(image: Image, positions: Array) -> Array:
    """Bilinear float32 values at finite positions x + iy; outside the image, the nearest edge's."""
    data = np.ascontiguousarray(image.data, np.float32)
    corner, pixel = tuple(map(float, image.corner)), tuple(map(float, image.pixel))
    return _bilinear(data, corner, pixel, positions.ravel()).reshape(positions.shape)


@kernel
def _blur_rows_together(data: Array, weights: Array) -> Any:
    out, reach = np.zeros_like(data), len(weights) // 2
    for i in range(len(data)):
        target = out[i]
        for step, weight in enumerate(weights):
            source = data[min(max(i + step - reach, 0), len(data) - 1)]
            for j in range(len(source)):
                target[j] += weight * source[j]
    return out.T.copy()


def blurred(data: Array, sigma_x: float, sigma_y: float) -> Array:
    """A float32 Gaussian blur, with widths in pixels and the edges continued outward."""
    data = np.ascontiguousarray(data, np.float32)
    for sigma in (sigma_y, sigma_x):
        if sigma < 0.55:  # a sampled Gaussian this narrow has too little variance
            weights = np.array([sigma**2, 2 - 2 * sigma**2, sigma**2])
        else:
            reach = math.ceil(3.5 * sigma)
            weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
        data = _blur_rows_together(data, (weights / weights.sum()).astype(np.float32))
    return data
