"""A hole's metric as the series in x that the tracer takes, so that a new one compiles nothing.

With K = eta + (xi - a)², and ' for Mino time, the radial motion is

    x'² = (dx/dr)² ((P - a xi)² - Delta K)  =  Q0 + xi Q1 + xi² Q2 + K Q3

Each Q is fitted with the lowest degree that follows it. For Kerr that is 4, and is exact.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from surrogate.core.types import Array
from surrogate.raytrace.chart import Chart, Place
from surrogate.raytrace.series import Span, in_every_lane, span_of
from surrogate.spacetimes.sampled import is_rough

_TERM_COUNTS = (*range(3, 12), 12, 14, 16, 20, 24, 32, 40, 48, 64)
# The errors of the series, as shares of the function:
_GOOD = 1e-6  # at which the radial potentials need no further term
_GOOD_FRAME = 1e-5  # the same for the gas's frame
WORST = 3e-5  # past which rays would miss their stated accuracy, and the metric is refused
WORST_FRAME = 1e-3  # the same for the gas's frame
_WIDEST = 50.0  # M; rays that pass farther out hardly bend
# The radii at which a metric is sampled for its series:
_FEW_NODES = 8  # if it is a polynomial in 1/r, as Kerr's is
_NODES = 256  # if it is smooth
_ROUGH_NODES = 2048  # if it may have a kink or a narrow feature


class Radial(NamedTuple):
    """Each array has a row for 1, xi, xi² and K."""

    start: Array
    """x'² at the observer."""
    pull: Array
    """x'' there."""
    series: Array
    """Of what x'' gains from there, over what x gains."""
    span: Span
    low: Any
    high: Any
    """The chart's ends."""


class Frame(NamedTuple):
    """Series of P, Delta and h, each times x², as functions of R."""

    p: Array
    delta: Array
    h: Array
    span: Span
    p_slope: Array
    """The first one's derivative by x."""


class Optics(NamedTuple):
    """The errors are the largest, as shares; NaN if the metric lacks a value somewhere."""

    chart: Chart
    radial: Radial
    error: float
    frame: Frame
    frame_error: float


@functools.cache
def _nodes(count: int) -> tuple[Array, Array]:
    """Chebyshev's, from -1 to 1, and the polynomials' values there."""
    y = -np.cos(math.pi * (np.arange(count) + 0.5) / count)
    return y, chebyshev.chebvander(y, min(count - 1, _TERM_COUNTS[-1] + 1))


def _fitted(
    values: Array, extra: Array, errors: Callable[[Array], Array], good: float
) -> tuple[Array, float]:
    """Rows of series for rows of values, each with its `extra` terms; and the error."""
    polynomials = _nodes(values.shape[1])[1]
    whole = values @ polynomials * (2 / values.shape[1])
    whole[:, 0] /= 2
    for terms in _TERM_COUNTS:
        size = terms + extra.max()
        series = whole[:, :size] * (np.arange(size) < terms + extra[:, None])
        error = float(errors(series @ polynomials[:, :size].T - values).max())
        if not error > good:
            break
    return series, error


def _potentials(place: Place) -> Array:
    p, delta, a = place.metric.p[0], place.metric.delta[0], place.metric.spin
    return place.rate**2 * np.array([p * p, -2 * a * p, a * a + 0 * p, -delta])


def _radial(chart: Chart, place: Place) -> tuple[Radial, float]:
    potentials, (low, high) = _potentials(place), chart.ends
    # The widest ray that comes as far as each place.
    impact = np.minimum.accumulate(np.sqrt(abs(potentials[0] / potentials[3])))
    weights = np.minimum(1.3 * impact, _WIDEST) ** np.array([[0], [1], [2], [2]]) / potentials[0]
    # From infinity, the last three go as x². That is kept exact, since K has no bound.
    powers = np.array([0, 2, 2, 2]) * (low == 0)
    factors = place.x ** powers[:, None]

    def errors(misses: Array) -> Array:
        return (abs(misses) * factors * weights).sum(axis=0)

    fitted, error = _fitted(potentials / factors, 2 - powers, errors, _GOOD)
    terms, half = fitted.shape[1] - 2, (high - low) / 2
    start, pull, series = (np.zeros(shape, np.float32) for shape in (4, 4, (4, terms)))
    for row in range(4 if math.isfinite(error) else 0):
        whole = fitted[row]
        if powers[row]:
            whole = chebyshev.chebmul(whole, half * half * np.array([1.5, 2, 0.5]))
        divided: Any = chebyshev.chebdiv(chebyshev.chebder(whole) / (2 * half), [half, half])
        series[row, : len(divided[0])], pull[row] = divided[0], divided[1][0]
        start[row] = chebyshev.chebval(-1, whole)
    ends = np.float32(low), np.float32(high)
    return Radial(start, pull, series, span_of(low, high, terms), *ends), error


def _frame(chart: Chart, place: Place) -> tuple[Frame, float]:
    metric, x = place.metric, place.x
    values = np.array(
        [metric.p[0] * place.rate, metric.delta[0] * (place.rate / x) ** 2, metric.h[0] * x * x]
    )
    weights = np.minimum(_WIDEST * x, 1) / np.maximum(abs(values), 1)
    series, error = _fitted(values, np.zeros(3, int), lambda m: abs(m) * weights, _GOOD_FRAME)
    p, delta, h = map(in_every_lane, series)
    slope = in_every_lane(chebyshev.chebder(series[0], scl=2 / np.ptp(chart.ends)))
    return Frame(p, delta, h, span_of(*chart.ends, len(p)), slope), error


@np.errstate(all="ignore")
def optics_of(chart: Chart, is_polynomial: bool = False) -> Optics:
    """However well it fits."""
    count = _ROUGH_NODES if is_rough(chart.holes.spacetime) else _NODES
    count = _FEW_NODES if is_polynomial else count
    place = chart.at((1 + _nodes(count)[0]) / 2)
    return Optics(chart, *_radial(chart, place), *_frame(chart, place))
