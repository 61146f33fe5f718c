"""The polarisation of a thin disc's light, at the places where rays cross it."""

import math

import numpy as np

from surrogate.core.types import Array
from surrogate.raytrace.chart import Chart
from surrogate.raytrace.crossings import Crossings
from surrogate.raytrace.gas import Gas, constants_at
from surrogate.raytrace.polarised import on_the_equator


@np.errstate(all="ignore")
def disc_polarisation(
    chart: Chart, inclination: float, gas: Gas, field: tuple, points: Array, found: Crossings
) -> tuple[Array, Array]:
    """sin² of the pitch angle, and exp(2i EVPA), shaped as the crossings; NaN where none shines."""
    is_lit = found.redshift > 0
    r, screen = found.radius[is_lit].astype(float), points[is_lit.nonzero()[1]]
    (speed, rising, twist), at = found.motion[:, is_lit], chart.metric_at(r)
    a, p, delta, h = at.spin, at.p[0], at.delta[0], at.h[0]
    root_a, radial = np.sqrt(p * p - a * a * delta), 1 / np.sqrt(delta * h)
    around, xi = (p - a * a) / (root_a * np.sqrt(h)), -screen.real * math.sin(inclination)
    energy = (root_a - a * (p - delta) * xi / root_a) * radial
    ray = [energy, speed / chart.rate_at(r, at) * radial, rising / np.sqrt(h), xi * around]
    _, momentum, potential = constants_at(chart, gas.motion, gas.band[0], r, at)
    moving = [-np.sqrt(potential.clip(min=0)) * radial, momentum * around]
    frame = [
        a * np.sqrt(delta) / root_a,
        twist,
        screen.real + a * math.sin(inclination),
        screen.imag,
    ]
    pitch, turn = np.full(is_lit.shape, np.nan), np.full(is_lit.shape, np.nan, complex)
    pitch[is_lit], turn[is_lit] = on_the_equator([*np.divide(ray, energy), *moving, *frame], field)
    return pitch, turn
