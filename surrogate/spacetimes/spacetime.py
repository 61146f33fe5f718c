"""`Spacetime`: a formula for a metric or a family of them, which may have a name.

Compiled code is imported where it is used, so that Kerr's networks run without numba.
"""

import copy
import functools
import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from surrogate.core.errors import InputError, warn_caller
from surrogate.core.types import Array
from surrogate.spacetimes.families import FAMILIES, KERR_FORMULA
from surrogate.spacetimes.formulas.flatness import Infinity, at_infinity
from surrogate.spacetimes.formulas.formula import Formula, parse
from surrogate.spacetimes.formulas.functions import formula_of
from surrogate.spacetimes.formulas.tables import NEAR_PANELS, OUTERMOST, PANELS, tabulate
from surrogate.spacetimes.formulas.tokens import spelling

NAMES = ("kerr", *FAMILIES)
_CHECKED = (0.5, 0.031, 0.969)  # shares of a family's range at which its flatness is judged
_SURVEYED = np.r_[np.linspace(0, 1, 17), 0.003, 0.01, 0.03]  # the same, for its roughness


def is_typed(text: str) -> bool:
    """Whether a spacetime is given by formulas, and not by a name."""
    return "=" in text.replace(":=", "=").partition(":")[0]


def _named(name: str) -> tuple[str, float | None]:
    """The family and q."""
    family, colon, value = name.strip().casefold().partition(":")
    family = family.strip().replace("_", "-").replace(" ", "-").replace("–", "-")
    if family not in NAMES or (colon and family == "kerr"):
        raise InputError(
            f"the spacetime {name[:80]!r} is not known; give kerr, NAME:q with one of "
            f"{', '.join(FAMILIES)}, or a formula such as 'f = 1 - 2/r + q^2/r^2; q = 0.4'"
        )
    if not colon:
        return family, None
    try:
        q = float(value.strip().removeprefix("q=")) + 0.0
    except ValueError:
        raise InputError(f"q is {value!r} in {name!r}; write it as {family}:0.4") from None
    if not 0 <= q <= (limit := FAMILIES[family].q_limit):
        raise InputError(
            f"{family} has no horizon, or no meaning, at q = {q:g}; give q from 0 "
            f"to {math.floor(limit * 1e4) / 1e4:g}, or type it as a formula for --horizonless"
        )
    return family, q


@functools.cache
def _named_formula(name: str) -> Formula:
    if name == "kerr":
        return parse(KERR_FORMULA)
    return parse(f"{FAMILIES[name].formula}; q = 0..{FAMILIES[name].q_limit!r}")


class Spacetime:
    """A rotating black hole of mass 1, whose spin is left open.

    Make one from a name, as `Spacetime("kerr-newman:0.4")`; from formulas, as
    `Spacetime("f = 1 - 2/r + q^2/r^2; q = 0.4")`; or with `from_functions` or `from_mass`. A name
    without q, or formulas with a range such as "q = 0..1", stand for a whole family.
    """

    _formula: Formula | None = None
    _infinity = Infinity()
    _is_quiet = False

    def __init__(self, name: str = "kerr") -> None:
        self.family: str
        self.q: float | None
        if is_typed(str(name)):
            self._adopt(parse(str(name)))
            self._warn()
        else:
            self.family, self.q = _named(str(name))

    def _adopt(self, formula: Formula) -> None:
        self.family = "custom" if len(formula.tables) else "typed"
        self.q, self._formula = formula.q, formula
        low, high = formula.q_range or (formula.q or 0.0,) * 2
        far = at_infinity(formula, [low + share * (high - low) for share in _CHECKED])
        if far.departure and self.family == "custom":
            warn_caller(f"the metric is not flat at infinity: {far.departure}")
            # A function that runs wild far away is most often an extrapolated table.
            far = far if far.settles else Infinity()
        self._infinity = far

    def _warn(self) -> None:
        for note in self._infinity.notes:
            warn_caller(note)

    @classmethod
    def from_functions(
        cls,
        *,
        f: Callable[..., Any] | None = None,
        g: Callable[..., Any] | None = None,
        h: Callable[..., Any] | None = None,
        delta: Callable[..., Any] | None = None,
        p: Callable[..., Any] | None = None,
        q: float | tuple[float, float] | None = None,
    ) -> "Spacetime":
        """As from formulas. Each function takes r, and then perhaps arguments called a and q.

        One that uses only arithmetic and NumPy's elementary functions is written out as a formula,
        which `str` shows. Any other is sampled as in `from_mass`, and needs a fixed q and no a.
        """
        given = {"f": f, "g": g, "h": h, "delta": delta, "p": p}
        made = cls()
        made._adopt(formula_of({name: one for name, one in given.items() if one is not None}, q))
        made._warn()
        return made

    @classmethod
    def from_mass(cls, function: Callable[[Array], Any]) -> "Spacetime":
        """The spacetime with Delta = r² - 2 r m(r) + a², for a smooth NumPy function m(r).

        The function is sampled once, from r = 0.015 outward, and is not kept.
        """
        from surrogate.spacetimes.horizon import fastest_spins

        if not callable(function):
            raise InputError(f"from_mass needs a function m(r), and got {type(function).__name__}")
        made = cls()
        made._adopt(parse("m = table", {"table": tabulate(function)}))
        made._warn()
        if not fastest_spins(made.metric, np.zeros(1))[0] >= 0:
            raise InputError(
                "this mass function gives no horizon at any spin, or is not finite and smooth from "
                f"its horizon out to r = {OUTERMOST:g}; m(r) should tend to about 1"
            )
        return made

    def member(self, q: float) -> "Spacetime":
        """The spacetime of the same family with this q."""
        if self._formula is None:
            return Spacetime(f"{self.family}:{float(q)}")
        if self._formula.parameter is None:
            raise InputError(f"{self} has no parameter; give one of its constants a range")
        made = Spacetime()
        made.family, made.q = self.family, float(q)
        made._formula, made._infinity = self._formula, self._infinity
        made._is_quiet = self._is_quiet
        return made

    def opened(self) -> "Spacetime":
        """For work at other values of q, which a named member with q = 0 would do as Kerr's."""
        return Spacetime(self.family) if self._formula is None and self.q == 0 else self

    def __getstate__(self) -> dict[str, Any]:
        """`metric` holds addresses of code, which another process must make for itself."""
        return {name: value for name, value in vars(self).items() if name != "metric"}

    def __str__(self) -> str:
        if self._formula is None:
            return self.family if self.q is None else f"{self.family}:{self.q!r}".removesuffix(".0")
        text = self._formula.text(None if self.q == self._formula.q else self.q)
        if self.family == "typed":
            return text
        near = self._formula.tables[np.arange(len(self._formula.tables)) % PANELS < NEAR_PANELS]
        content = near.tobytes() + (b"" if text == "m = table" else text.encode())
        return f"custom:{hashlib.sha256(content).hexdigest()[:12]}"

    def __repr__(self) -> str:
        return f"Spacetime({str(self)!r})"

    @property
    def _identity(self) -> Any:
        if self.family == "typed":
            return spelling(str(self))
        return "kerr" if self.is_kerr else str(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Spacetime):
            return NotImplemented
        return bool(self._identity == other._identity)

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def is_kerr(self) -> bool:
        return self.family == "kerr" or (self.family in FAMILIES and self.q == 0)

    @property
    def q_range(self) -> tuple[float, float] | None:
        """That of its family, if it has one."""
        if self._formula:
            return self._formula.q_range
        return (0.0, FAMILIES[self.family].q_limit) if self.family in FAMILIES else None

    @property
    def is_family(self) -> bool:
        """Whether q is left open."""
        return self.q_range is not None and self.q is None

    @property
    def formula(self) -> Formula:
        return self._formula or _named_formula(self.family)

    @functools.cached_property
    def metric(self) -> Any:
        """What compiled code takes."""
        from surrogate.spacetimes.formulas.native import native
        from surrogate.spacetimes.metric import Metric, member
        from surrogate.spacetimes.roughness import is_rough

        own, qs = self.formula, np.array([own_q(self)])
        metric = Metric(
            0.0, native(own.program), native(own.static), own.tables, own.is_spun_up, False
        )
        if self.is_family and self.q_range:
            qs = self.q_range[0] + np.ptp(self.q_range) * _SURVEYED
        return member(metric._replace(is_rough=is_rough(metric, qs)), own_q(self))

    @property
    def curves(self) -> Any:
        """What `make_curve` takes. This is where Kerr's closed forms are chosen, by None."""
        return None if self.is_kerr else self.metric

    @functools.cached_property
    def limit_table(self) -> Array:
        """A family's values of q that have a horizon, and the square of each one's `spin_limit`."""
        from surrogate.spacetimes.spin_range import limit_table

        assert self.q_range
        return limit_table(self.metric, *self.q_range)

    @functools.cached_property
    def spin_limit(self) -> float:
        """The largest spin up to which there is a horizon, and a shadow with no cusp."""
        if self.is_kerr:
            return 1.0
        from surrogate.spacetimes.spin_range import spin_limit

        qs = np.array([own_q(self)])
        if self.is_family:
            qs = self.limit_table[0, np.argsort(self.limit_table[1], kind="stable")[::-1][:1]]
        if not len(qs) or math.isnan(limit := spin_limit(self.metric, qs)):
            raise InputError(
                f"with no spin, {self} has no horizon or no smooth shadow. This method needs "
                "both; 'shadow' and 'critical_curve' take any spin that has a horizon"
            )
        return limit

    def horizon(self, spin: Any) -> Array:
        """The outer one's radius for each spin; NaN where there is none."""
        spins = np.array(spin, float)
        if self.is_kerr:
            return 1 + np.sqrt(np.where(spins <= 1, (1 - spins) * (1 + spins), np.nan))
        from surrogate.spacetimes.horizon import horizons

        return horizons(self.metric, spins.ravel()).reshape(spins.shape)[()]

    def has_horizon(self, spin: Array) -> Array:
        """For each spin."""
        return self.horizon(spin) >= 0


KERR = Spacetime()


def without_warnings(spacetime: Spacetime | str) -> Spacetime:
    """A formula or a copy, for a caller that uses it many times and says its `notes_on` once."""
    made = Spacetime() if isinstance(spacetime, str) else copy.copy(spacetime)
    if isinstance(spacetime, str):
        made._adopt(parse(spacetime))
    made._is_quiet = True
    return made


def is_quiet(spacetime: Spacetime) -> bool:
    return spacetime._is_quiet


def infinity_of(spacetime: Spacetime) -> Infinity:
    """What the metric is like far away."""
    return spacetime._infinity


def label_of(spacetime: Spacetime) -> str:
    """The parameter q, as the user named it."""
    return spacetime._formula.label if spacetime._formula else "q"


def whole_family(spacetime: Spacetime) -> str:
    """A member's name or formulas, without its value of q."""
    if not (formula := spacetime._formula):
        return spacetime.family
    return "; ".join(text for name, text in formula.statements.items() if name != formula.parameter)


def constants_of(spacetime: Spacetime) -> dict[str, float]:
    """The parameter's value, by its name in a formula."""
    name = spacetime._formula.parameter if spacetime._formula else "q"
    return {} if name is None or spacetime.q is None else {name: spacetime.q}


def own_q(spacetime: Spacetime, qs: Any = None) -> Any:
    """These values, or else the spacetime's own."""
    return (spacetime.q or 0.0) if qs is None else qs


def has_name(spacetime: Spacetime) -> bool:
    """Whether it is one of ours, whose range of q ends where the horizon does."""
    return spacetime.family in NAMES


def require_h(spacetime: Spacetime, purpose: str) -> None:
    """Refuse a metric that was given as delta and p alone."""
    if spacetime._formula and not spacetime._formula.has_h:
        raise InputError(
            f"{purpose} needs h, the area function (Sigma on the equator), which p does not fix: "
            "it is r^2 in Johannsen's metric, and p - a^2 in Kerr-Sen's. Add '; h = r^2' or "
            "'; h = p - a^2', whichever is yours"
        )


def require_flat(spacetime: Spacetime) -> None:
    """Refuse a metric that is not, for work that needs a spin."""
    if departure := infinity_of(spacetime).departure:
        raise InputError(
            f"the metric is not flat at infinity: {departure}. Such a metric gets shadows, limits "
            "and images only with no spin; give a = 0 to those, or a metric that is flat"
        )


def as_spacetime(
    value: "Spacetime | str | None", open_q: bool = False, any_far: bool = False
) -> Spacetime:
    """A checked spacetime. With `open_q` it may be a whole family, and with `any_far` not flat."""
    if not isinstance(value, Spacetime | str | None):
        hint = (
            "wrap it in Spacetime.from_mass or from_functions"
            if callable(value)
            else "give NAME:q, or a formula"
        )
        raise InputError(f"spacetime is a {type(value).__name__}; {hint}")
    spacetime = (
        value if isinstance(value, Spacetime) else KERR if value is None else Spacetime(value)
    )
    if spacetime.is_family and not open_q:
        example = f"as {spacetime}:0.4" if has_name(spacetime) else "in place of its range"
        raise InputError(f"{spacetime} needs a value of {label_of(spacetime)} here, {example}")
    if not any_far:
        require_flat(spacetime)
    return spacetime
