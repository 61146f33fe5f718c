"""The source's model: P = I m, where I is the image of Stokes I and m is a smooth random field.

m is a cubic spline through a square grid of nodes, so P̂ is linear in the nodes' values. Their
prior is a complex Gaussian. Half of its variance turns with the ring, as an ordered field's does.

Baselines to orbit see the photon ring, which is too thin for m to give it a polarisation of its
own. So one more unknown follows the nodes: a uniform polarisation that only those baselines see.
"""

import math
from functools import cache

import numpy as np
from scipy.linalg import block_diag, cholesky, lapack

from surrogate.core.image import Image
from surrogate.core.types import Array

_SPACING = 2.0  # M between nodes, for baselines on the Earth
_FINEST_SPACING = 1.5  # M, for those to orbit
_NODES_PER_CYCLE = 2.3  # of the longest baseline
_DARK = 0.002  # share of the light whose nodes are left out
_PHOTON_RING = 0.27  # cycles per M, from which it holds most of a visibility
_BLOCK = 256  # rows that are transformed at once

_SPIRAL = 0.5  # share of m's variance that goes as exp(2iφ) about the ring's centre
_CORE = 1.0  # M; within this of the centre, the spiral fades
_UNIFORM = 0.1  # variance that is added for an m that is the same everywhere
_ROUGH = 0.03  # variance that is added for each node alone


def _cubic_spline(offsets: Array) -> Array:
    """The B-spline, at these distances from its node in spacings."""
    outer, inner = ((reach - abs(offsets)).clip(min=0) ** 3 for reach in (2, 1))
    return (outer - 4 * inner) / 6


def _waves(frequencies: Array, axis: Array) -> tuple[Array, Array]:
    phases = (math.tau * np.outer(frequencies, axis)).astype(np.float32)
    return np.cos(phases), np.sin(phases)


class Field:
    """`image` is square and in M, `centre` is its ring's, and `reach` is in cycles per M."""

    def __init__(self, image: Image, centre: complex, reach: float) -> None:
        self.image, self.centre = image, centre
        self._axis = image.corner[0] + image.pixel[0] * np.arange(len(image.data))
        spacing = float(np.clip(1 / (_NODES_PER_CYCLE * reach), _FINEST_SPACING, _SPACING))
        half = math.ceil(self._axis[-1] / spacing)
        grid = spacing * np.arange(-half, half + 1)
        self._splines = _cubic_spline((self._axis[:, None] - grid) / spacing)  # (pixels, grid)
        self._shares = image.data / image.data.sum()
        light = (self._splines.T @ self._shares @ self._splines).ravel()
        faintest_first = np.argsort(light)
        self._kept = faintest_first[np.cumsum(light[faintest_first]) > _DARK]
        self._light = light[self._kept] / light[self._kept].sum()
        self.precision = cache(self._precision)
        self.nodes = (grid + 1j * grid[:, None]).ravel()[self._kept]

    def transforms(self, points: Array, totals: Array) -> Array:
        """(points, unknowns): P̂ over the flux, when one unknown is 1 and the others are 0.

        A uniform m gives m times the measured V, which are the `totals`, and not the image's own
        transform. Otherwise the leakage of still feeds would fit better than it does.
        """
        # I is real, so a reversed baseline has the conjugate of the same sums.
        is_reversed = points.real < 0
        distinct, which = np.unique(np.where(is_reversed, -points, points), return_inverse=True)
        images = self._image_transforms(distinct)[which]
        images.imag[is_reversed] *= -1
        of_nodes = images + np.outer(totals - images.sum(axis=1), self._light)
        of_photon_ring = totals / (1 + (_PHOTON_RING / abs(points)) ** 8)
        return np.column_stack([of_nodes, of_photon_ring])

    def _image_transforms(self, points: Array) -> Array:
        side = len(self._axis)
        splines = self._splines.astype(np.float32)
        strips = (self._shares.T[:, :, None].astype(np.float32) * splines[:, None]).reshape(
            side, -1
        )
        out = np.empty((len(points), len(self.nodes)), complex)
        for start in range(0, len(points), _BLOCK):
            block = points[start : start + _BLOCK]
            cos_x, sin_x = _waves(block.real, self._axis)
            cos_y, sin_y = _waves(block.imag, self._axis)
            # The sums along x, for each row of pixels and each column of nodes; then along y.
            even, odd = ((wave @ strips).reshape(len(block), side, -1) for wave in (cos_x, sin_x))
            cos_y, sin_y = (wave[:, None] * splines.T for wave in (cos_y, sin_y))
            sums = cos_y @ even - sin_y @ odd + 1j * (cos_y @ odd + sin_y @ even)
            out[start : start + _BLOCK] = sums.reshape(len(block), -1)[:, self._kept]
        return out

    def _precision(self, smoothness: float) -> tuple[Array, float]:
        """The inverse of the unknowns' prior covariance, and the logarithm of its determinant.

        `smoothness` is the length in M over which m is correlated. Each part has an SD near 1.
        """
        arms = self.nodes - self.centre
        spiral = arms**2 / (abs(arms) ** 2 + _CORE**2)
        turning = 1 - _SPIRAL + _SPIRAL * np.outer(spiral, spiral.conj())
        near = matern(abs(arms[:, None] - arms) / smoothness)
        covariance = near * turning + _UNIFORM + _ROUGH * np.eye(len(arms))
        factor = cholesky(block_diag(covariance, 1), lower=True, check_finite=False)
        # Only the lower triangle is set, which is all that a Cholesky factorisation reads.
        return lapack.zpotri(factor, lower=1)[0], -log_determinant(factor)

    def planes(self, values: Array) -> Array:
        """(count, y, x) planes of P over the flux, from (count, unknowns) values."""
        side = self._splines.shape[1]
        grids = np.zeros((len(values), side * side), np.complex64)
        grids[:, self._kept] = values[:, :-1]
        splines = self._splines.astype(np.complex64)
        return splines @ grids.reshape(-1, side, side) @ splines.T * self._shares.astype(np.float32)


def matern(distances: Array) -> Array:
    """Matérn's correlation of order 3/2: smooth, but with more fine detail than a Gaussian's."""
    scaled = math.sqrt(3) * distances
    return (1 + scaled) * np.exp(-scaled)


def log_determinant(factor: Array) -> float:
    """Of the matrix that has this Cholesky factor."""
    return 2 * float(np.log(factor.diagonal().real).sum())
