"""The arguments that every fit's `log_likelihood` takes."""

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_numbers
from surrogate.core.errors import InputError
from surrogate.core.types import Array


def checked_arguments(
    spin: ArrayLike,
    inclination: ArrayLike,
    position_angle: ArrayLike,
    noise: ArrayLike,
    q: ArrayLike | None,
    is_q_free: bool,
) -> tuple[Array, ...]:
    """The first five as arrays of one shape, with a q of 0 unless the fit had it free."""
    if is_q_free == (q is None):
        raise InputError("give q if the fit had q free, and only then")
    return np.broadcast_arrays(
        as_numbers(spin, "spin"),
        as_numbers(inclination, "inclination", "rad"),
        as_numbers(position_angle, "position_angle", "rad"),
        as_numbers(noise, "noise"),
        as_numbers(0.0 if q is None else q, "q"),
    )
