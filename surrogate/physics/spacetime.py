"""`Spacetime`: Kerr, a member of a built-in family, or a user's mass function.

Compiled code is imported where it is used, so that Kerr's networks run without numba.
"""

import functools
import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from surrogate.physics import mass_table
from surrogate.physics.families import FAMILIES, TABULATED
from surrogate.support.errors import InputError
from surrogate.support.types import Array

_NO_TABLE = np.empty((0, 3, 1))
_SLACK = 1e-12  # a spin this far past the limit is taken to be on it
# The curve next to the limit is within 1e-7 M of the extremal one for Kerr, and 1e-4 M for others.
_LAST_SHARE = {True: math.nextafter(1, 0), False: 1 - 1e-10}
NAMES = ("kerr", *FAMILIES)


class Spacetime:
    """A rotating black hole of mass 1, whose spin is left open.

    Make one from a name, as `Spacetime("kerr-newman:0.4")`, or with `Spacetime.from_mass`. A
    family's name without q stands for the whole family, whose q `fit` will then fit.
    """

    def __init__(self, name: str = "kerr") -> None:
        family, colon, value = str(name).strip().casefold().partition(":")
        self.family = family.strip().replace("_", "-").replace(" ", "-").replace("–", "-")
        self.q: float | None = None
        self._table = _NO_TABLE
        if self.family not in NAMES or (colon and self.family == "kerr"):
            raise InputError(
                f"the spacetime {name!r} is not known; give kerr, or NAME:q with one of "
                f"{', '.join(FAMILIES)}"
            )
        if colon:
            try:
                self.q = float(value.strip().removeprefix("q=")) + 0.0
            except ValueError:
                raise InputError(f"q is {value!r} in {name!r}; write it as {family}:0.4") from None
            limit = FAMILIES[self.family].q_limit
            if not 0 <= self.q <= limit:
                raise InputError(
                    f"{self.family} has no horizon, or no meaning, at q = "
                    f"{self.q:g}; give q from 0 "
                    f"to {math.floor(limit * 1e4) / 1e4:g}"
                )

    @classmethod
    def from_mass(cls, function: Callable[[Array], Any]) -> "Spacetime":
        """The spacetime with Delta = r² - 2 r m(r) + a², for a smooth NumPy function m(r).

        The function is sampled once, from r = 0.015 to 70, and is not kept.
        """
        if not callable(function):
            raise InputError(f"from_mass needs a function m(r), and got {type(function).__name__}")
        made = cls()
        made.family, made._table = "custom", mass_table.tabulate(function)
        if not made.spin_limit >= 0:
            raise InputError(
                "this mass function gives no horizon at any spin, or is not finite and smooth from "
                f"its horizon out to r = {mass_table.OUTERMOST:g}; m(r) should tend to about 1"
            )
        return made

    def __str__(self) -> str:
        if self.family == "custom":
            return f"custom:{hashlib.sha256(self._table.tobytes()).hexdigest()[:12]}"
        return self.family if self.q is None else f"{self.family}:{self.q!r}".removesuffix(".0")

    def __repr__(self) -> str:
        return f"Spacetime({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Spacetime):
            return NotImplemented
        return str(self) == str(other) or (self.is_kerr and other.is_kerr)

    def __hash__(self) -> int:
        return hash("kerr" if self.is_kerr else str(self))

    @property
    def is_kerr(self) -> bool:
        return self.family == "kerr" or self.q == 0

    @property
    def is_family(self) -> bool:
        """Whether q is left open."""
        return self.family in FAMILIES and self.q is None

    @functools.cached_property
    def metric(self) -> Any:
        """Internal: what compiled code takes. For a whole family it is that of q = 0."""
        if self.is_kerr:
            return None
        from surrogate.physics.metric import make_metric

        code = FAMILIES[self.family].code if self.family in FAMILIES else TABULATED
        return make_metric(code, self.q or 0.0, self._table)

    @property
    def spin_limit(self) -> float:
        """The largest spin that has a horizon."""
        return 1.0 if self.is_kerr else self.metric.spin_limit

    def has_horizon(self, spin: Array) -> Array:
        """Whether each spin is within the limit."""
        return spin <= self.spin_limit + _SLACK * (not self.is_kerr)


KERR = Spacetime()


def as_spacetime(value: "Spacetime | str | None", open_q: bool = False) -> Spacetime:
    """A checked spacetime; only with `open_q` may it be a whole family."""
    if not isinstance(value, Spacetime | str | None):
        hint = "wrap a mass function in Spacetime.from_mass" if callable(value) else "give NAME:q"
        raise InputError(f"spacetime is a {type(value).__name__}; {hint}")
    spacetime = (
        value if isinstance(value, Spacetime) else KERR if value is None else Spacetime(value)
    )
    if spacetime.is_family and not open_q:
        raise InputError(f"{spacetime} needs a value of q here, as {spacetime}:0.4")
    return spacetime


def require_horizon(spacetime: Spacetime, spin: Array) -> None:
    """Refuse spins past the limit."""
    if np.size(spin) and not spacetime.has_horizon(np.max(spin)):
        raise InputError(
            f"spin a = {float(np.max(spin))!r} has no horizon in {spacetime}; "
            f"give at most {math.floor(spacetime.spin_limit * 1e6 + 1e-6) / 1e6:g}"
        )


def spin_shares(spacetime: Spacetime, spin: Any) -> Array:
    """Spins as shares of the limit, as compiled code takes them."""
    return np.minimum(spin / max(spacetime.spin_limit, 1e-300), _LAST_SHARE[spacetime.is_kerr])


def require_resolved(values: Array) -> Array:
    """The values, unless a curve behind them could not be made."""
    if np.isnan(values).any():
        raise InputError(
            "the mass function is not smooth enough where light orbits for a curve good to 1e-9, "
            "or has no single shell of photon orbits there; smooth it"
        )
    return values
