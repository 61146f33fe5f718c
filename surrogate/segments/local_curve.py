"""A smooth curve through a stretch of a trace, and the coefficients of a chord on it.

The curve is a Chebyshev series for the radius against the clockwise angle about the ring's rough
centre. That takes out the circle, so it needs a lower degree than y against x would.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from surrogate.core.types import Array
from surrogate.segments.coefficients import add_moments
from surrogate.segments.quadrature import sinh_rule
from surrogate.segments.segment import CHORD

MIN_POINTS = 12
_MIN_DEGREE = 7  # a lower degree would invent smoothness that fixes a and i
_MAX_DEGREE = 18
_NODES, _WEIGHTS = sinh_rule(96, 0.05)


@dataclass(frozen=True)
class LocalCurve:
    """The fitted series, and copies of it with each coefficient nudged, as columns."""

    middle: float
    half_width: float
    series: Array
    nudges: Array
    """Each nudge's size in units of the noise; one nudge per independent direction of error."""
    scatter: float
    freedom: int

    def at(self, angles: Array) -> tuple[Array, Array]:
        """Position x + iy and its derivative, for (..., copies) angles."""
        x = (angles - self.middle) / self.half_width
        radius = chebyshev.chebval(x, self.series, tensor=False)
        slope = chebyshev.chebval(x, chebyshev.chebder(self.series), tensor=False) / self.half_width
        outward = -np.exp(-1j * angles)
        return radius * outward, (slope - 1j * radius) * outward


def fit_local_curve(angles: Array, radii: Array) -> LocalCurve:
    """Two degrees above the one that the data call for, so that the noise covers the bias."""
    middle, half_width, count = (angles[-1] + angles[0]) / 2, np.ptp(angles) / 2, len(angles)
    top = min(_MAX_DEGREE, count - 5, max(int(3 * count**0.5), _MIN_DEGREE))
    q, r = np.linalg.qr(chebyshev.chebvander((angles - middle) / half_width, top))
    level = radii.mean()
    shares = q.T @ (radii - level)
    left = ((radii - level - q @ shares) ** 2).sum() + np.r_[np.cumsum(shares[:0:-1] ** 2)[::-1], 0]
    freedom = count - 1 - np.arange(top + 1)
    score = count * np.log(left / freedom + 1e-32) + np.log(count) * np.arange(top + 1)
    size = min(max(score.argmin() + 2, _MIN_DEGREE), top) + 1
    errors = np.linalg.inv(r[:size, :size])
    series = errors @ shares[:size]
    series[0] += level
    nudges = 1e-7 / np.abs(errors).max(axis=0)
    copies = np.column_stack([series, series[:, None] + errors * nudges])
    scatter = float(np.sqrt(left[size - 1] / freedom[size - 1]))
    return LocalCurve(middle, half_width, copies, nudges, scatter, int(freedom[size - 1]))


def chord_coefficients(curve: LocalCurve, left: float, guess: float) -> tuple[float, Array, Array]:
    """For the chord that starts at the angle `left`: the angle at which it ends, c0..c7, and the
    (8, m) change in c along each direction of error, per unit of noise."""
    right = np.full(curve.series.shape[1], guess)
    start = curve.at(np.full_like(right, left))[0]
    for _ in range(6):
        end, velocity = curve.at(right)
        chord = end - start
        step = (CHORD - abs(chord)) * abs(chord) / (chord.conj() * velocity).real
        right += np.clip(step, -0.05, 0.05)
    end = curve.at(right)[0]
    half = (right - left) / 2
    position, velocity = curve.at(left + half * (1 + _NODES[:, None]))
    turn = abs(end - start) / (end - start)
    position, velocity = (position - (start + end) / 2) * turn, velocity * turn
    area = -(position.conj() * velocity).imag * half * _WEIGHTS[:, None]
    c = np.zeros((len(right), 8))
    for k in range(len(right)):
        nodes = np.array([position.real[:, k], position.imag[:, k], area[:, k]])
        add_moments(nodes, len(_NODES), c[k])
    return float(right[0]), c[0], (c[1:] - c[0]).T / curve.nudges
