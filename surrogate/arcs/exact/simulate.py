"""Made-up traces of a known black hole."""

import math

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.curves.points import curve_points
from surrogate.spacetimes.spacetime import KERR, Spacetime

FULL_RING = (0.0, 2 * math.pi)


def arc_extent(arc: tuple[float, float]) -> float:
    """The angle from arc[0] counter-clockwise to arc[1]."""
    extent = arc[1] - arc[0]
    if not (math.isfinite(extent) and 0 < abs(extent) <= 2 * math.pi + 1e-9):
        raise InputError("an arc needs two different angles at most one turn (360°) apart")
    return extent if extent > 0 else extent + 2 * math.pi or 2 * math.pi


def arc_points(
    spin: float,
    inclination: float,
    arc: tuple[float, float],
    count: int,
    spacetime: Spacetime = KERR,
) -> Array:
    """(count, 2) points of the critical curve, evenly spaced along an arc.

    Angles run counter-clockwise from the spin axis (+beta) about the curve's middle, so that
    pi/2 is the flattened side.
    """
    turns = np.linspace(-1, 1, 4001)
    phases = np.pi * turns * np.abs(turns)
    rows = curve_points(spin, inclination, phases, spacetime)
    position = rows[:, 0] - (rows[0, 0] + rows[2000, 0]) / 2 + 1j * rows[:, 1]
    bearing = np.unwrap(np.angle(position / position[2000]) * -1)
    bearing -= bearing[2000]  # clockwise from the left end, -pi to pi
    length = np.r_[0, np.cumsum(np.abs(np.diff(position)))]

    def length_at(angle: float) -> float:
        laps, rest = divmod(math.pi / 2 - angle + math.pi, 2 * math.pi)
        return laps * length[-1] + np.interp(rest - math.pi, bearing, length)

    start, stop = length_at(arc[0]), length_at(arc[0] + arc_extent(arc))
    marks = start + (stop - start) * (np.arange(count) + 0.5) / count
    return curve_points(spin, inclination, np.interp(marks % length[-1], length, phases), spacetime)


def simulate_trace(
    spin: float,
    inclination: float,
    arc: tuple[float, float] = FULL_RING,
    count: int = 200,
    noise: float = 0.0,
    position_angle: float = 0.0,
    shift: tuple[float, float] = (0.0, 0.0),
    seed: int | np.random.Generator = 0,
    spacetime: Spacetime = KERR,
) -> Array:
    """An arc, turned and shifted, with Gaussian noise on each coordinate."""
    turned = (
        arc_points(spin, inclination, arc, count, spacetime) @ [1, 1j] * np.exp(1j * position_angle)
    )
    scatter = np.random.default_rng(seed).normal(0, noise, (count, 2))
    return np.column_stack([turned.real, turned.imag]) + shift + scatter
