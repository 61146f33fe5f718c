"""What the inverse needs to know of a spacetime and a basis, found once: starts, and the fold.

The map folds where its Jacobian changes sign. Each hole beyond the fold has twins, so solving for
the z of those holes finds where all twins lie. Other holes are surveyed too, in case the map
overlaps itself with no fold. Only rows in that zone need a search for twins.
"""

import threading
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from surrogate.core.types import Array
from surrogate.segments.basis import Basis
from surrogate.segments.exact import smooth_coefficients
from surrogate.segments.inverse.circles import Circles, fit_circles
from surrogate.segments.inverse.roots import EVERYWHERE, MAX_ROOTS, X, find_roots
from surrogate.spacetimes.coordinates import HIGH, from_smooth, to_smooth
from surrogate.spacetimes.spacetime import Spacetime

WORTH_MAPPING = 40  # rows; searching this many for twins takes as long as making an atlas
_SHAPE = (33, 21, 33)  # of the grid, in smooth coordinates
_LOW = (0.03, 0.03, 0.0)  # z stops depending on the rest at a = 0 and at i = 0
_FOLDED = 200  # holes on the fold that are surveyed for twins
_OTHERS = 100  # holes from anywhere, in case a twin lies far from the fold
_MARGIN = 1.5  # cells, about the twins that were found
_NEIGHBOURS = 10
_MOST_KEPT = 8


def _features(circles: Circles, z: Array) -> Array:
    """Close to a, sin i and the direction on the ring, so that neighbours in them are near."""
    along, residual = circles.coordinates(z)
    length = np.hypot(*residual.T)[:, None] + 1e-300
    size = np.hypot(along, length)
    return np.hstack(
        [np.sqrt(size), np.sqrt(length / size), 0.25 * residual / length, along / size]
    )


class Atlas(NamedTuple):
    """In smooth coordinates."""

    zone: Array
    """(2, 3): the corners of a box that holds every twin."""
    circles: Circles
    tree: KDTree
    places: Array
    """Those of the tree's points."""

    def guess(self, z: Array) -> Array:
        """A start for each row, from a plane through its neighbours in the table."""
        features = np.nan_to_num(_features(self.circles, z), posinf=0, neginf=0)
        near = self.tree.query(features, _NEIGHBOURS)[1]
        offsets, places = self.tree.data[near] - features[:, None], self.places[near]
        middle, mean = offsets.mean(axis=1, keepdims=True), places.mean(axis=1, keepdims=True)
        spread = (offsets - middle).swapaxes(1, 2)
        normal = spread @ spread.swapaxes(1, 2) + 1e-6 * np.eye(features.shape[1])
        plane = (mean - middle @ np.linalg.solve(normal, spread @ (places - mean)))[:, 0]
        cell = HIGH / _SHAPE
        plane = np.clip(plane, places.min(axis=1) - cell, places.max(axis=1) + cell)
        return np.clip(plane, (0.003, 0.003, 0), HIGH)


def _folded(z: Array) -> Array:
    """For a grid of z, which points have a Jacobian of the rarer sign."""
    signs = np.sign(np.linalg.det(np.stack(np.gradient(z, axis=(0, 1, 2), edge_order=2), axis=-1)))
    return (signs != np.sign(signs.sum())).ravel()


def _twin_zone(x: Array, z: Array, folded: Array, matrix: Array, spacetime: Spacetime) -> Array:
    rng = np.random.default_rng(0)
    groups = (np.flatnonzero(folded), _FOLDED), (np.arange(len(x)), _OTHERS)
    rows = np.concatenate([rng.permutation(group)[:most] for group, most in groups])
    trusted = np.ones(len(rows), dtype=bool)
    found = find_roots(
        spacetime.curves, spacetime.spin_limit, z[rows], x[rows], trusted, matrix, EVERYWHERE, False
    )
    is_twin = (found.counts[:, None] > 1) & (np.arange(MAX_ROOTS) < found.counts[:, None])
    twins, margin = found.roots[is_twin][:, X : X + 3], _MARGIN * HIGH / _SHAPE
    if not len(twins):
        return EVERYWHERE[::-1].copy()
    return np.array([twins.min(axis=0) - margin, twins.max(axis=0) + margin])


def _make_atlas(basis: Basis, spacetime: Spacetime) -> Atlas | None:
    matrix = np.ascontiguousarray(basis.matrix[:, :3])
    axes = map(np.linspace, _LOW, HIGH, _SHAPE)
    x = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    z = smooth_coefficients(x, spacetime) @ matrix
    folded, known = _folded(z.reshape(*_SHAPE, 3)), np.isfinite(z).all(axis=1)
    x, z, folded = x[known], z[known], folded[known]

    def observables(rows: Array) -> Array:
        return smooth_coefficients(to_smooth(rows), spacetime) @ matrix

    try:
        circles = fit_circles(observables, from_smooth(x), z)
        tree = KDTree(_features(circles, z))
    except (ValueError, np.linalg.LinAlgError):  # some curves are unresolved
        return None
    return Atlas(_twin_zone(x, z, folded, matrix, spacetime), circles, tree, x)


_ATLASES: dict[tuple, Atlas | None] = {}
_MAKING = threading.Lock()


def atlas_for(basis: Basis, spacetime: Spacetime, rows: int) -> Atlas | None:
    """Made at the first large batch, and kept. None means that every row is to be searched."""
    key = basis.matrix[:, :3].tobytes(), spacetime
    with _MAKING:
        if key not in _ATLASES and rows >= WORTH_MAPPING:
            if len(_ATLASES) >= _MOST_KEPT:
                del _ATLASES[next(iter(_ATLASES))]
            _ATLASES[key] = _make_atlas(basis, spacetime)
        return _ATLASES.get(key)
