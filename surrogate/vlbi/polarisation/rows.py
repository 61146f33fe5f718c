"""Choosing and scaling the rows that the model is fitted to."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from surrogate.core.batches import labels
from surrogate.core.types import Array
from surrogate.results.feeds import Feed
from surrogate.vlbi.imager.averaging import averaged
from surrogate.vlbi.imager.descattering import WITHIN_SITE
from surrogate.vlbi.imager.imaging import Reconstruction, calibrated, usable
from surrogate.vlbi.polarisation.equations import Rows, rows_of
from surrogate.vlbi.telescope.geometry import Geometry
from surrogate.vlbi.telescope.visibilities import multiplied

_DENSE = 1500  # records; more than these are averaged further, which bounds the cost
_LONGEST_AVERAGE = 20 / 1440  # days
_WIDEST_AVERAGE = 0.8e9  # wavelengths; a ring of 50 µas loses under 1% of its amplitude
_LEAST_SIGNAL = 5.0  # V over its noise, for dividing by it
_NEIGHBOURS = 5  # scans
_LARGEST_JUMP = 0.15  # of V; turning feeds move a row by less from one scan to the next
_SIGNIFICANT = 4.0  # SDs


def _thinned(records: Array) -> Array:
    """Calibrated records, averaged over stretches in which the model hardly changes."""
    if len(records) <= _DENSE:
        return records
    stretches = (records["mjd"] - records["mjd"].min()) / _LONGEST_AVERAGE + 0.01
    cells = ((records[axis] - records[axis].min()) / _WIDEST_AVERAGE for axis in "uv")
    keys = (key.astype(int) for key in (stretches, *cells))
    groups = labels(records["band"], records["first"], records["second"], *keys)
    out, weights = averaged(records, groups), records["sigma"] ** -2.0
    out["mjd"] = np.bincount(groups, weights * records["mjd"]) / np.bincount(groups, weights)
    return out


def long_rows(
    records: Array, reconstruction: Reconstruction, geometry: Geometry, feeds: Sequence[Feed]
) -> Rows:
    """Of the baselines that the imager takes, without the gains, and in shares of its flux."""
    theta_g, flux = reconstruction.theta_g, reconstruction.image.data.sum()
    records = _thinned(calibrated(records[usable(records, theta_g)], reconstruction))
    return rows_of(multiplied(records, np.full(len(records), 1 / flux)), geometry, feeds, theta_g)


def _jumps(rows: Rows) -> Array:
    """How far each row is from its neighbours in time, if neither leakage nor source jumps so."""
    jumps = np.zeros(len(rows.values))
    for terms in np.unique(rows.terms, axis=0):
        own = np.flatnonzero((rows.terms == terms).all(axis=1))
        own = own[np.argsort(rows.mjd[own], kind="stable")]
        real, imaginary = (
            median_filter(part[own], _NEIGHBOURS, mode="mirror")
            for part in (rows.values.real, rows.values.imag)
        )
        jumps[own] = abs(rows.values[own] - real - 1j * imaginary)
    return np.where(jumps > _LARGEST_JUMP + _SIGNIFICANT * rows.sigma, jumps, 0)


def within_site_rows(records: Array, geometry: Geometry, feeds: Sequence[Feed]) -> Rows:
    """Divided by V, which takes the gains out too."""
    is_within = np.hypot(records["u"], records["v"]) < WITHIN_SITE
    records = records[is_within & (abs(records["value"]) > _LEAST_SIGNAL * records["sigma"])]
    rows = rows_of(_thinned(multiplied(records, 1 / records["value"])), geometry, feeds, 0.0)
    return rows._replace(sigma=np.hypot(rows.sigma, _jumps(rows)))
