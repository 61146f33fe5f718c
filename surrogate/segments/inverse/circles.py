"""z as a distance along the curve of circular arcs, and a residual from that curve.

Face-on holes give circles. The distance is close to a² for them, and the whitened residual is
close to a² sin² i (cos 2 psi, sin 2 psi), with psi the segment's place on the ring. In these
coordinates the inverse is well conditioned, for a network and for a table alike.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.types import Array

_DEGREE = 7
_WEAK = 0.3  # the share of segments, the nearest to circles, on which the residual is whitened


class Circles(NamedTuple):
    """Its arrays may be NumPy's or torch's."""

    origin: Any
    axes: Any
    bend: Any
    whitening: Any

    def coordinates(self, z: Any) -> tuple[Any, Any]:
        """The distance (n, 1), and the residual (n, 2)."""
        # The residual is a small difference of large terms. Written out term by term it rounds
        # alike in every runtime, which a matrix product would not.
        shift = z - self.origin
        terms = [shift[:, k : k + 1] * self.axes[k] for k in range(3)]
        moved = terms[0] + terms[1] + terms[2]
        along = moved[:, 0:1]
        circle = along * self.bend[_DEGREE]
        for power in range(_DEGREE - 1, 0, -1):
            circle = along * (circle + self.bend[power])
        return along, (moved[:, 1:] - circle) @ self.whitening


def fit_circles(observables: Callable[[Array], Array], parameters: Array, z: Array) -> Circles:
    """From the exact map and some of its pairs, with each spin as a share of its limit."""
    face_on = np.zeros((400, 3))
    face_on[:, 0] = np.sqrt(np.linspace(0, 0.9999, len(face_on)))
    circles = observables(face_on)
    moves = circles - circles[0]
    axes = np.linalg.svd(moves, full_matrices=False)[2].T
    axes[:, 0] /= moves[-1] @ axes[:, 0]
    moves = moves @ axes
    bend = np.polynomial.polynomial.polyfit(moves[:, 0], moves[:, 1:], list(range(1, _DEGREE + 1)))
    plain = Circles(circles[0], axes, bend, np.eye(2))
    strength = (parameters[:, 0:1] * np.sin(parameters[:, 1:2])) ** 2
    unit = (plain.coordinates(z)[1] / strength)[strength[:, 0] <= np.quantile(strength, _WEAK)]
    variances, directions = np.linalg.eigh(2 * unit.T @ unit / len(unit))
    return plain._replace(whitening=directions / np.sqrt(variances))
