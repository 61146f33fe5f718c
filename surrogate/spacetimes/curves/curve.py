"""The critical curve of any spacetime, for compiled code, from its `Spacetime.curves`.

The phase t runs clockwise from the left end (0) over the top to the right end (pi), and the orbit's
radius is linear in sin²(t/2). Each kind of curve is compiled on its own, so Kerr pays nothing for
the rest.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from surrogate.core.jit import inlined, kernel
from surrogate.core.types import Array
from surrogate.spacetimes.curves.general_curve import general_curve, general_point
from surrogate.spacetimes.curves.kerr_curve import KerrCurve, kerr_curve, kerr_point

Curve = Any  # a KerrCurve or a GeneralCurve
_INLINED: Any = {"forceinline": True, "error_model": "numpy"}

# Columns of `trace_out`.
ALPHA, BETA, DALPHA, DBETA, ORBIT_RADIUS = range(5)


def make_curve(metric: Any, spin: float, sin_inclination: float) -> Curve:
    """The curve for a spin short of its limit."""
    if metric is None:
        return kerr_curve(spin, sin_inclination)
    return general_curve(metric, spin, sin_inclination)


@overload(make_curve, jit_options=_INLINED, strict=False)
def _compiled_curve(metric: Any, spin: Any, sin_inclination: Any) -> Any:
    if isinstance(metric, types.NoneType):
        return lambda metric, spin, sin_inclination: kerr_curve(spin, sin_inclination)
    return lambda metric, spin, sin_inclination: general_curve(metric, spin, sin_inclination)


def point(curve: Curve, sine: float, cosine: float) -> tuple[float, float, float, float]:
    """alpha, beta and their derivatives by t, given the sine and cosine of t/2."""
    return (kerr_point if isinstance(curve, KerrCurve) else general_point)(curve, sine, cosine)


@overload(point, jit_options=_INLINED, strict=False)
def _compiled_point(curve: Any, sine: Any, cosine: Any) -> Any:
    own = kerr_point if curve.instance_class is KerrCurve else general_point
    return lambda curve, sine, cosine: own(curve, sine, cosine)


@inlined
def point_at(curve: Curve, phase: float) -> tuple[float, float, float, float]:
    """The same at the phase t."""
    return point(curve, math.sin(phase / 2), math.cos(phase / 2))


@kernel
def trace_out(metric: Any, spin: float, sin_inclination: float, phases: Array) -> Array:
    """(n, 5): alpha, beta, their derivatives and the orbit's radius at each phase."""
    curve = make_curve(metric, spin, sin_inclination)
    out = np.empty((len(phases), 5))
    for k in range(len(phases)):
        out[k, ALPHA], out[k, BETA], out[k, DALPHA], out[k, DBETA] = point_at(curve, phases[k])
        rise = curve.stretch * curve.span * math.sin(phases[k] / 2) ** 2
        out[k, ORBIT_RADIUS] = curve.r_left + rise
    return out
