"""The critical curve of extremal Kerr, a = 1.

With s = sin i, the orbits outside the horizon give a limaçon, in an angle psi from the right end:

    r = 1 + s cos(psi) + sqrt((1 + s cos(psi))² + 1 - s²)
    alpha = 2 r cos(psi) - s        beta = 2 r sin(psi)

If s > sqrt(3) - 1 it reaches r = 1 before it closes, and the straight line alpha = -2/s closes it.
"""

import math

import numpy as np

from surrogate.core.types import Array


def extremal_points(sin_inclination: float, phases: Array) -> Array:
    """(n, 2) points, clockwise from the left end at phase 0, and about evenly spaced."""
    s = sin_inclination
    last = math.acos(max((s * s - 2) / max(2 * s, 1e-300), -1))
    top = 2 * math.sin(last) if last < math.pi else 0.0  # of the line
    on_line = top / (top + 5 * last)  # its share of the length; the limaçon's radius is about 5
    turn = (phases + math.pi) % (2 * math.pi) - math.pi
    along = abs(turn) / math.pi
    psi = last * np.minimum((1 - along) / (1 - on_line), 1)
    r = 1 + s * np.cos(psi) + np.sqrt((1 + s * np.cos(psi)) ** 2 + (1 - s) * (1 + s))
    beta = np.where(along < on_line, top * along / max(on_line, 1e-300), 2 * r * np.sin(psi))
    return np.column_stack([2 * r * np.cos(psi) - s, np.copysign(beta, turn)])
