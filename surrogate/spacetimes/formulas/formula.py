"""A typed metric: which of its names are what, and the program for P and Delta.

A static metric ds² = -f dt² + dr²/g + h dΩ² is spun up by the Newman-Janis method without
complexification (Azreg-Aïnou 2014, arXiv:1405.2569):

    P = h sqrt(g/f) + a²        Delta = g h + a²
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.formulas.names import for_display
from surrogate.spacetimes.formulas.parser import Parser
from surrogate.spacetimes.formulas.program import Op
from surrogate.spacetimes.formulas.tables import NO_TABLES
from surrogate.spacetimes.formulas.tokens import Token

_ROLES = {"f": "f", "g": "g", "h": "h", "delta": "delta", "Delta": "delta", "p": "p", "P": "p"}


@dataclass(frozen=True, eq=False)
class Formula:
    """A metric that was typed, or made from functions."""

    statements: dict[str, str]
    """Each name's text."""
    program: Array
    """Of P and Delta."""
    tables: Array
    static: Array
    """The program of f and h. For a metric given as Delta and P, f is that of a = 0."""
    is_spun_up: bool
    """Whether it was given with no spin, and with a g or an h of its own."""
    has_h: bool
    """False if it was given a p of its own and no h, which is then only a placeholder."""
    flat: dict[str, Array]
    """Programs of what must tend to 1 far away, by name. The first one's slope is the mass."""
    parameter: str | None
    """The name of the constant that is called q."""
    label: str
    """That name as a figure should show it."""
    q_range: tuple[float, float] | None
    q: float | None

    def text(self, q: float | None = None) -> str:
        """With this value for the parameter, if one is given."""
        own = {} if q is None else {self.parameter: f"{self.parameter} = {float(q)!r}"}
        return "; ".join(own.get(name, text) for name, text in self.statements.items())


def _numbers(parser: Parser, name: str) -> list[float] | None:
    """A constant's value, or the ends of its range; None if it depends on anything."""
    from surrogate.spacetimes.formulas.evaluate import values_at

    parts = parser.parts(name)
    if any(parser.steps.holds(step, Op.RADIUS, Op.SPIN, Op.Q, Op.TABLE) for step in parts):
        return None
    return [values_at(parser.steps.program(step), 1.0).item() for step in parts]


def constant_of(parser: Parser, name: Token) -> list[float]:
    """The same, checked."""
    values = _numbers(parser, name.text)
    if not values or not np.isfinite(values).all() or values != sorted(set(values)):
        raise parser.fault(name, "give a finite number, or a range from low to high such as 0..1")
    return values


def _parameter(parser: Parser) -> tuple[str | None, list[float]]:
    """Find the constant that has a range, or else one called q, and make it the variable q."""
    ranged = [each for each in parser.statements.values() if each.is_range]
    if len(ranged) > 1:
        raise parser.fault(
            ranged[1].name,
            "only one constant may have a range here, as in every fit; give this a value. "
            "'limits', 'report' and 'shadow --map' take two",
        )
    if not ranged and ("q" not in parser.statements or "q" in parser.known):
        return None, []
    token = (ranged[0] if ranged else parser.statements["q"]).name
    if not ranged and _numbers(parser, token.text) is None:
        return None, []
    values = constant_of(parser, token)
    parser.known[token.text] = parser.steps.leaf(Op.Q)
    return token.text, values


def _unused(name: str) -> str:
    if name.replace("_", "") in ("gtt", "grr"):
        return "give f = -g_tt and g = 1/g_rr, which is the inverse of the component"
    return f"nothing uses {name}; the metric is f, g, h or delta, p, h"


def _roles(parser: Parser) -> dict[str, int]:
    """The steps of the metric's functions. A constant may borrow one of their names."""
    steps = parser.steps
    defined = {name: parser.defined(name) for name in parser.statements}
    roles: dict[str, int] = {}
    for name, step in defined.items():
        token, varies = parser.statements[name].name, steps.holds(step, Op.RADIUS, Op.TABLE)
        if name == "M" and not varies:
            if steps.value(step) != 1:
                raise parser.fault(token, "lengths are in units of the mass, so M is 1; drop this")
        elif name in _ROLES and (varies or name not in parser.used):
            if roles.setdefault(_ROLES[name], step) != step:
                raise parser.fault(token, f"{_ROLES[name]} is given twice; keep one")
        elif name in parser.used:
            continue
        elif name in ("m", "M") and not {"f", "delta"} & {*defined, *roles}:
            twice = steps.combine(Op.MULTIPLY, steps.number(2), step)
            pull = steps.combine(Op.DIVIDE, twice, parser.known["r"])
            roles["f"] = steps.combine(Op.SUBTRACT, steps.number(1), pull)
        else:
            raise parser.fault(token, _unused(name))
    return roles


def _check(parser: Parser, roles: dict[str, int]) -> None:
    static = roles.keys() & {"f", "g", "h"} if "f" in roles else set()
    is_spinning = {"delta"} <= roles.keys() <= {"delta", "p", "h"}
    if not (is_spinning or (static and roles.keys() == static)):
        raise InputError(
            "the formula must give f, and perhaps g and h; or delta, and perhaps p and h"
        )
    if any(parser.steps.holds(roles[name], Op.SPIN) for name in static):
        raise InputError(
            "f, g and h are of the metric with no spin, so they cannot hold a; give the spinning "
            "metric as delta and p, or give the constant a its value"
        )
    if "delta" in roles and "a" in parser.statements:
        raise parser.fault(parser.statements["a"].name, "a is the spin, and is given apart")
    if "delta" in roles and not parser.steps.holds(roles["delta"], Op.SPIN):
        raise InputError("delta does not hold the spin a; for Kerr it is r^2 - 2*r + a^2")


class _Functions(NamedTuple):
    """Steps."""

    p: int
    delta: int
    f: int
    h: int
    flat: dict[str, int]


def _functions(parser: Parser, roles: dict[str, int]) -> _Functions:
    steps = parser.steps
    r2, a2 = steps.power(parser.known["r"], 2.0), steps.power(steps.leaf(Op.SPIN), 2.0)
    h = roles.get("h", r2)
    sphere = {"h/r^2": steps.combine(Op.DIVIDE, h, r2)}
    if "delta" in roles:
        delta, p = roles["delta"], roles.get("p", steps.combine(Op.ADD, r2, a2))
        ratios = {"delta/p": (delta, p), "p/r^2": (p, r2)}
        flat = {name: steps.combine(Op.DIVIDE, *pair) for name, pair in ratios.items()}
        f = steps.combine(Op.MULTIPLY, flat["delta/p"], steps.combine(Op.DIVIDE, h, p))
        return _Functions(p, delta, f, h, flat | sphere)
    f = roles["f"]
    g = roles.get("g", f)
    p = h if g == f else steps.combine(Op.MULTIPLY, h, steps.call(Op.SQRT, steps.ratio(g, f)))
    delta = steps.combine(Op.ADD, steps.combine(Op.MULTIPLY, g, h), a2)
    return _Functions(steps.combine(Op.ADD, p, a2), delta, f, h, {"f": f, "g": g} | sphere)


def _is_kerrs(p: Array) -> bool:
    """Whether this program gives r² + a², however that was written."""
    from surrogate.spacetimes.formulas.evaluate import jets_at

    if (p["op"] == Op.TABLE).any():
        return False
    probes = (0.37, 0.3, 1.7), (0.11, 0.8, 3.1), (-0.23, 0.5, 9.3)  # q, a and r
    return all(math.isclose(jets_at(p, r, q, a)[0, 0], r * r + a * a) for q, a, r in probes)


def label_for(parser: Parser, parameter: str | None) -> str:
    """A constant's name, as text should show it."""
    if parameter is None:
        return "q"
    typed = parser.text[parser.statements[parameter].name.place :].partition("=")[0].strip()
    return typed if typed.isidentifier() and not typed.isascii() else for_display(parameter)


def parse(text: str, tabulated: Mapping[str, Array] | None = None) -> Formula:
    """`tabulated` holds, for further names that the text uses, the tables of r times them."""
    parser, tabulated = Parser(text), tabulated or {}
    steps = parser.steps
    for number, name in enumerate(tabulated):
        table = steps.leaf(Op.TABLE, number)
        parser.known[name] = steps.combine(Op.DIVIDE, table, parser.known["r"])
    parameter, values = _parameter(parser)
    roles = _roles(parser)
    _check(parser, roles)
    p, delta, f, h, flat = _functions(parser, roles)
    return Formula(
        statements={
            name: " ".join(text[each.name.place : each.tokens[-1].place].split())
            for name, each in parser.statements.items()
        },
        program=steps.program(p, delta),
        tables=np.concatenate([NO_TABLES, *tabulated.values()]),
        static=steps.program(f, h),
        is_spun_up="f" in roles and len(roles) > 1,
        has_h="h" in roles or "p" not in roles or _is_kerrs(steps.program(p)),
        flat={name: steps.program(step) for name, step in flat.items()},
        parameter=parameter,
        label=label_for(parser, parameter),
        q_range=(values[0], values[1]) if len(values) == 2 else None,
        q=values[0] + 0.0 if len(values) == 1 else None,
    )
