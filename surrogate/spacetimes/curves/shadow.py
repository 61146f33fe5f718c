"""The size and shape of the shadow: from the critical curve, or where that is not its edge, from
which rays fall in.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from surrogate.core.jit import kernel, reduction
from surrogate.core.types import Array
from surrogate.spacetimes.curves.capture import Barriers, barriers, edge_point
from surrogate.spacetimes.curves.curve import Curve, make_curve, point, point_at
from surrogate.spacetimes.curves.general_curve import curve_outside
from surrogate.spacetimes.curves.static_shadow import static_holes
from surrogate.spacetimes.horizon import horizon
from surrogate.spacetimes.metric import Metric, is_defined, member
from surrogate.spacetimes.spacetime import Spacetime, own_q
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.view import FROM_AFAR, View, is_searched

# Gauss-Legendre in tau, with t = pi tau³, which crowds the nodes onto a flattened left side.
_TAU, _WEIGHTS = legendre.leggauss(96)
_PHASES = math.pi * ((1 + _TAU) / 2) ** 3
_STEPS = 1.5 * math.pi * ((1 + _TAU) / 2) ** 2 * _WEIGHTS
_SINES = np.sin(_PHASES / 2)
_COSINES = np.cos(_PHASES / 2)
# Lobatto's rule on (0, 1). It has nodes at the ends, so no cusp can hide between two panels.
_SIXTH = legendre.Legendre.basis(6)
_LOBATTO = np.r_[-1, _SIXTH.deriv().roots().real, 1]
_PLACES = (1 + _LOBATTO) / 2
_SHARES = 1 / (42 * _SIXTH(_LOBATTO) ** 2)
_FIRST_PANELS = 4
_MOST_PANELS = 600  # a cusp takes about sixty, and the side of a thin wedge hundreds
_PANEL_TOLERANCE = 1e-9  # M²
_QUICK_PANELS = 1  # these two are for searches
_QUICK_TOLERANCE = 2e-3
_BEFORE_ONE = math.nextafter(1, 0)


def deviation_of(radius: Array) -> Array:
    """An areal radius in units of the mass, over Schwarzschild's, less 1."""
    return radius / math.sqrt(27) - 1


class Extent(NamedTuple):
    """In M, a value for each hole."""

    left: Array
    right: Array
    top_alpha: Array
    top_beta: Array
    inner_orbit: Array
    outer_orbit: Array
    area: Array
    circularity: Array
    horizon: Array
    """NaN if there is none, and infinite where the formulas have no value."""

    @property
    def areal_radius(self) -> Array:
        return np.sqrt(self.area / math.pi)

    @property
    def radius(self) -> Array:
        """R_s of Hioki and Maeda (2009): of the circle through the right end, top and bottom."""
        run = self.right - self.top_alpha
        return (run**2 + self.top_beta**2) / (2 * run)

    @property
    def distortion(self) -> Array:
        """Their delta_s: how far the left end lies inside that circle, over its radius."""
        return 2 - (self.right - self.left) / self.radius

    def status(self, view: View = FROM_AFAR) -> Array:
        """ "ok", "undefined", "no_horizon" or "no_edge"."""
        is_naked = np.isnan(self.horizon) & (not view.horizonless)
        cases = self.area > 0, np.isinf(self.horizon), is_naked
        return np.select(cases, ["ok", "undefined", "no_horizon"], "no_edge")

    def observables(self, mass: Any = 1.0) -> dict[str, Array]:
        """By the names that users know. The deviation is from Schwarzschild's with this mass."""
        own = ("radius", "distortion", "area", "areal_radius", "circularity", "horizon")
        return {name: getattr(self, name) for name in (*own, "inner_orbit", "outer_orbit")} | {
            "oblateness": (self.right - self.left) / (2 * self.top_beta),
            "schwarzschild_deviation": deviation_of(self.areal_radius / mass),
        }


_FIELDS = len(Extent._fields)


@reduction
def _integrals(nodes: Array, count: int) -> tuple[float, float]:
    """The area and the circularity, from the upper half's rows of alpha, beta and their steps."""
    area = moment = 0.0
    for k in range(count):
        area += 2 * nodes[1, k] * nodes[2, k]
        moment += 2 * nodes[0, k] * nodes[1, k] * nodes[2, k]
    centre, rough = moment / area, math.sqrt(area / math.pi)
    total = mean = square = 0.0
    for k in range(count):
        x, y = nodes[0, k] - centre, nodes[1, k]
        angle = (y * nodes[2, k] - x * nodes[3, k]) / (x * x + y * y)
        excess = math.sqrt(x * x + y * y) - rough
        total += angle
        mean += angle * excess
        square += angle * excess * excess
    mean /= total
    return area, math.sqrt(max(square / total - mean * mean, 0.0)) / (rough + mean)


@kernel
def _of_curve(curve: Curve, nodes: Array) -> tuple:
    """The first eight fields of `Extent`."""
    for n in range(len(_PHASES)):
        nodes[0, n], nodes[1, n], dalpha, dbeta = point(curve, _SINES[n], _COSINES[n])
        nodes[2, n], nodes[3, n] = dalpha * _STEPS[n], dbeta * _STEPS[n]
    falling = 0
    while falling < len(_PHASES) - 1 and nodes[3, falling] >= 0:
        falling += 1
    before, phase = _PHASES[max(falling - 1, 0)], _PHASES[falling]
    earlier, top = point_at(curve, before)[3], point_at(curve, phase)
    for _ in range(12):  # the secant method
        if not abs(top[3] - earlier) > 1e-13:
            break
        before, phase = phase, phase - top[3] * (phase - before) / (top[3] - earlier)
        earlier, top = top[3], point_at(curve, phase)
    left, right = point(curve, 0.0, 1.0)[0], point(curve, 1.0, 0.0)[0]
    outermost = curve.r_left + curve.stretch * curve.span
    area, circularity = _integrals(nodes, len(_PHASES))
    return left, right, top[0], top[1], curve.r_left, outermost, area, circularity


@kernel
def _panel(hole: Barriers, start: float, width: float, nodes: Array) -> float:
    """Fill one panel's nodes, and return the areas under its arc and of its sector, added.

    A thin wedge about the alpha axis may hold the whole shadow, and only the sector shows it.
    """
    area = 0.0
    for n in range(len(_PLACES)):
        alpha, beta, dalpha, dbeta, _ = edge_point(hole, start + width * _PLACES[n])
        weight = width * _SHARES[n]
        nodes[:, n] = alpha, beta, dalpha * weight, dbeta * weight
        area += (beta * dalpha + ((alpha + hole.stretch) ** 2 + beta**2) / 2) * weight
    return area


@kernel
def _capture_integrals(hole: Barriers, nodes: Array, panels: int, tolerance: float) -> tuple:
    """The area and the circularity of any edge. Panels are halved until their areas settle."""
    size, width = len(_PLACES), math.pi / panels
    waiting = [(k * width, width, _panel(hole, k * width, width, nodes)) for k in range(panels)]
    count = 0
    while waiting:
        start, width, whole = waiting.pop()
        first = _panel(hole, start, width / 2, nodes[:, count * size :])
        second = _panel(hole, start + width / 2, width / 2, nodes[:, (count + 1) * size :])
        has_room = count + 2 * len(waiting) + 4 <= _MOST_PANELS
        if abs(first + second - whole) > tolerance and has_room and width > 1e-9:
            waiting += [(start, width / 2, first), (start + width / 2, width / 2, second)]
        else:
            count += 2
    return _integrals(nodes, count * size)


@kernel
def _of_capture(hole: Barriers, nodes: Array) -> tuple:
    """As `_of_curve`, for any edge."""
    rising, falling = 0.0, math.pi
    for _ in range(44):
        middle = (rising + falling) / 2
        rising, falling = (middle, falling) if edge_point(hole, middle)[3] > 0 else (rising, middle)
    left, top, right = edge_point(hole, 0.0), edge_point(hole, rising), edge_point(hole, math.pi)
    area, circularity = _capture_integrals(hole, nodes, _FIRST_PANELS, _PANEL_TOLERANCE)
    return left[0], right[0], top[0], top[1], left[4], right[4], area, circularity


@kernel
def _of_kerr(spins: Array, sines: Array) -> Array:
    out, nodes = np.full((len(spins), _FIELDS), math.nan), np.empty((4, len(_PHASES)))
    for k in range(len(spins)):
        if spins[k] <= 1:
            out[k, :-1] = _of_curve(make_curve(None, min(spins[k], _BEFORE_ONE), sines[k]), nodes)
            out[k, -1] = 1 + math.sqrt((1 - spins[k]) * (1 + spins[k]))
    return out


@kernel
def _of_family(family: Metric, spins: Array, sines: Array, qs: Array) -> Array:
    out = np.full((len(spins), _FIELDS), math.nan)
    nodes, metric = np.empty((4, _MOST_PANELS * len(_PLACES))), family
    for k in range(len(spins)):
        if k == 0 or qs[k] != qs[k - 1]:
            metric = member(family, qs[k])
        spin = spins[k]
        out[k, -1] = horizon(metric, spin) if is_defined(metric, spin) else math.inf
        if not math.isfinite(out[k, -1]):
            continue
        curve = curve_outside(metric, spin, sines[k], out[k, -1])
        if math.isnan(curve.span):
            out[k, :-1] = _of_capture(barriers(metric, spin, sines[k]), nodes)
        else:
            out[k, :-1] = _of_curve(curve, nodes)
    return out


@kernel
def _quick_radii(family: Metric, spins: Array, sines: Array, qs: Array) -> Array:
    out = np.full(len(spins), math.nan)
    nodes, metric = np.empty((4, _MOST_PANELS * len(_PLACES))), family
    for k in range(len(spins)):
        if k == 0 or qs[k] != qs[k - 1]:
            metric = member(family, qs[k])
        inner = horizon(metric, spins[k])
        if not math.isfinite(inner):
            continue
        curve = curve_outside(metric, spins[k], sines[k], inner)
        if math.isnan(curve.span):
            hole = barriers(metric, spins[k], sines[k])
            area = _capture_integrals(hole, nodes, _QUICK_PANELS, _QUICK_TOLERANCE)[0]
        else:
            area = _of_curve(curve, nodes)[6]
        out[k] = math.sqrt(area / math.pi)
    return out


def quick_radii(family: Spacetime, spins: Any, inclinations: Any, qs: Any) -> Array:
    """The areal radii of `extent`, for searches. With cusps they are good to 1e-4, and quick."""
    arrays = np.broadcast_arrays(spins, np.sin(inclinations), qs)
    spins, sines, qs = (np.array(values, float).ravel() for values in arrays)
    radii, is_static = np.empty(len(spins)), spins == 0
    radii[is_static] = extent(family, 0.0, 0.0, qs[is_static]).areal_radius
    rest = ~is_static
    radii[rest] = _quick_radii(family.metric, spins[rest], sines[rest], qs[rest])
    return radii.reshape(arrays[0].shape)


def _of_static(family: Metric, qs: Array, view: View) -> Array:
    distinct, which = np.unique(qs, return_inverse=True)
    holes = static_holes(family, distinct, view.observer)
    kind, end, orbit = holes.kind[which], holes.surface[which], holes.orbit[which]
    is_hole = kind == Surface.HORIZON
    radius = np.where(is_hole | view.horizonless, holes.radius[which], math.nan)
    inner = np.select([is_hole, kind == Surface.UNDEFINED], [end, math.inf], math.nan)
    zero, area = 0 * radius, math.pi * radius**2
    return np.column_stack([-radius, radius, zero, radius, orbit, orbit, area, zero, inner])


def extent(
    spacetime: Spacetime, spins: Any, inclinations: Any, qs: Any = None, view: View = FROM_AFAR
) -> Extent:
    """For arguments that broadcast. `qs` takes the place of the spacetime's own."""
    if qs is not None:
        spacetime = spacetime.opened()
    arrays = np.broadcast_arrays(spins, np.sin(inclinations), own_q(spacetime, qs))
    spins, sines, qs = (np.array(values, float).ravel() for values in arrays)
    is_static = (spins == 0) & is_searched(spacetime, view)
    rows, rest = np.empty((len(spins), _FIELDS)), ~is_static
    if is_static.any():
        rows[is_static] = _of_static(spacetime.metric, qs[is_static], view)
    if rest.any() and spacetime.curves is None:
        rows[rest] = _of_kerr(spins[rest], sines[rest])
    elif rest.any():
        rows[rest] = _of_family(spacetime.metric, spins[rest], sines[rest], qs[rest])
    return Extent(*rows.T.reshape(_FIELDS, *arrays[0].shape))
