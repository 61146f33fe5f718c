"""Spacetimes whose radial potential is (P - a xi)² - Delta (eta + (xi - a)²), as Kerr's is.

    P = r (r + shift) + a²        Delta = P - 2 mu(r),  with mu = r m(r)

    kerr-newman   m = 1 - q² / 2r                 kerr-sen   m = 1, shift = q²
    bardeen       m = (r² / (r² + q²))^(3/2)      hayward    m = r³ / (r³ + q³)

A user's mass function is held as Chebyshev series of mu, on panels that are even in ln r.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.physics.families import BARDEEN, HAYWARD, KERR_NEWMAN, KERR_SEN, TABULATED
from surrogate.physics.mass_table import FIT_REACH, INNERMOST, OUTERMOST, PANEL_RATIO
from surrogate.support.jit import inlined, kernel
from surrogate.support.types import Array

_LOG_PANEL = math.log(PANEL_RATIO)
_MIDDLE, _HALF_WIDTH = (FIT_REACH + 1 / FIT_REACH) / 2, (FIT_REACH - 1 / FIT_REACH) / 2


class Metric(NamedTuple):
    """What compiled code knows of a spacetime. Kerr has formulas of its own, and is None."""

    family: int
    q: float
    table: Array
    """(panels, 3, terms) series of mu and its two derivatives; empty for a built-in family."""
    throat: float
    """Where Delta is least. The outer horizon, if there is one, lies at or beyond it."""
    spin_limit: float
    """The largest spin with a horizon; NaN if none has one."""


@inlined
def _tabulated(table: Array, r: float) -> tuple[float, float, float]:
    place = math.log(max(r, 1e-30) / INNERMOST) / _LOG_PANEL + 0.5
    if not 0 <= place < len(table):
        return math.nan, math.nan, math.nan
    panel = int(place)
    y = (r / (INNERMOST * PANEL_RATIO**panel) - _MIDDLE) / _HALF_WIDTH
    a0 = a1 = a2 = b0 = b1 = b2 = 0.0
    for n in range(table.shape[2] - 1, -1, -1):  # Clenshaw's recurrence
        a0, b0 = table[panel, 0, n] + 2 * y * a0 - b0, a0
        a1, b1 = table[panel, 1, n] + 2 * y * a1 - b1, a1
        a2, b2 = table[panel, 2, n] + 2 * y * a2 - b2, a2
    return a0 - y * b0, a1 - y * b1, a2 - y * b2


@inlined
def _mu(metric: Metric, r: float) -> tuple[float, float, float]:
    """r m(r) and its first two derivatives."""
    q = metric.q
    if metric.family == KERR_NEWMAN:
        return r - q * q / 2, 1.0, 0.0
    if metric.family == BARDEEN:
        inner = q * q / (r * r + q * q)
        m = (1 - inner) * math.sqrt(1 - inner)
        return r * m, m * (1 + 3 * inner), 3 * m * inner * (5 * inner - 1) / r
    if metric.family == HAYWARD:
        inner = q**3 / (r**3 + q**3)
        m = 1 - inner
        return r * m, m * (1 + 3 * inner), 6 * m * inner * (3 * inner - 1) / r
    if metric.family == TABULATED:
        return _tabulated(metric.table, r)
    return r, 1.0, 0.0


@inlined
def potentials(metric: Metric, a2: float, r: float) -> tuple[float, float, float, float, float]:
    """P, P', Delta, Delta' and Delta''; P'' is 2."""
    shift = metric.q * metric.q if metric.family == KERR_SEN else 0.0
    p, dp = r * (r + shift) + a2, 2 * r + shift
    mu, dmu, ddmu = _mu(metric, r)
    return p, dp, p - 2 * mu, dp - 2 * dmu, 2 - 2 * ddmu


@kernel
def make_metric(family: int, q: float, table: Array) -> Metric:
    """The metric, with the outermost minimum of Delta found by stepping inward."""
    metric = Metric(family, q, table, 0.0, 0.0)
    inner = outer = OUTERMOST if family == TABULATED else 2.0
    while inner > 1.1 * INNERMOST and potentials(metric, 0.0, 0.92 * inner)[3] > 0:
        inner = outer = 0.92 * inner
    inner, r = 0.92 * inner, outer
    # A table may end, or stop being smooth, before the minimum; the last good radius then stands.
    for _ in range(60 if potentials(metric, 0.0, inner)[3] <= 0 else 0):
        slope, bend = potentials(metric, 0.0, r)[3:]
        inner, outer = (inner, r) if slope > 0 else (r, outer)
        if abs(slope) < 1e-14:
            break
        r = r - slope / bend if inner < r - slope / bend < outer else (inner + outer) / 2
    if family == KERR_SEN:
        r = 1 - q * q / 2
    depth = -potentials(metric, 0.0, r)[2]
    limit = math.sqrt(max(depth, 0.0)) if depth > -1e-14 and r > -1e-14 else math.nan
    return Metric(family, q, table, r, limit)


@inlined
def with_q(metric: Any, qs: Array, row: int) -> Any:
    """The metric of the same family with the row's own q, if `qs` has any."""
    if metric is None:
        return None
    return make_metric(metric.family, qs[row], metric.table) if len(qs) else metric


@kernel
def spin_limits(metric: Metric, qs: Array) -> Array:
    """The largest spin with a horizon, for each q of the metric's family."""
    out = np.empty(len(qs))
    for k in range(len(qs)):
        out[k] = make_metric(metric.family, qs[k], metric.table).spin_limit
    return out
