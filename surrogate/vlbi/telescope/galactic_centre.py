"""What sets Sgr A* apart: the plasma in front of it, and gas that moves within a track."""

import math

import numpy as np

from surrogate.core.types import Array
from surrogate.vlbi.telescope.coverage import LIGHT_SPEED

# The scattering screen of Johnson et al. 2018 (arXiv:1808.08966), along its two axes.
_POWER = 1.38
_QUADRATIC = np.array([[4.65002], [1.20672]])
_INERTIAL = np.array([[10.47637], [3.50253]])
_INNER_SCALE = 1.51 * 8e7  # cm, as it is projected on the Earth
_MAJOR_AXIS = math.radians(8.1)  # from u toward v

# The noise that the EHT adds for both effects (arXiv:2311.09479), as shares of the total flux.
_REFRACTIVE = 0.004
_REFRACTIVE_AT_NULL = 0.01
_NULL = 3e9  # wavelengths; the ring's first null, where the refractive noise is taken as larger
_NULL_WIDTH = 1e9  # wavelengths
_VARIABILITY = 0.02  # at _REFERENCE
_REFERENCE = 4e9  # wavelengths
_BREAK = 2e9  # wavelengths; the variability's power rises up to here, and falls beyond


def scattering(records: Array) -> Array:
    """The share of each visibility that the plasma leaves, on average."""
    wavelength = 100 * LIGHT_SPEED / records["frequency"]  # cm
    rho = np.hypot(records["u"], records["v"]) * wavelength / _INNER_SCALE
    q = 2 * _QUADRATIC / (_POWER * _INERTIAL)
    growth = (1 + q ** (2 / (2 - _POWER)) * rho**2) ** (_POWER / 2) - 1
    major, minor = wavelength**2 * _INERTIAL * q ** (-_POWER / (2 - _POWER)) * growth
    angle = np.arctan2(records["v"], records["u"]) - _MAJOR_AXIS
    structure = (major + minor) / 2 + (major - minor) / 2 * np.cos(2 * angle)
    return np.exp(-structure / 2)


def refractive_noise(lengths: Array) -> Array:
    """The SD of each part of a visibility from the screen's own lumps, over the total flux."""
    near_null = np.exp(-(((lengths - _NULL) / _NULL_WIDTH) ** 2))
    return _REFRACTIVE + (_REFRACTIVE_AT_NULL - _REFRACTIVE) * near_null


def variability_noise(lengths: Array) -> Array:
    """The same from the gas's motion, once the light curve is divided out."""

    def power(length: Array | float) -> Array | float:
        return (length / _BREAK) ** 2 / (1 + (length / _BREAK) ** 4.5)

    return _VARIABILITY * np.sqrt(power(lengths) / power(_REFERENCE))
