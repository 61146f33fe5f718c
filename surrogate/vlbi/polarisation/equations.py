"""The cross hands as a linear model, on the picture and the gains of Stokes I.

With V the visibility of I, P̂ the transform of P = Q + iU, and φ each station's field angle,

    RL       = P̂(u, v)   + (D_R1 exp(2iφ₁) + conj(D_L2) exp(2iφ₂)) V
    conj(LR) = P̂(-u, -v) + (conj(D_L1) exp(2iφ₁) + D_R2 exp(2iφ₂)) conj(V)

The second is the first for the reversed baseline, so each record gives two rows of one form.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, hstack

from surrogate.core.batches import labels
from surrogate.core.image import Image
from surrogate.core.known_sources import Sky
from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.imager.imaging import beyond_jet
from surrogate.vlbi.telescope.feeds import Mount, field_angles, usual_mounts
from surrogate.vlbi.telescope.visibilities import Visibilities, swapped

LEAKAGE_SD = 0.1  # of each part of a D-term, before the data
_JET_SD = 0.1  # of each part of the polarised share that a short baseline sees
_REACH = 0.24  # cycles per M; the measures are blurred, and need no longer baselines


class CrossRows(NamedTuple):
    """Measurements of RL, in shares of the picture's flux."""

    values: Array
    sigma: Array
    total: Array
    """V on the same baseline."""
    lengths: Array
    """In wavelengths."""
    sees_jet: Array
    rotation: Array
    """exp(i(φ₁ + φ₂)), which undoes a field rotation that was left in."""
    across: Array
    up: Array
    """(rows, 2 pixels - 1): the waves at each difference of two pixels' places along an axis."""
    terms: csc_array
    """By row, and by station, hand and mount; then one for each short baseline. Their SDs are 1."""


def _waves(points: Array, image: Image) -> Array:
    steps = np.arange(1 - len(image.data), len(image.data)) * image.pixel[0]
    return np.exp(1j * math.tau * np.outer(points, steps).astype(np.float32))


def rows_of(data: Visibilities, sky: Sky, image: Image, theta_g: float) -> CrossRows:
    """For calibrated records, and a square picture in M whose field suits this theta_g in µas."""
    records = np.r_[data.records, swapped(data.records, np.array(True))]
    points = (1j * records["v"] - records["u"]) * theta_g * RADIANS_PER_UAS
    is_used = np.isfinite(records["cross_sigma"][:, 0]) & (abs(points) < _REACH)
    records, points, flux = records[is_used], points[is_used], image.data.sum()
    data, total, count = replace(data, records=records), records["value"] / flux, len(records)
    kinds = (np.full(len(data.stations), mount) for mount in Mount)
    turns = np.exp(2j * np.array([field_angles(data, sky, kind) for kind in kinds]))
    hands = np.array([2 * records["first"], 2 * records["second"] + 1])
    columns = len(Mount) * hands + np.arange(len(Mount))[:, None, None]
    short = np.flatnonzero(sees_jet := ~beyond_jet(records))
    pairs = labels(*np.sort(hands[:, short] // 2, axis=0)) if len(short) else short
    width = 2 * len(Mount) * len(data.stations)
    entries = np.r_[(LEAKAGE_SD * turns * total).ravel(), _JET_SD * abs(total[short])]
    places = (
        np.r_[np.tile(np.arange(count), 2 * len(Mount)), short],
        np.r_[columns.ravel(), width + pairs],
    )
    # The waves start at the first pixel, which is where the differences of places start from.
    origin = np.exp(-1j * math.tau * (points.conj() * complex(*image.corner)).real)
    terms = csc_array((entries, places), (count, width + pairs.max(initial=-1) + 1))
    return CrossRows(
        values=origin * records["cross"][:, 0] / flux,
        sigma=records["cross_sigma"][:, 0] / flux,
        total=total,
        lengths=data.lengths,
        sees_jet=sees_jet,
        rotation=np.exp(1j * field_angles(data, sky, usual_mounts(data)).sum(axis=0)),
        across=_waves(points.real, image) * ~sees_jet[:, None],
        up=_waves(points.imag, image),
        terms=csc_array(terms.multiply(origin[:, None])),
    )


class Normal(NamedTuple):
    """The sums over weighted rows that the solution needs, for some pixels of P and the terms."""

    pixels: Array
    """(pixels, pixels)"""
    mixed: Array
    """(pixels, terms + 2). The last two are the data, as given and with the rotation undone."""
    terms: Array
    """(terms + 2, terms + 2)"""


def normal_of(rows: CrossRows, weights: Array, chosen: tuple[Array, Array]) -> Normal:
    """`chosen` holds the pixels' rows and columns. The cost is linear in the number of data."""
    (y, x), side = chosen, (rows.up.shape[1] + 1) // 2
    beam = (rows.up * weights[:, None].astype(np.float32)).T @ rows.across
    up, across = (waves[:, side - 1 :].conj() for waves in (rows.up, rows.across))
    data = np.column_stack([rows.values, rows.values * rows.rotation])
    columns = hstack([rows.terms, csc_array(data)], format="csc")
    mixed = np.empty((len(y), columns.shape[1]), complex)
    for k in range(columns.shape[1]):
        own = slice(*columns.indptr[k : k + 2])
        at = columns.indices[own]
        weighted = (weights[at] * columns.data[own]).astype(np.complex64)
        mixed[:, k] = ((up[at] * weighted[:, None]).T @ across[at])[y, x]
    terms = (columns.conj().T @ columns.multiply(weights[:, None])).toarray()
    return Normal(beam[y - y[:, None] + side - 1, x - x[:, None] + side - 1], mixed, terms)


def predicted(rows: CrossRows, polarised: Array) -> Array:
    """The transform of a plane of P at each row."""
    side = len(polarised)
    return (
        rows.up[:, side - 1 :] @ polarised.astype(np.complex64) * rows.across[:, side - 1 :]
    ).sum(axis=1)
