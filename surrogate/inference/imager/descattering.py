"""From Sgr A*'s scan averages to those of its mean, unscattered image, as the EHT gets them."""

import numpy as np

from surrogate.inference.imager import settings
from surrogate.inference.imager.problem import rough_flux
from surrogate.physics.telescope.galactic_centre import (
    refractive_noise,
    scattering,
    variability_noise,
)
from surrogate.physics.telescope.visibilities import RADIANS_PER_UAS
from surrogate.support.types import Array

_WITHIN_SITE = 2e7  # wavelengths; such baselines see the total flux
_SMOOTHING = 10 / 1440  # days; the light curve is averaged over this, against the gains' errors
_THETA_G = 5.0  # µas; it only guesses the total flux of data that have no short baseline


def _light_curve(records: Array, within: Array) -> Array:
    """The total flux at each record's time, from the records `within` a site."""
    times, which = np.unique(records["mjd"], return_inverse=True)
    scans = np.unique(which[within])
    fluxes = [np.median(abs(records["value"][within & (which == scan)])) for scan in scans]
    weights = np.exp(-0.5 * ((times[scans, None] - times[scans]) / _SMOOTHING) ** 2)
    return np.interp(times, times[scans], weights @ fluxes / weights.sum(axis=1))[which]


def descattered(records: Array) -> tuple[Array, bool]:
    """The records, and whether they had a light curve to divide by.

    One that was divided out already is level, so that nothing changes. Records that the
    scattering drowns in noise are left out.
    """
    records = records.copy()
    lengths = np.hypot(records["u"], records["v"])
    kernel = np.maximum(scattering(records), 1e-12)
    if (within := lengths < _WITHIN_SITE).any():
        curve = _light_curve(records, within)
        flux = float(curve.mean())
        records["value"] *= flux / curve
        records["sigma"] *= flux / curve
    else:
        flux = rough_flux(records["value"] / kernel, lengths * _THETA_G * RADIANS_PER_UAS)
    # The gas moves behind the screen, but the EHT's allowance was measured through it.
    added = flux * np.hypot(refractive_noise(lengths), variability_noise(lengths))
    records["value"] /= kernel
    records["sigma"] = np.hypot(records["sigma"], added) / kernel
    return records[added / kernel < settings.DROWNED * flux], bool(within.any())
