"""How each dish's feeds turn on the sky, and leak one hand into the other.

The field angle is φ = f_par χ + f_el h + φ₀, with χ the parallactic angle and h the elevation.
"""

import math
from collections.abc import Sequence

import numpy as np

from surrogate.core.types import Array
from surrogate.results.feeds import TURNS, Feed, Mount
from surrogate.vlbi.telescope.geometry import Pointing, on_ground
from surrogate.vlbi.telescope.station_names import usual_name
from surrogate.vlbi.telescope.visibilities import Visibilities

# The EHT's (arXiv:2105.01169), for the many files that do not state their mounts.
_EHT_FEEDS = {
    "ALMA": Feed(Mount.ALT_AZ),
    "APEX": Feed(Mount.NASMYTH_RIGHT),
    "JCMT": Feed(Mount.ALT_AZ),
    "LMT": Feed(Mount.NASMYTH_LEFT),
    "PV": Feed(Mount.NASMYTH_LEFT),
    "SMA": Feed(Mount.NASMYTH_LEFT, math.pi / 4),
    "SMT": Feed(Mount.NASMYTH_RIGHT),
    "SPT": Feed(Mount.ALT_AZ),
}


def named_feed(name: str) -> Feed | None:
    """That of the EHT's station of this name, if there is one."""
    return _EHT_FEEDS.get(usual_name(name))


def expected_feeds(data: Visibilities) -> list[Feed]:
    """For each station: the feed that is stated, or known by name, or else the commonest kind."""
    feeds = []
    for name, is_on_ground in zip(data.stations, on_ground(data), strict=True):
        commonest = Feed(Mount.ALT_AZ if is_on_ground else Mount.EQUATORIAL)
        feeds.append(data.feeds.get(name) or named_feed(name) or commonest)
    return feeds


def field_angles(records: Array, pointing: Pointing, feeds: Sequence[Feed]) -> Array:
    """(2, records) radians, at the two ends of each baseline. `feeds` has one for each station."""
    ends = np.array([records["first"], records["second"]])
    of_parallactic, of_elevation = np.array([TURNS[feed.mount or Mount.ALT_AZ] for feed in feeds]).T
    offsets = np.array([feed.offset for feed in feeds])
    return (
        of_parallactic[ends] * pointing.parallactic
        + of_elevation[ends] * pointing.elevation
        + offsets[ends]
    )


def leaked(records: Array, angles: Array, leakage: Array) -> Array:
    """The records as feeds with this (stations, 2) D_R and D_L measure them.

    The field rotation has been taken out again, as it is in calibrated files.
    """
    ends = np.array([records["first"], records["second"]])
    jones = np.ones((*ends.shape, 2, 2), complex)
    jones[..., 0, 1] = leakage[ends, 0] * np.exp(2j * angles)
    jones[..., 1, 0] = leakage[ends, 1] * np.exp(-2j * angles)
    total, (right_left, left_right, circular) = records["value"], records["cross"].T
    products = np.array([[total + circular, right_left], [left_right, total - circular]])
    (rr, rl), (lr, ll) = np.einsum("nab,bcn,ndc->adn", jones[0], products, jones[1].conj())
    out = records.copy()
    out["value"], out["cross"] = (rr + ll) / 2, np.column_stack([rl, lr, (rr - ll) / 2])
    return out
