"""How flat and how large a spacetime's shadows are, over spin, inclination and q."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.ranges import every_scale, followed
from surrogate.core.types import Array
from surrogate.spacetimes.curves.parameter_box import fastest, with_horizon
from surrogate.spacetimes.curves.shadow import extent
from surrogate.spacetimes.spacetime import KERR, Spacetime, label_of, own_q
from surrogate.spacetimes.spin_range import smooth_limits

# Every shadow is round at i = 0, so the limit of the ratio is taken at 3°.
_INCLINATIONS = np.maximum(np.linspace(0, math.pi / 2, 10), math.radians(3))
_SHARES = np.sin(np.linspace(0, math.pi / 2, 21))  # of the largest spin, crowded toward it
_KERR_SPINS = np.sin(np.linspace(0, math.pi / 2, 121))
_Q_SHARES = (1 - np.cos(np.linspace(0, math.pi, 21))) / 2
_CHANGE = 0.02  # of ln(radius), from one q to the next
_MOST_QS = 300  # rows of the table; a family that needs more is refused
_LEAST_KEPT = 0.05  # the share of the prior that must be like enough to Kerr to fit


class Tables(NamedTuple):
    """The three after `qs` are by q, inclination and spin."""

    qs: Array
    spins: Array
    kerr_spins: Array
    radii: Array
    spin_limit: float
    left_out: float


def _flatness(spacetime: Spacetime, spins: Array, qs: Array | None) -> tuple[Array, Array]:
    """1 less the width over the height, and the areal radius."""
    found = extent(spacetime, spins, _INCLINATIONS[:, None], qs)
    return 1 - found.observables()["oblateness"], found.areal_radius


def _kerr_spins(flatness: Array) -> Array:
    kerr = _flatness(KERR, _KERR_SPINS, None)[0].clip(min=0)
    out = np.empty(flatness.shape)
    for k, known in enumerate(kerr):
        own = flatness[:, k]
        below = np.interp(np.sqrt(own.clip(min=0)), np.sqrt(known), _KERR_SPINS)
        out[:, k] = np.where(own > known[-1], own / known[-1], below)
    out[..., 0] = 0
    return out


def _values_of_q(spacetime: Spacetime) -> Array:
    """Dense where the shadow's size changes. One member has its own q twice."""
    if not spacetime.is_family:
        return np.full(2, own_q(spacetime))

    def sizes(qs: Array) -> Array:
        return np.log(extent(spacetime, 0.0, 0.0, qs[:, None]).areal_radius)

    if not (intervals := with_horizon(spacetime, 0.0)):
        raise InputError(f"with no spin, no member of {spacetime} has a horizon; change its range")
    low, high = intervals[0][0], intervals[-1][1]
    inset = 1e-7 * (high - low)  # at the very end, the horizon may be extremal
    low, high = np.array([low, high]) + inset * np.array([1, -1]) * ~np.isin([low, high], [0])
    qs, is_followed = followed(sizes, every_scale(low, high, 101), _CHANGE)
    if not is_followed or len(qs) > _MOST_QS or len(intervals) > 1:
        raise InputError(
            f"over this range of {label_of(spacetime)}, the shadow of {spacetime} changes too "
            "often, or its horizon comes and goes; fit a narrower range"
        )
    return np.union1d(qs, np.interp(_Q_SHARES, (0, 1), (low, high)))


def _cut_where_unlike_kerr(spins: Array, kerr_spins: Array, radii: Array) -> list[Array]:
    """Each row stops where a faster hole is no flatter, and repeats its last values from there."""
    is_rising = np.logical_and.accumulate((np.diff(kerr_spins) > 0) & (radii[..., 1:] > 0), axis=-1)
    places = np.minimum(np.arange(len(_SHARES)), is_rising.sum(axis=-1, keepdims=True))
    tables = np.broadcast_arrays(spins, kerr_spins, radii)
    return [np.take_along_axis(table, places, axis=-1) for table in tables]


def flatness_tables(spacetime: Spacetime, flattest: float) -> Tables:
    """Of the holes with no cusp. Those with a Kerr equivalent above `flattest` are left out."""
    qs = _values_of_q(spacetime)
    limits = np.nan_to_num(fastest(spacetime, qs))
    tops = np.nan_to_num(smooth_limits(spacetime.metric, qs, 1e-4))
    spins = tops[:, None, None] * _SHARES
    flatness, radii = _flatness(spacetime, spins, qs[:, None, None])
    spins, kerr_spins, radii = _cut_where_unlike_kerr(spins, _kerr_spins(flatness), radii)
    rows = zip(kerr_spins.reshape(-1, len(_SHARES)), spins.reshape(-1, len(_SHARES)), strict=True)
    kept = np.reshape([np.interp(flattest, *row) for row in rows], spins.shape[:2])
    weights = np.gradient(qs) if spacetime.is_family else np.ones(2)
    share = weights @ kept.mean(axis=1) / max(weights @ limits, 1e-300)
    if not (share > _LEAST_KEPT and np.isfinite(radii).all()):
        raise InputError(
            f"the networks cannot read {spacetime}: it has no horizon once it spins, or its "
            "shadows are unlike Kerr's, which a spin flattens. Change it, or use --method arc"
        )
    return Tables(qs, spins, kerr_spins, radii, float(kept.max()), float(max(1 - share, 0)))
