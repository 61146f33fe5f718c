"""The arguments of `invert_arcs`, checked: many arcs, and what is known of each."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.checks import as_numbers, unit_of
from surrogate.core.errors import InputError
from surrogate.core.priors import as_prior
from surrogate.core.types import Array
from surrogate.core.units import PRESETS

# A chunk is small enough for the graph's arrays to stay in the processor's cache, and large enough
# to pay for the call, which costs as much as twenty arcs.
_CHUNK_POINTS = 100_000
_CHUNK_ARCS = 1024
_LARGEST_SCALE_SD = 0.5  # as in `fit`
_LARGEST_NUMBER = 1e30  # which float32 holds
_FLAT = (0.0, math.inf)  # the mean and SD that stand for no prior on the inclination


class Points:
    """Arcs of any lengths. An array is not copied, so that memory stays flat."""

    def __init__(self, points: Any, unit: str) -> None:
        self._arcs: Any
        self.has_unit = unit_of(points) is not None
        if self.has_unit and not unit:
            raise InputError(
                f"points has the unit '{unit_of(points)}'; give theta_g, the angle of one M, or "
                "plain numbers in M"
            )
        if isinstance(points, list | tuple) and (not points or _is_table(points[0])):
            self._arcs = [_as_arc(arc, row, unit) for row, arc in enumerate(points)]
            self.shape: tuple[int, ...] = (len(points),)
            self.lengths = np.array([len(arc) for arc in self._arcs], dtype=int)
            return
        values = _as_floats(points, "points", unit)
        if values.ndim < 2 or values.shape[-1] != 2:
            raise InputError(f"points has shape {values.shape}; give (arcs, n, 2) points x, y")
        self.shape = values.shape[:-2]
        self._arcs = values.reshape(math.prod(self.shape), *values.shape[-2:])
        self.lengths = _lengths_without_padding(self._arcs)

    def __len__(self) -> int:
        return len(self.lengths)

    def arc(self, row: int) -> Array:
        """(n, 2), less the rows of NaN."""
        points = np.asarray(self._arcs[row], np.float64)
        return points[~np.isnan(points).any(axis=1)]

    def chunks(self, rows: Array) -> Iterator[Array]:
        """These rows, in groups of arcs with like lengths."""
        order = rows[np.argsort(-self.lengths[rows], kind="stable")]
        while len(order):
            size = min(_CHUNK_POINTS // self.lengths[order[0]] + 1, _CHUNK_ARCS)
            yield order[:size]
            order = order[size:]

    def padded(self, rows: Array, unit: Array) -> Array:
        """(rows, n, 2) float32 in each row's `unit`, from a point of each arc.

        Far from the origin, float32 would round the points.
        """
        longest = self.lengths[rows].max()
        values = np.full((len(rows), longest, 2), np.nan)
        if isinstance(self._arcs, list):
            for padded, row in zip(values, rows.tolist(), strict=True):
                padded[: len(self._arcs[row])] = self._arcs[row]
        else:
            values[:] = self._arcs[rows, :longest]
        places = values.view(np.complex128)[..., 0]
        with np.errstate(all="ignore"):  # points that are not finite are refused later
            places -= np.take_along_axis(places, np.isfinite(places).argmax(axis=1)[:, None], 1)
            return np.divide(values, unit[:, None, None], out=np.empty(values.shape, np.float32))


def _is_table(value: Any) -> bool:
    """Whether it is more than one point, or none."""
    if isinstance(value, list | tuple):
        return not value or isinstance(value[0], list | tuple) or np.ndim(value[0]) > 0
    return np.ndim(value) > 1


def _as_floats(value: Any, name: str, unit: str) -> Array:
    if type(value) is np.ndarray and value.dtype.kind == "f":
        return value
    return as_numbers(value, name, unit)


def _as_arc(value: Any, row: int, unit: str) -> Array:
    arc = _as_floats(value, f"arc {row}", unit)
    if arc.size and (arc.ndim != 2 or arc.shape[1] != 2):
        raise InputError(f"arc {row} has shape {arc.shape}; give (n, 2) points x, y")
    return arc if arc.size else np.empty((0, 2))


def _lengths_without_padding(arcs: Array) -> Array:
    """Up to each arc's last point."""
    lengths, count = np.full(len(arcs), arcs.shape[1]), arcs.shape[1]
    padded = np.flatnonzero(np.isnan(arcs[:, -1:, 0]).any(axis=1))
    for start in range(0, len(padded), _CHUNK_ARCS):
        rows = padded[start : start + _CHUNK_ARCS]
        is_padding = np.isnan(arcs[rows, ::-1, 0])
        lengths[rows] = np.where(is_padding.all(axis=1), 0, count - is_padding.argmin(axis=1))
    return lengths


class Known(NamedTuple):
    """What the user says of the arcs, with a row for each."""

    sigma: Array
    """In M; 0 if it is to be estimated."""
    scale_sd: Array
    offset: Array
    """(N, 2): the prior's mean and SD, in M."""
    inclination: Array
    """The same in radians. The SD of a flat prior is infinite."""
    theta_g: Array
    """The size of M in the points' unit."""

    def rows(self, which: Any) -> "Known":
        return Known(*(column[which] for column in self))


def _for_each(values: Array, name: str, shape: tuple[int, ...]) -> Array:
    try:
        return np.broadcast_to(values, shape).ravel()
    except ValueError:
        raise InputError(
            f"{name} has shape {values.shape}; give one number, or one for each arc, as {shape}"
        ) from None


def _require(values: Array, is_valid: Array, name: str, rule: str) -> None:
    if not is_valid.all():
        raise InputError(f"{name} is {values[~is_valid][0]:g}; it must be {rule}")


def _parts(prior: Any, name: str, unit: str, shape: tuple[int, ...]) -> tuple[Any, Any]:
    """A prior's mean and SD, as they were given."""
    if isinstance(prior, str):
        return as_prior(prior, name, unit)  # type: ignore[return-value]
    if isinstance(prior, tuple) and len(prior) == 2:
        return prior
    if isinstance(prior, list) and len(prior) == 2 and 2 not in shape:
        return prior[0], prior[1]
    values = as_numbers(prior, name, unit)
    is_pair, is_table = values.shape == (2,), values.shape == (*shape, 2)
    if (is_pair and shape[-1:] == (2,)) or (is_table and shape[:1] == (2,)):
        raise InputError(
            f"{name} could be a mean and an SD, or one prior for each of two arcs; write a tuple "
            "(mean, SD), in which each may be an array"
        )
    return (values[..., 0], values[..., 1]) if is_pair or is_table else (values, 0.0)


def _prior(prior: Any, name: str, unit: str, shape: tuple[int, ...]) -> Array:
    """(N, 2) means and SDs."""
    parts = _parts(prior, name, unit, shape)
    plain = [part for part in parts if unit_of(part) is None]
    if len(plain) == 1 and np.any(plain[0]):
        raise InputError(f"{name} mixes values with and without a unit; give each its unit")
    mean, sd = (_for_each(as_numbers(part, name, unit), name, shape) for part in parts)
    _require(mean, abs(mean) < _LARGEST_NUMBER, name, "a finite number")
    _require(sd, sd >= 0, f"the SD of {name}", "0 or more")
    return np.column_stack([mean, sd])


def _scale(scale_sd: Any, theta_g: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The size of M in the points' unit, and its uncertainty as a share of it."""
    share = _for_each(as_numbers(scale_sd, "scale_sd"), "scale_sd", shape)
    if isinstance(theta_g, str):
        theta_g = PRESETS.get(theta_g.casefold(), theta_g)
    size, sd = _prior(1.0 if theta_g is None else theta_g, "theta_g", "uas", shape).T
    _require(size, size > 0, "theta_g", "a positive number of µas")
    if share.any() and sd.any():
        raise InputError("scale_sd and the SD of theta_g are the same uncertainty; give only one")
    _require(share, (share >= 0) & (share <= _LARGEST_SCALE_SD), "scale_sd", "a share, 0 to 0.5")
    _require(sd, sd <= _LARGEST_SCALE_SD * size, "the SD of theta_g", "at most half of theta_g")
    return size, share + sd / size


def _noise(sigma: Any, points: Points, unit: str) -> Array:
    """In the unit that the points were converted to."""
    noise = as_numbers(0 if sigma is None else sigma, "sigma", unit)
    if points.has_unit and noise.any() and unit_of(sigma) is None:
        raise InputError("the points have a unit, and sigma has none; give it one")
    if noise.ndim > len(points.shape) and noise.size > 1:
        raise InputError(
            f"sigma has shape {noise.shape}; give one number, or one for each arc. Only `fit` "
            "takes one for each point"
        )
    noise = _for_each(noise, "sigma", points.shape)
    is_valid = (noise >= 0) & (noise < _LARGEST_NUMBER)
    _require(noise, is_valid, "sigma", "positive, or 0 for an arc whose noise is to be estimated")
    return noise


def as_known(
    points: Points, sigma: Any, scale_sd: Any, offset: Any, inclination: Any, theta_g: Any
) -> Known:
    """For each of these arcs."""
    shape = points.shape
    size, share = _scale(scale_sd, theta_g, shape)
    noise = _noise(sigma, points, "" if theta_g is None else "uas")
    offsets = _prior(0.0 if offset is None else offset, "offset", "", shape)
    _require(offsets[:, 1], offsets[:, 1] < _LARGEST_NUMBER, "the SD of offset", "finite")
    angles = _prior(_FLAT if inclination is None else inclination, "inclination", "rad", shape)
    is_angle = (angles[:, 0] >= 0) & (angles[:, 0] <= math.pi)
    _require(angles[:, 0], is_angle, "inclination", "0 to pi: Python takes radians")
    angles[np.isinf(angles[:, 1])] = _FLAT
    return Known(noise / size, share, offsets, angles, size)
