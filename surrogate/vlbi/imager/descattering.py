"""From Sgr A*'s scan averages to those of its mean, unscattered image, as the EHT gets them."""

from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.imager import settings
from surrogate.vlbi.imager.problem import rough_flux
from surrogate.vlbi.telescope.galactic_centre import refractive_noise, scattering, variability_noise
from surrogate.vlbi.telescope.visibilities import is_polarised, multiplied

WITHIN_SITE = 2e7  # wavelengths; such baselines see the total flux
_SMOOTHING = 10 / 1440  # days; the light curve is averaged over this, against the gains' errors
_THETA_G = 5.0  # µas; it only guesses the total flux of data that have no short baseline
_POLARISED = 0.5  # the cross hands' allowance for variability, over that of Stokes I


class Descattered(NamedTuple):
    records: Array
    """With the variability and the refractive noise in their errors."""
    plain: Array
    """The same with their own errors alone."""
    has_curve: bool


def _light_curve(records: Array, within: Array) -> Array:
    """The total flux at each record's time, from the records `within` a site."""
    times, which = np.unique(records["mjd"], return_inverse=True)
    scans = np.unique(which[within])
    fluxes = [np.median(abs(records["value"][within & (which == scan)])) for scan in scans]
    weights = np.exp(-0.5 * ((times[scans, None] - times[scans]) / _SMOOTHING) ** 2)
    return np.interp(times, times[scans], weights @ fluxes / weights.sum(axis=1))[which]


def descattered(records: Array, has_allowance: bool = False) -> Descattered:
    """Records that the scattering drowns in noise are left out.

    A light curve that was divided out already is level, so that nothing changes. Errors that
    already have the allowance for noise do not get it again.
    """
    lengths = np.hypot(records["u"], records["v"])
    kernel = np.maximum(scattering(records), 1e-12)
    if (within := lengths < WITHIN_SITE).any():
        curve = _light_curve(records, within)
        flux = float(curve.mean())
        records = multiplied(records, flux / curve)
    else:
        flux = rough_flux(records["value"] / kernel, lengths * _THETA_G * RADIANS_PER_UAS)
    # The gas moves behind the screen, but the EHT's allowance was measured through it.
    added = flux * np.hypot(refractive_noise(lengths), variability_noise(lengths))
    is_kept = added / kernel < settings.MOST_SCATTERING_NOISE * flux
    plain = multiplied(records, 1 / kernel)[is_kept]
    noisy, added = plain.copy(), (added / kernel)[is_kept] * (not has_allowance)
    noisy["sigma"] = np.hypot(noisy["sigma"], added)
    if is_polarised(noisy):
        noisy["cross_sigma"] = np.hypot(noisy["cross_sigma"], _POLARISED * added[:, None])
    return Descattered(noisy, plain, bool(within.any()))
