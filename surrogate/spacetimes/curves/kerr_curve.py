"""The Kerr critical curve, in a form that keeps its digits as a -> 0, i -> 0 and a -> 1.

With x = r - 1 and delta = 1 - a², the textbook expressions for a spherical photon orbit become

    alpha     = u q / x,   q = x² + x0 x + 2 delta / x0,   x = x0 + u a sin i
    x² beta²  = x² (a² cos² i + 7 + 8 x + 2 x²) - delta (x + 2)² - (u q)²

where x0 belongs to the orbit with no angular momentum. The second line is a sextic in u with
roots u0 < 0 < u1. Dividing them out leaves a positive quartic g, and with
u = u0 + (u1 - u0) sin²(t/2) the closed curve is smooth in the phase t:

    beta = (u1 - u0) sin(t/2) cos(t/2) sqrt(g) / x

t runs clockwise from the left end (0) over the top to the right end (pi).
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.jit import inlined, kernel
from surrogate.core.newton import bracketed_newton
from surrogate.core.types import Array


class KerrCurve(NamedTuple):
    """One black hole's curve, with polynomials in v = u - u0, lowest power first."""

    r_left: float
    x_left: float  # r_left - 1, with its own digits
    stretch: float  # dr/du = a sin i
    span: float  # u1 - u0
    uq: tuple[float, float, float, float]
    g: tuple[float, float, float, float, float]


@inlined
def _sextic_about(u: float, x0: float, e: float, delta: float, k: float) -> tuple:
    """x, and the Taylor coefficients about u of u q and of x² beta² (to fifth order)."""
    x = x0 + e * u
    q0, q1, q2 = x * (x + x0) + 2 * delta / x0, e * (2 * x + x0), e * e
    m0, m1, m2, m3 = u * q0, u * q1 + q0, u * q2 + q1, q2
    sextic = (
        x * x * (k + x * (8 + 2 * x)) - delta * (x + 2) ** 2 - m0 * m0,
        e * (x * (2 * k + x * (24 + 8 * x)) - 2 * delta * (x + 2)) - 2 * m0 * m1,
        q2 * (k + x * (24 + 12 * x) - delta) - 2 * m0 * m2 - m1 * m1,
        q2 * e * (8 + 8 * x) - 2 * (m0 * m3 + m1 * m2),
        2 * q2 * q2 - 2 * m1 * m3 - m2 * m2,
        -2 * m2 * m3,
    )
    return x, (m0, m1, m2, m3), sextic


@inlined
def _halley_step(u: float, x0: float, e: float, delta: float, k: float) -> tuple:
    x, _, p = _sextic_about(u, x0, e, delta, k)
    step = -p[0] * p[1] / (p[1] * p[1] - p[0] * p[2])
    # Convergence is cubic on the scale of x, which shrinks as a -> 1.
    return p[0] > 0, step, abs(step) < 1e-6 * x and abs(p[0] * p[2]) < 0.01 * p[1] * p[1]


_sextic_root = bracketed_newton(_halley_step)


@inlined
def _axis_crossing(side: float, x0: float, e: float, delta: float, k: float) -> float:
    """The root of beta² on one side of u = 0."""
    outer = 2.0 if side > 0 else -min(2.0, (x0 - math.sqrt(delta)) / max(e, 1e-300))
    guess = side * min(1.73 - 0.2 * (1 - delta), 0.97 * abs(outer))
    return _sextic_root((x0, e, delta, k), guess, 0.0, outer)[0]


@inlined
def _polar_orbit(delta: float) -> float:
    """x0, polished by one Newton step."""
    root = math.sqrt((2 + delta) / 3)
    x0 = 2 * root * math.cos(math.acos(min(delta / root**3, 1.0)) / 3)
    return x0 - (x0 * (x0 * x0 - 2 - delta) - 2 * delta) / (3 * x0 * x0 - 2 - delta)


@kernel
def eccentricity_rates(spins: Array) -> Array:
    """The curve's eccentricity over sin i, as i -> 0, where it is an ellipse.

    This comes from expanding alpha² + beta² and q/x about x0, to second order in alpha.
    """
    out = np.empty(len(spins))
    for k, spin in enumerate(spins):
        delta = (1 - spin) * (1 + spin)
        x = _polar_orbit(delta)
        slope, bend = 8 + 4 * x + 4 * delta * (x + 2) / x**3, 4 - 8 * delta * (x + 3) / x**4
        q, q_slope = 2 * x + 2 * delta / x**2, 1 - 2 * delta / x**3
        out[k] = spin * math.sqrt(slope * q_slope / q - bend / 2) / q
    return out


@kernel
def kerr_curve(spin: float, sin_inclination: float) -> KerrCurve:
    """The curve for 0 <= spin < 1. It is analytic in sin i a little beyond 1."""
    delta = (1 - spin) * (1 + spin)
    x0 = _polar_orbit(delta)
    e = spin * sin_inclination
    k = 7 + (spin - e) * (spin + e)
    u0 = _axis_crossing(-1.0, x0, e, delta, k)
    span = _axis_crossing(1.0, x0, e, delta, k) - u0
    # Expanding about u0 keeps small terms small where the curve flattens as a -> 1.
    x_left, uq, p = _sextic_about(u0, x0, e, delta, k)
    g4 = uq[3] * uq[3]
    g3 = span * g4 - p[5]
    g2 = span * g3 - p[4]
    g0 = p[1] / span
    g1 = (p[2] + g0) / span
    return KerrCurve(1 + x_left, x_left, e, span, uq, (g0, g1, g2, g3, g4))


@inlined
def from_parts(span: float, sine: float, cosine: float, x: tuple, m: tuple, g: tuple) -> tuple:
    """alpha = m/x, beta and their derivatives by t, from x, m and g with their derivatives by v."""
    v, dv = span * sine * sine, span * sine * cosine
    root = math.sqrt(g[0])
    reciprocal = 1 / (x[0] * root)
    over_x = reciprocal * root
    alpha, beta = m[0] * over_x, dv * root * over_x
    dalpha = (m[1] - alpha * x[1]) * over_x * dv
    dbeta = (0.5 * span - v) * root * over_x + dv * (
        0.5 * dv * g[1] * reciprocal - beta * x[1] * over_x
    )
    return alpha, beta, dalpha, dbeta


@inlined
def kerr_point(curve: KerrCurve, sine: float, cosine: float) -> tuple:
    """alpha, beta and their derivatives by t, given the sine and cosine of t/2."""
    m, g = curve.uq, curve.g
    v = curve.span * sine * sine
    return from_parts(
        curve.span,
        sine,
        cosine,
        (curve.x_left + curve.stretch * v, curve.stretch),
        (m[0] + v * (m[1] + v * (m[2] + v * m[3])), m[1] + v * (2 * m[2] + v * 3 * m[3])),
        (
            g[0] + v * (g[1] + v * (g[2] + v * (g[3] + v * g[4]))),
            g[1] + v * (2 * g[2] + v * (3 * g[3] + v * 4 * g[4])),
        ),
    )
