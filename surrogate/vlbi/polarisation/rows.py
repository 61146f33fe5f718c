"""Choosing and scaling the rows that the model is fitted to."""

from collections.abc import Sequence

import numpy as np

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


def within_site_rows(records: Array, geometry: Geometry, feeds: Sequence[Feed]) -> Rows:
    """Divided by V, which takes the gains out too."""
    is_within = np.hypot(records["u"], records["v"]) < WITHIN_SITE
    records = records[is_within & (abs(records["value"]) > _LEAST_SIGNAL * records["sigma"])]
    return rows_of(_thinned(multiplied(records, 1 / records["value"])), geometry, feeds, 0.0)
