"""The image network's input and outputs: a polar grid about the ring, and the kinds of image.

The grid's unit of length is a fifth of the ring's radius, so about 1 M.
"""

import enum
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.types import Array

RING_RADIUS = 5.0
ANGLES = 2 * np.pi * np.arange(128) / 128  # counter-clockwise from the image's +x axis
# Dense across the photon ring, and fine enough inside it for the edge of the inner shadow.
RADII = np.interp(np.arange(64), [0, 20, 24, 50, 55, 63], [0.6, 3.9, 4.35, 5.85, 6.4, 8.0])
SIZE_SPREAD = 0.03  # SD in training of ln(ring radius / RING_RADIUS), for a grid near the ring
LARGEST_SD = 0.85  # of the size, over that spread; below 1, so that this prior can be divided out
FINEST_PIXEL = 0.1  # M, in training; finer images are averaged down to it
COARSEST_PIXEL = 0.55  # M, in training; coarser images are refused
LONGEST_BEAM = 3.0  # major over minor axis
MOST_BLUR = 0.9  # M; the largest Gaussian sigma of the images whose spin is learned
LEAST_FLOW = 0.5  # the network's probability that it sees a flow, in an image that is answered
# Its probability of an opaque flow, from which an image is refused, unless its `limits` give
# another. This suits a network that saw no flow between the transparent and the opaque.
MAY_BE_OPAQUE = 0.03
# A camera at 1000 M shrinks an image by this share, and files seldom say where the camera was.
SCALE_FLOOR = 0.003


class Kind(enum.IntEnum):
    """What an image shows, in the order of the network's `kind` output."""

    FLOW = 0
    BLURRED = 1
    OPAQUE = 2
    NARROW_BAND = 3
    LONE_RING = 4
    GEOMETRIC = 5
    STRETCHED = 6
    SIGNED = 7
    CUT = 8


def grid_points(centre: complex, unit: float, turn: float = 0.0, mirrored: bool = False) -> Array:
    """(angles, radii) positions x + iy of a grid whose first angle is `turn`."""
    directions = np.exp(1j * (turn - ANGLES if mirrored else turn + ANGLES))
    return centre + np.outer(unit * directions, RADII)


class Mixture(NamedTuple):
    """The columns of the network's `mixture` output, each (..., components).

    Within a component, the spin is logistic on [0, 1]. Given it, the folded inclination is logistic
    on [0, pi/2]. Given both, the size, ln(ring radius / RING_RADIUS), is Gaussian. Each mean moves
    in proportion to the earlier variables' distances from their own `spin` and `inclination`.
    """

    log_weight: Any
    spin: Any
    spin_scale: Any
    inclination: Any
    inclination_scale: Any
    inclination_by_spin: Any
    size: Any
    size_sd: Any
    size_by_spin: Any
    size_by_inclination: Any
    below: Any
    """Log odds that the inclination is above 90°."""
    axis_x: Any
    axis_y: Any
    """The von Mises vector of the spin axis's direction on the grid."""

    def widened(self, factor: Any, spread: Any) -> "Mixture":
        """Wider by `factor`; the size only as far as it stays below its `spread` in training."""
        room = 1 + (factor**2 - 1) * (self.size_sd / (LARGEST_SD * spread)) ** 2
        return self._replace(
            spin_scale=self.spin_scale * factor,
            inclination_scale=self.inclination_scale * factor,
            size_sd=self.size_sd * factor / room**0.5,
            axis_x=self.axis_x / factor**2,
            axis_y=self.axis_y / factor**2,
        )

    def tilted(self, precision: Any, log: Any) -> "Mixture":
        """Times exp(-precision size² / 2), which puts a prior on the size or takes one off.

        The weights are left unnormalised. `log` is NumPy's or torch's.
        """
        kept = 1 / (1 + precision * self.size_sd**2)
        return self._replace(
            log_weight=self.log_weight + (log(kept) - precision * kept * self.size**2) / 2,
            size=self.size * kept,
            size_sd=self.size_sd * kept**0.5,
            size_by_spin=self.size_by_spin * kept,
            size_by_inclination=self.size_by_inclination * kept,
        )

    def inclination_mean(self, spin: Any) -> Any:
        """The centre of the inclination's logistic at this spin."""
        return self.inclination + self.inclination_by_spin * (spin - self.spin)

    def size_mean(self, spin: Any, inclination: Any) -> Any:
        """The size's mean at this spin and folded inclination."""
        by_spin = self.size_by_spin * (spin - self.spin)
        return self.size + by_spin + self.size_by_inclination * (inclination - self.inclination)

    def size_evidence(self, mean: Any, expected: Any, sd: Any, spread: Any) -> tuple[Any, Any, Any]:
        """Put the prior N(expected, sd) on the size, in place of training's N(0, spread).

        Returns the exponent of the evidence, whose factor is sqrt(variance) / (size_sd sd), and
        the size's posterior mean and variance. Works on NumPy arrays and on tensors.
        """
        own = 1 / self.size_sd**2 - 1 / spread**2
        pull = (mean - expected) / self.size_sd**2 + expected / spread**2
        variance = 1 / (own + 1 / sd**2)
        at_expected = (expected / spread) ** 2 - ((mean - expected) / self.size_sd) ** 2
        return (at_expected + pull**2 * variance) / 2, expected + pull * variance, variance
