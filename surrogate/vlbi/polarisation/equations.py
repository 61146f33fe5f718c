"""The cross hands as a linear model, on the image and the gains of Stokes I.

With V the visibility of I, P̂ the transform of P = Q + iU, and φ each station's field angle,

    RL       = P̂(u, v)   + (D_R1 exp(2iφ₁) + conj(D_L2) exp(2iφ₂)) V
    conj(LR) = P̂(-u, -v) + (conj(D_L1) exp(2iφ₁) + D_R2 exp(2iφ₂)) conj(V)

The second is the first for the reversed baseline, so each record gives two rows of one form. The
unknowns of the leakage, here called terms, are each station's D_R and conj(D_L).

A baseline within a site does not resolve the source. Its rows are divided by V, so that they need
neither the image nor the gains:

    RL / V = p + D_R1 exp(2iφ₁) + conj(D_L2) exp(2iφ₂)
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.results.feeds import Feed, Mount
from surrogate.vlbi.telescope.feeds import field_angles
from surrogate.vlbi.telescope.geometry import Geometry
from surrogate.vlbi.telescope.visibilities import swapped

MOUNTS = len(Mount)


class Rows(NamedTuple):
    """Measurements of RL."""

    values: Array
    sigma: Array
    total: Array
    """V on the same baseline."""
    mjd: Array
    points: Array
    """The baselines in cycles per M, as x + iy along the image's axes."""
    terms: Array
    """(rows, 2): the two that leak into each row. Station s has the terms 2s and 2s + 1."""
    leaks: Array
    """(rows, 2, mounts): V exp(2iφ), which each of the two is multiplied by, for each mount."""
    rotation: Array
    """exp(i(φ₁ + φ₂)), which undoes a field rotation that was left in."""

    @property
    def stations(self) -> Array:
        """(rows, 2)"""
        return self.terms // 2

    @property
    def columns(self) -> Array:
        """The places of `leaks` in a matrix that has a column for each term and each mount."""
        return MOUNTS * self.terms[..., None] + np.arange(MOUNTS)

    def leakage(self, terms: Array) -> Array:
        """The leakage's part of each row, for a vector that has one entry for each such column."""
        return (self.leaks * terms[self.columns]).sum(axis=(1, 2))


def with_mounts(expected: Sequence[Feed], mounts: Sequence[int] | Array) -> list[Feed]:
    """No data can show a feed's offset, so a mount that is not the expected one is given none."""
    return [
        feed if feed.mount == mount else Feed(Mount(mount))
        for feed, mount in zip(expected, mounts, strict=True)
    ]


def rows_of(records: Array, geometry: Geometry, feeds: Sequence[Feed], theta_g: float) -> Rows:
    """For the expected `feeds`, and an image whose M is `theta_g` µas."""
    both_ways = np.r_[records, swapped(records, np.array(True))]
    used = both_ways[np.isfinite(both_ways["cross_sigma"][:, 0])]
    pointing = geometry.pointing(used)
    angles = [field_angles(used, pointing, with_mounts(feeds, [m] * len(feeds))) for m in Mount]
    return Rows(
        values=used["cross"][:, 0],
        sigma=used["cross_sigma"][:, 0],
        total=used["value"],
        mjd=used["mjd"],
        points=(1j * used["v"] - used["u"]) * theta_g * RADIANS_PER_UAS,
        terms=np.column_stack([2 * used["first"], 2 * used["second"] + 1]),
        leaks=used["value"][:, None, None] * np.exp(2j * np.transpose(angles)),
        rotation=np.exp(1j * field_angles(used, pointing, feeds).sum(axis=0)),
    )
