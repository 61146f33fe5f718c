"""kerr-surrogate shadow"""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from surrogate.api import geometry, shadows
from surrogate.apps.commands.console import (
    FILE,
    NUMBERS,
    exit_on_error,
    inclination_radians,
    json_option,
)
from surrogate.io.report.figures import check_figure_path, save_figure
from surrogate.io.report.shadow_figure import MOST_CURVES, Outline, shadow_figure
from surrogate.io.report.shadow_maps import map_figure
from surrogate.physics.spacetimes.spacetime import Spacetime, as_spacetime, is_typed
from surrogate.support.errors import InputError, printable
from surrogate.support.types import Array
from surrogate.version import SCHEMA

Row = dict[str, Any]

_TABLE_STEPS, _MAP_STEPS = 11, 200
_MOST_HOLES = 1_000_000


class _Members(NamedTuple):
    """A spacetime, with the values of q to take if it is a family."""

    spacetime: Spacetime
    qs: Array | None


def _numbers(text: str, name: str, steps: int) -> Array:
    try:
        if ".." not in text:
            return np.array([float(part) for part in text.split(",")])
        low, high = map(float, text.split(".."))
        if math.isfinite(low + high) and low < high:
            return np.linspace(low, high, steps).round(12)
    except ValueError:
        pass
    raise InputError(f"{name} is {text!r}; give a number, several as 0.5,0.9, or a range as 0..1")


def _names(texts: tuple[str, ...]) -> Iterator[str]:
    """In a list, a bare number is another q of the family before it."""
    family = ""
    for text in texts or ["kerr"]:
        for part in [text] if is_typed(text) else text.split(","):
            if family and not is_typed(part) and not part.strip()[:1].isalpha():
                part = f"{family}:{part}"
            family = "" if is_typed(part) else part.partition(":")[0]
            yield part


def _members(name: str, steps: int) -> _Members:
    family, _, values = name.partition(":")
    if ".." in values and not is_typed(name):
        return _Members(as_spacetime(family, open_q=True), _numbers(values, "q", steps))
    spacetime = as_spacetime(name, open_q=True)
    if spacetime.is_family and spacetime.q_range:
        low, high = spacetime.q_range
        return _Members(spacetime, np.linspace(low, high, steps).round(12).clip(low, high))
    return _Members(spacetime, None)


def _grid(members: _Members, spins: Array, degrees: Array, theta_g: str | None) -> shadows.Shadow:
    """By q, spin and inclination."""
    inclinations = [inclination_radians(value) for value in degrees]
    qs = None if members.qs is None else members.qs[:, None, None]
    return shadows.shadow(
        spins[None, :, None], inclinations, members.spacetime, q=qs, theta_g=theta_g
    )


def _rows(members: _Members, spins: Array, degrees: Array, found: shadows.Shadow) -> Iterator[Row]:
    name = str(members.spacetime)
    columns = {key: found[key] for key in found.keys() if key != "status"}  # noqa: SIM118
    for place in np.ndindex(found.status.shape):
        row: Row = {"spacetime": name}
        row["q"] = members.spacetime.q if members.qs is None else float(members.qs[place[0]])
        row |= {"spin": float(spins[place[1]]), "inclination_deg": float(degrees[place[2]])}
        values = {key: float(column[place]) for key, column in columns.items()}
        row |= {key: None if math.isnan(value) else value for key, value in values.items()}
        yield row | {"status": str(found.status[place])}


def _json(row: Row) -> str:
    radii = row["inner_orbit"] and [row["inner_orbit"], row["outer_orbit"]]
    return json.dumps({"schema": SCHEMA} | row | {"orbit_radii": radii})


def _table(rows: list[Row], with_q: bool) -> str:
    def text(value: Any) -> str:
        if isinstance(value, str):
            return printable(value)
        return "-" if value is None else f"{round(value, 10):z.6g}"

    names = [name for name in rows[0] if with_q or name != "q"]
    cells = [names, *([text(row[name]) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


def _curves(rows: list[Row], families: list[_Members]) -> Any:
    known = {str(each.spacetime): each for each in families}
    outlines = []
    for row in (row for row in rows if row["status"] == "ok"):
        kind, qs = known[row["spacetime"]]
        kind = kind.member(row["q"]) if kind.is_family or qs is not None else kind
        spin, degrees = row["spin"], row["inclination_deg"]
        points = geometry.critical_curve(spin, math.radians(degrees), spacetime=kind)
        is_short = len(known) == 1 and qs is not None
        outlines.append(
            Outline(f"q = {kind.q:.4g}" if is_short else str(kind), spin, degrees, points)
        )
    if not outlines:
        raise InputError("none of these has a horizon, so there is nothing to plot")
    return shadow_figure(outlines)


def _mapped(text: str, has_scale: bool) -> list[str]:
    spellings = {"diameter": "diameter_uas", "deviation": "schwarzschild_deviation"}
    text = text.casefold().replace("-", "_").replace("orbit_radii", "inner_orbit,outer_orbit")
    names = [spellings.get(name.strip(), name.strip()) for name in text.split(",")]
    if unknown := set(names) - set(shadows.OBSERVABLES):
        raise InputError(f"--map has {min(unknown)!r}; there are {', '.join(shadows.OBSERVABLES)}")
    if "diameter_uas" in names and not has_scale:
        raise InputError("the diameter in µas needs --theta-g")
    return names


def _ranges(families: list[_Members], spins: Array, degrees: Array) -> dict[str, Array]:
    """The axes of a map: the spin across, and q up."""
    qs = families[0].qs
    given = {"spin": spins, "inclination_deg": degrees, "q": np.zeros(1) if qs is None else qs}
    ranges = {name: values for name, values in given.items() if len(values) > 1}
    rising = all((np.diff(values) > 0).all() for values in ranges.values())
    if len(families) > 1 or len(ranges) not in (1, 2) or not rising:
        raise InputError(
            "--map needs one spacetime, and a range such as 0..1 for one or two of SPIN, "
            "INCLINATION and q"
        )
    return ranges


def _maps(found: shadows.Shadow, names: list[str], ranges: dict[str, Array], title: str) -> Any:
    def laid_out(values: Array) -> Array:
        return np.moveaxis(values, 0, -1).squeeze()

    if not (found.status == "ok").any():
        raise InputError("none of these has a horizon, so there is nothing to plot")
    maps = {name: laid_out(found[name]) for name in names}
    return map_figure(ranges, maps, laid_out(found.status == "no_horizon"), title)


@click.command(context_settings=NUMBERS, short_help="A shadow's size and shape, or maps of them.")
@click.argument("spin")
@click.argument("inclination")
@click.option(
    "--spacetime",
    "names",
    multiple=True,
    metavar="NAME:q[,q...]",
    help="Or NAME:LOW..HIGH, or a formula. May be repeated.",
)
@click.option("--theta-g", metavar="X", help="In µas, or m87 or sgra; adds the diameter in µas.")
@click.option(
    "--steps",
    type=click.IntRange(2, 1000),
    help=f"Values in a range: {_TABLE_STEPS}, and {_MAP_STEPS} for a map.",
)
@click.option("--map", "mapped", metavar="NAME,NAME", help="With --plot, contours of these.")
@click.option("--plot", type=FILE, help="Draw the curves, or the maps.")
@json_option
def shadow(
    spin: str,
    inclination: str,
    names: tuple[str, ...],
    theta_g: str | None,
    steps: int | None,
    mapped: str | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Print the size and shape of the shadow, in M. SPIN and INCLINATION may be lists or ranges.

    \b
    kerr-surrogate shadow 0.9 60
    kerr-surrogate shadow 0.3,0.7 17,90 --spacetime kerr-newman:0,0.4,0.7 --plot shadows.pdf
    kerr-surrogate shadow 0..1 90 --spacetime bardeen --map area,oblateness --plot maps.pdf
    """
    steps = steps or (_MAP_STEPS if mapped else _TABLE_STEPS)
    with exit_on_error(2):
        families = [_members(name, steps) for name in _names(names)]
        spins, degrees = _numbers(spin, "SPIN", steps), _numbers(inclination, "INCLINATION", steps)
        count = spins.size * degrees.size * sum(1 if qs is None else len(qs) for _, qs in families)
        if mapped:
            if not plot:
                raise InputError("--map needs --plot, with the figure's name")
            shown, ranges = _mapped(mapped, bool(theta_g)), _ranges(families, spins, degrees)
        if count > _MOST_HOLES:
            raise InputError(f"that is over {_MOST_HOLES:,} holes, the limit; give fewer --steps")
        if plot:
            check_figure_path(plot)
            if count > MOST_CURVES and not mapped:
                raise InputError(f"--plot draws at most {MOST_CURVES} curves; give fewer, or --map")
        if count == 1:  # one hole with no shadow is an error
            shadows.shadow(spins[0], inclination_radians(degrees[0]), families[0].spacetime)
        grids = [_grid(each, spins, degrees, theta_g) for each in families]
    rows = []
    if as_json or not mapped:
        pairs = zip(families, grids, strict=True)
        rows = [row for each, found in pairs for row in _rows(each, spins, degrees, found)]
        with_q = any(each.qs is not None for each in families)
        print("\n".join(map(_json, rows)) if as_json else _table(rows, with_q))
    with exit_on_error(1):
        if plot and mapped:
            fixed = [f"a = {spins[0]:g}"] if len(spins) == 1 else []
            fixed += [f"i = {degrees[0]:g}°"] if len(degrees) == 1 else []
            title = ", ".join([str(families[0].spacetime), *fixed])
            save_figure(_maps(grids[0], shown, ranges, title), plot)
        elif plot:
            save_figure(_curves(rows, families), plot)
