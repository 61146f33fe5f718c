"""The flux of a thin disc that accretes at the rate 1 (Page and Thorne 1974):

F = -Omega' / (4π sqrt(h³/rho⁴) (E - Omega L)²) ∫ (E - Omega L) dL,  from the ISCO
"""

import math

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.orbits.circular import circular
from surrogate.spacetimes.orbits.equator import Equator


def disc_radii(isco: float, outer: float) -> Array:
    """Close enough for the flux to be interpolated to 1e-4."""
    return np.geomspace(isco, min(outer, 1e5), 2500)


def disc_flux(at: Equator, sense: int) -> Array:
    """On radii that rise from the ISCO."""
    orbit = circular(at, sense)
    inertia = orbit.energy - orbit.omega * orbit.momentum
    steps = (inertia[1:] + inertia[:-1]) / 2 * np.diff(orbit.momentum)
    torque = np.r_[0, np.cumsum(steps)]
    volume = at.h[0] ** 1.5 / at.rho2[0]
    flux = -orbit.omega_slope * torque / (4 * math.pi * volume * inertia**2)
    return np.nan_to_num(flux).clip(min=0)
