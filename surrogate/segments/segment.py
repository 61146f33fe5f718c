"""Standardized segments: pieces of the upper half whose ends are exactly 2 M apart."""

import math
from typing import Any

from surrogate.core.jit import inlined, kernel
from surrogate.core.newton import bracketed_newton
from surrogate.spacetimes.curves.curve import Curve, make_curve, point, point_at

CHORD = 2.0


@inlined
def _chord_step(phase: float, curve: Curve, start: float, origin: tuple) -> tuple:
    alpha, beta, dalpha, dbeta = point_at(curve, phase)
    dx, dy = alpha - origin[0], beta - origin[1]
    length = math.sqrt(dx * dx + dy * dy)
    step = (CHORD - length) * length / (dx * dalpha + dy * dbeta)
    return length < CHORD, step, abs(step) < 1e-8 * abs(phase + step - start)


_chord_root = bracketed_newton(_chord_step)


@inlined
def _chord_end(curve: Curve, start: float, origin: tuple, direction: float) -> float:
    """The phase one chord from `origin`, the point at `start`."""
    guess = start + direction * min(2.012 / math.sqrt(origin[2] ** 2 + origin[3] ** 2), 0.9)
    return _chord_root((curve, start, origin), guess, start, start + direction * 1.8)[0]


@kernel
def last_start(curve: Curve) -> float:
    """sin(t/2) at the left end of the segment whose right end is on the alpha axis (r_e)."""
    return math.sin(_chord_end(curve, math.pi, point(curve, 1.0, 0.0), -1.0) / 2)


@kernel
def end_phases(curve: Curve, last: float, root_position: float) -> tuple[float, float]:
    """Phases of a segment's two ends, given `last_start` and sqrt(r_nl).

    r is linear in sin²(t/2), so the segment is smooth in sqrt(r_nl) and not in r_nl.
    """
    sine = root_position * last
    left = 2 * math.asin(sine)
    origin = point(curve, sine, math.sqrt((1 - sine) * (1 + sine)))
    return left, _chord_end(curve, left, origin, 1.0)


@kernel
def segment_phases(
    metric: Any, spin: float, sin_inclination: float, position: float
) -> tuple[float, float]:
    """Phases of the two ends of segment r_nl = `position`."""
    curve = make_curve(metric, spin, sin_inclination)
    return end_phases(curve, last_start(curve), math.sqrt(position))
