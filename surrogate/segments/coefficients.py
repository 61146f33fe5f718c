"""The coefficients c_n = (1/pi) ∫ rho cos(n phi) dphi of a standardized segment, n = 0..7."""

import math
from typing import Any

import numpy as np

from surrogate.core.jit import inlined, kernel, reduction
from surrogate.core.types import Array
from surrogate.segments.quadrature import NODES, STARTS, WEIGHTS
from surrogate.segments.segment import end_phases, last_start
from surrogate.spacetimes.curves.curve import Curve, make_curve, point, point_at

BLOCK = 48  # nodes handled at once; the first rule is one block
_QUADRATURE_TOLERANCE = 2e-13


@inlined
def workspace() -> Array:
    """Scratch space for `segment_coefficients`, made once per batch."""
    return np.empty((3, BLOCK))


@reduction
def add_moments(nodes: Array, count: int, c: Array) -> tuple[float, float]:
    """Add the first `count` nodes' share to c0..c7.

    `nodes` has rows x, y in the segment's frame and (x dy - y dx) times the node's weight.
    Returns their share of ∫cos(6 phi) dphi and ∫cos(7 phi) dphi. Over a whole segment both vanish,
    which tests the quadrature.
    """
    c0 = c1 = c2 = c3 = c4 = c5 = c6 = c7 = even = odd = 0.0
    for k in range(count):
        over_rho = 1 / math.sqrt(nodes[0, k] * nodes[0, k] + nodes[1, k] * nodes[1, k])
        cosine = nodes[0, k] * over_rho
        t0 = nodes[2, k] * over_rho * (1 / math.pi)  # rho dphi / pi
        t1 = t0 * cosine
        t2 = 2 * cosine * t1 - t0
        t3 = 2 * cosine * t2 - t1
        t4 = 2 * cosine * t3 - t2
        t5 = 2 * cosine * t4 - t3
        t6 = 2 * cosine * t5 - t4
        t7 = 2 * cosine * t6 - t5
        c0, c1, c2, c3 = c0 + t0, c1 + t1, c2 + t2, c3 + t3
        c4, c5, c6, c7 = c4 + t4, c5 + t5, c6 + t6, c7 + t7
        even, odd = even + t6 * over_rho, odd + t7 * over_rho
    for n, value in enumerate((c0, c1, c2, c3, c4, c5, c6, c7)):
        c[n] += value
    return even, odd


@kernel
def _place_nodes(curve: Curve, frame: tuple, path: tuple, first: int, nodes: Array) -> None:
    """Fill `nodes` for `add_moments`, from one block of the rule that starts at `first`."""
    mid_alpha, mid_beta, ex, ey = frame
    s0, s1, c0, c1 = path
    rate = 2 * (s1 * c0 - s0 * c1)
    positions, weights = NODES[first:], WEIGHTS[first:]
    for k in range(min(BLOCK, len(positions))):
        sine, cosine = s0 + s1 * positions[k], c0 + c1 * positions[k]
        norm = 1 / math.sqrt(sine * sine + cosine * cosine)
        alpha, beta, dalpha, dbeta = point(curve, sine * norm, cosine * norm)
        dx, dy = alpha - mid_alpha, beta - mid_beta
        nodes[0, k] = dx * ex + dy * ey
        nodes[1, k] = dy * ex - dx * ey
        nodes[2, k] = (dy * dalpha - dx * dbeta) * rate * norm * norm * weights[k]


@kernel
def segment_coefficients(
    curve: Curve, last: float, root_position: float, nodes: Array, c: Array
) -> None:
    """Write c0..c7 into `c`, given the curve's `last_start` and sqrt(r_nl)."""
    left, right = end_phases(curve, last, root_position)
    sl, cl, sr, cr = (
        math.sin(left / 2),
        math.cos(left / 2),
        math.sin(right / 2),
        math.cos(right / 2),
    )
    start, end = point(curve, sl, cl), point(curve, sr, cr)
    ex, ey = end[0] - start[0], end[1] - start[1]
    length = math.sqrt(ex * ex + ey * ey)
    frame = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2, ex / length, ey / length)

    middle = (left + right) / 2
    for _ in range(30):
        alpha, beta, dalpha, dbeta = point_at(curve, middle)
        along = (alpha - frame[0]) * frame[2] + (beta - frame[1]) * frame[3]
        middle -= along / (dalpha * frame[2] + dbeta * frame[3])
        middle = min(max(middle, left), right)
        if abs(along) < 0.05:
            break

    # (sin t/2, cos t/2) is made proportional to a linear function of the rule's variable, with
    # -1, 0, 1 at the left end, the dip and the right end. The nodes then need no trigonometry.
    wl, wr = math.sin((right - middle) / 2), math.sin((middle - left) / 2)
    path = (wr * sr + wl * sl, wr * sr - wl * sl, wr * cr + wl * cl, wr * cr - wl * cl)
    for rule in range(len(STARTS) - 1):
        for n in range(8):
            c[n] = 0.0
        even = odd = 0.0
        for first in range(STARTS[rule], STARTS[rule + 1], BLOCK):
            _place_nodes(curve, frame, path, first, nodes)
            share = add_moments(nodes, min(BLOCK, STARTS[rule + 1] - first), c)
            even, odd = even + share[0], odd + share[1]
        if not abs(even) + abs(odd) >= _QUADRATURE_TOLERANCE:
            break


@kernel
def coefficient_rows(
    metric: Any, spin: Array, sin_inclination: Array, root_position: Array
) -> Array:
    """(n, 8) coefficients for rows of the spin, sin i and sqrt(r_nl)."""
    out = np.empty((len(spin), 8))
    nodes = workspace()
    for k in range(len(spin)):
        curve = make_curve(metric, spin[k], sin_inclination[k])
        segment_coefficients(curve, last_start(curve), root_position[k], nodes, out[k])
    return out
