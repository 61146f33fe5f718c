"""Where a ring might be: ridge pixels vote for the centres that they curve around."""

import numpy as np
from scipy import ndimage

from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.traces.circle import robust_spread

_WORKING_PIXEL = 0.125  # M; finer images are binned to it, for speed
_CELL = 0.3  # M; the step between the centres that are tried
_SCALES = (1.0, 2.2, 5.0)  # pixels
_MOST_VOTERS = 20_000


def _ridge_pixels(image: Image, scale: float) -> tuple[Array, Array, Array]:
    """Positions, unit normals (both as x + iy) and weights of the pixels that hold a ridge."""
    width, height = image.pixel
    length = scale * max(image.pixel)
    smooth = ndimage.gaussian_filter(image.data, (length / height, length / width), mode="nearest")
    dy, dx = np.gradient(smooth, height, width)
    dxy, dxx = np.gradient(dx, height, width)
    dyy = np.gradient(dy, height, axis=0)
    skew = (dyy - dxx) / 2 - 1j * dxy
    across, along = (dxx + dyy) / 2 - abs(skew), (dxx + dyy) / 2 + abs(skew)
    normal = np.exp(0.5j * np.angle(skew))
    slope = dx * normal.real + dy * normal.imag
    clutter = robust_spread(along)
    ridge = (abs(slope) < -0.7 * max(image.pixel) * across) & (abs(along) < -0.5 * across)
    ridge &= (-across > 3 * clutter) & (smooth > 0)
    rows, columns = np.nonzero(ridge)
    positions = image.corner[0] + columns * width + 1j * (image.corner[1] + rows * height)
    # Sharpness against the local brightness counts, so that a ring's faint side votes too.
    weights = np.minimum(-across[ridge] / (smooth[ridge] + 10 * clutter * length**2), 5.0)
    keep = np.argsort(weights)[-_MOST_VOTERS:]
    return positions[keep], normal[ridge][keep], np.sqrt(weights[keep])


def candidate_centres(image: Image, radii: tuple[float, float], count: int) -> list[complex]:
    """Up to `count` centres of rings with a radius in the given range, likeliest first."""
    image = image.binned(_WORKING_PIXEL)
    left, right, bottom, top = image.extent
    cell = max(_CELL, max(right - left, top - bottom) / 2000)
    xs = np.arange(left - radii[1], right + radii[1], cell)
    ys = np.arange(bottom - radii[1], top + radii[1], cell)
    votes, reach = np.zeros((len(xs) - 1, len(ys) - 1)), np.linspace(*radii, 7)
    for scale in _SCALES:
        positions, normals, weights = _ridge_pixels(image, scale)
        centres = (positions[:, None] + normals[:, None] * np.r_[reach, -reach]).ravel()
        votes += np.histogram2d(
            centres.real, centres.imag, (xs, ys), weights=np.repeat(weights, 2 * len(reach))
        )[0]
    votes = ndimage.gaussian_filter(votes, 1.2)
    peaks = np.argwhere((votes == ndimage.maximum_filter(votes, 5)) & (votes > 0.3 * votes.max()))
    best = peaks[np.argsort(-votes[tuple(peaks.T)])[:count]]
    return [complex(xs[j] + cell / 2, ys[k] + cell / 2) for j, k in best]
