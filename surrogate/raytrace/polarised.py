"""The angle on the screen of light that left the gas polarised along k × B, in the gas's frame.

In Carter's frame, let Z = (k⁰f¹ - k¹f⁰) - i (k³f² - k²f³), with f the ray's polarisation. Then

    arg Z + ∫ a (cos θ dr + ½ P' sin θ dθ) / rho²

is constant along the ray. The integral is called the twist here. In Kerr this is Walker and
Penrose's constant, and with no spin the twist is 0.

Vectors have parts in time, r, θ and φ, and come in the frame of the zero-angular-momentum observer.
"""

import math
from typing import Any

import numpy as np

from surrogate.core.elementary import sin_turns
from surrogate.core.jit import single
from surrogate.core.types import Array

SHARE = 0.7  # of the light of one point that is polarised, as for synchrotron radiation


@single
def _boosted(vector: tuple, u_r: Any, u_phi: Any) -> tuple:
    """Into the frame whose gamma v has these parts."""
    time, r, theta, phi = vector
    gamma, along = math.sqrt(1.0 + u_r * u_r + u_phi * u_phi), u_r * r + u_phi * phi
    drift = along / (gamma + 1.0) - time
    return gamma * time - along, r + drift * u_r, theta, phi + drift * u_phi


@single
def polarised(
    ray: tuple, gas: tuple, field: tuple, carter: Any, twist: Any, screen: tuple
) -> tuple:
    """sin² of the angle between k and B; and the cosine and sine of twice the EVPA, from +beta.

    `gas` is its gamma v in r and φ, and `carter` that of Carter's frame in φ. `field` has parts in
    r, θ and φ. `screen` is alpha + a sin i, and beta.
    """
    _, k1, k2, k3 = _boosted(ray, gas[0], gas[1])
    b1, b2, b3 = field
    e1, e2, e3 = k2 * b3 - k3 * b2, k3 * b1 - k1 * b3, k1 * b2 - k2 * b1
    sizes = (k1 * k1 + k2 * k2 + k3 * k3) * (b1 * b1 + b2 * b2 + b3 * b3)
    f = _boosted(_boosted((0.0, e1, e2, e3), -gas[0], -gas[1]), 0.0, carter)
    k = _boosted(ray, 0.0, carter)
    real, imaginary = k[0] * f[1] - k[1] * f[0], k[2] * f[3] - k[3] * f[2]
    cosine, sine = sin_turns(0.25 + twist * 0.15915494), sin_turns(twist * 0.15915494)
    real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
    north, east = (
        screen[1] * real - screen[0] * imaginary,
        -screen[0] * real - screen[1] * imaginary,
    )
    over = 1.0 / (north * north + east * east + 1e-30)
    pitch = (e1 * e1 + e2 * e2 + e3 * e3) / (sizes + 1e-30)
    return pitch, (north * north - east * east) * over, 2.0 * north * east * over


@single
def _each(columns: Array, field: tuple, out: Array) -> None:
    for k in range(len(columns)):
        c = columns[k]
        out[0, k], out[1, k], out[2, k] = polarised(
            (c[0], c[1], c[2], c[3]), (c[4], c[5]), field, c[6], c[7], (c[8], c[9])
        )


def on_the_equator(columns: list[Array], field: tuple[float, ...]) -> tuple[Array, Array]:
    """sin², and exp(2i EVPA), for `polarised`'s arguments as arrays and the user's own field."""
    radial, vertical, around = np.array(field, np.float32)
    out = np.empty((3, len(columns[0])), np.float32)
    _each(np.column_stack(columns).astype(np.float32), (radial, -vertical, around), out)
    return out[0], out[1] + 1j * out[2]
