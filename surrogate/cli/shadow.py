"""kerr-surrogate shadow"""

import itertools
from pathlib import Path
from typing import Any

import click
import numpy as np

from surrogate.cli import lists, tables
from surrogate.cli.console import (
    FILE,
    NUMBERS,
    exit_on_error,
    horizonless_option,
    inclination_radians,
    json_option,
    observer_option,
    overwrite_option,
)
from surrogate.cli.lists import Members
from surrogate.cli.orbits import retrograde_option
from surrogate.cli.tables import TABLE_STEPS, Row
from surrogate.core.errors import InputError
from surrogate.core.figures import check_figure_path, save_figure
from surrogate.core.types import Array
from surrogate.shadows import orbits
from surrogate.shadows import shadow as api
from surrogate.shadows.orbit_names import QUANTITIES
from surrogate.shadows.shadow_figure import MOST_CURVES, outline_of, shadow_figure
from surrogate.shadows.shadow_maps import map_figure
from surrogate.spacetimes.formulas.planes import Ranged, two_ranges
from surrogate.spacetimes.spacetime import label_of, whole_family
from surrogate.spacetimes.titles import metric_parts, parameter_label
from surrogate.spacetimes.view import View, checked_view

_MAP_STEPS = 200  # values along an axis, for smooth contours
_SECOND_STEPS = 81  # the most for a second constant, each of whose values is parsed anew
_MAPPED = tuple(dict.fromkeys([*api.OBSERVABLES, *QUANTITIES]))


def _grid(members: Members, spins: Array, degrees: Array, options: dict) -> api.Shadow:
    """By q, spin and inclination."""
    inclinations = [inclination_radians(value) for value in degrees]
    qs = None if members.qs is None else members.qs[:, None, None]
    return api.shadow(spins[None, :, None], inclinations, members.spacetime, q=qs, **options)


def _with_radii(row: Row) -> Row:
    return row | {"orbit_radii": row["inner_orbit"] and [row["inner_orbit"], row["outer_orbit"]]}


def _curves(families: list[Members], spins: Array, degrees: Array, view: View) -> Any:
    outlines, is_one = [], len(families) == 1
    for members in families:
        for kind in members.each():
            label = ", ".join(metric_parts(kind))
            if is_one and members.qs is not None:
                label = f"{parameter_label(label_of(kind))} = {kind.q:.4g}"
            holes = itertools.product(spins.tolist(), degrees.tolist())
            outlines += [outline_of(kind, label, *hole, view) for hole in holes]
    if not any(each.curves for each in outlines):
        raise InputError("none of these has a horizon, so there is nothing to plot")
    first = families[0].spacetime
    return shadow_figure(
        outlines, is_one and (first if families[0].qs is None else whole_family(first))
    )


def _mapped(text: str, has_scale: bool) -> list[str]:
    spellings = {"diameter": "diameter_uas", "deviation": "schwarzschild_deviation"}
    text = text.casefold().replace("-", "_").replace("orbit_radii", "inner_orbit,outer_orbit")
    names = [spellings.get(name.strip(), name.strip()) for name in text.split(",")]
    if unknown := set(names) - set(_MAPPED):
        raise InputError(f"--map has {min(unknown)!r}; there are {', '.join(_MAPPED)}")
    if "diameter_uas" in names and not has_scale:
        raise InputError("the diameter in µas needs --theta-g")
    return names


def _ranges(
    families: list[Members], spins: Array, degrees: Array, seconds: Any
) -> dict[str, Array]:
    """The axes of a map: the spin across, and q up."""
    qs = families[0].qs
    given = {"spin": spins, "inclination_deg": degrees, "q": np.zeros(1) if qs is None else qs}
    ranges = {name: values for name, values in given.items() if len(values) > 1}
    if seconds is not None:
        ranges, families = ranges | {"second": seconds}, families[:1]
    rising = all((np.diff(values) > 0).all() for values in ranges.values())
    if len(families) > 1 or len(ranges) not in (1, 2) or not rising:
        raise InputError(
            "--map needs one spacetime, and a range such as 0..1 for one or two of SPIN, "
            "INCLINATION and the metric's constants"
        )
    return ranges


def _maps(
    members: Members, spins: Array, found: api.Shadow, names: list[str], orbiting: dict
) -> dict[str, Array]:
    """The named quantities, by q, spin and inclination."""
    columns = dict(found)
    if set(names) - columns.keys():
        qs = None if members.qs is None else members.qs[:, None, None]
        own = orbits.orbits(spins[None, :, None], members.spacetime, qs, **orbiting)
        columns = dict(own) | columns
    return {name: np.broadcast_to(columns[name], found.status.shape) for name in [*names, "status"]}


def _require_values(maps: dict[str, Array], spins: Array) -> None:
    if not (maps["status"] == "ok").any():
        raise InputError("none of these has a horizon, so there is nothing to plot")
    for name in maps.keys() - {"status"}:
        if name.startswith("deflection") and spins.any():
            raise InputError(f"{name} is defined for a = 0 alone; give that, and a range of q")
        if np.isnan(maps[name]).all():
            raise InputError(f"none of these has a value of {name}; map something else")


def _plane(second: Ranged, steps: int) -> tuple[list[Members], Array]:
    """A family for each value of the second constant, and those values."""
    values = np.linspace(second.low, second.high, min(steps, _SECOND_STEPS))
    return lists.families(tuple(map(second.fixed, values)), steps), values


def _map_figure(maps: dict[str, Array], ranges: dict[str, Array], title: list, names: list) -> Any:
    """`maps` are by q, spin and inclination; or by the second constant, and then those."""

    def laid_out(values: Array) -> Array:
        return (values.T if "second" in ranges else np.moveaxis(values, 0, -1)).squeeze()

    maps = {name: laid_out(values) for name, values in maps.items()}
    naked = maps.pop("status") == "no_horizon"
    return map_figure(ranges, maps, naked, title, *names)


def _print(families: list[Members], blocks: list[list[Row]], view: View, as_json: bool) -> None:
    for each, rows in zip(families, blocks, strict=True):
        tables.say_what_has_no_horizon(each, rows, view)
        if as_json:
            print(tables.json_lines(each, list(map(_with_radii, rows)), view))
    if not as_json:
        print(tables.table([row for rows in blocks for row in rows], families))


@click.command(context_settings=NUMBERS, short_help="A shadow's size and shape, or maps of them.")
@click.argument("spin")
@click.argument("inclination")
@tables.spacetimes_option
@click.option("--theta-g", metavar="X", help="In µas, or m87 or sgra; adds the diameter in µas.")
@click.option(
    "--steps",
    type=click.IntRange(2, 1000),
    help=f"Values in a range: {TABLE_STEPS}, and {_MAP_STEPS} for a map.",
)
@click.option(
    "--map", "mapped", metavar="NAME,NAME", help="With --plot, contours of these, or of orbits."
)
@retrograde_option
@observer_option
@horizonless_option
@tables.mass_option
@click.option("--plot", type=FILE, help="Draw the curves, or the maps.")
@overwrite_option
@json_option
def shadow(
    spin: str,
    inclination: str,
    names: tuple[str, ...],
    steps: int | None,
    mapped: str | None,
    plot: Path | None,
    overwrite: bool,
    retrograde: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Print the size and shape of the shadow, in M. SPIN and INCLINATION may be lists or ranges.

    \b
    kerr-surrogate shadow 0.9 60
    kerr-surrogate shadow 0.3,0.7 17,90 --spacetime kerr-newman:0,0.4,0.7 --plot shadows.pdf
    kerr-surrogate shadow 0..1 90 --spacetime bardeen --map area,oblateness --plot maps.pdf
    """
    steps = steps or (_MAP_STEPS if mapped else TABLE_STEPS)
    with exit_on_error(2):
        constants = two_ranges(names[0]) if mapped and len(names) == 1 else None
        second = constants and constants[1]
        families, seconds = (
            _plane(second, steps) if second else (lists.families(names, steps), None)
        )
        spins = lists.numbers(spin, "SPIN", steps)
        degrees = lists.numbers(inclination, "INCLINATION", steps)
        count = tables.hole_count(families, spins.size * degrees.size)
        view = checked_view(
            families[0].spacetime, spins, options["observer"], options["horizonless"]
        )
        if mapped and not plot:
            raise InputError("--map needs --plot, with the figure's name")
        if retrograde and not mapped:
            raise InputError("--retrograde is for a --map of orbits; drop it, or use 'orbits'")
        if mapped:
            shown = _mapped(mapped, bool(options["theta_g"]))
            ranges = _ranges(families, spins, degrees, seconds)
        if plot:
            check_figure_path(plot, overwrite)
            if count > MOST_CURVES and not mapped:
                raise InputError(f"--plot draws at most {MOST_CURVES} curves; give fewer, or --map")
        if count == 1:  # one hole with no shadow is an error
            tilt = inclination_radians(degrees[0])
            api.shadow(spins[0], tilt, families[0].spacetime, **options)
        grids = [_grid(each, spins, degrees, options) for each in families]
        if mapped:
            orbiting = view._asdict() | {"observer": options["observer"], "retrograde": retrograde}
            each = [
                _maps(f, spins, g, shown, orbiting) for f, g in zip(families, grids, strict=True)
            ]
            maps = (
                {name: np.array([one[name] for one in each]) for name in each[0]}
                if second
                else each[0]
            )
            _require_values(maps, spins)
    if as_json or not mapped:
        axes, pairs = {"spin": spins, "inclination_deg": degrees}, zip(families, grids, strict=True)
        blocks = [list(tables.rows_of(each, axes, found)) for each, found in pairs]
        _print(families, blocks, view, as_json)
    with exit_on_error(1):
        if plot and mapped:
            fixed = [f"$a$ = {spins[0]:g}"] if len(spins) == 1 else []
            fixed += [f"$i$ = {degrees[0]:g}°"] if len(degrees) == 1 else []
            fixed += ["against the spin"] if retrograde else []
            labels = [label_of(families[0].spacetime), *([second.label] if second else [])]
            title = [names[0] if second else families[0].spacetime, *fixed]
            save_figure(_map_figure(maps, ranges, title, labels), plot, overwrite)
        elif plot:
            save_figure(_curves(families, spins, degrees, view), plot, overwrite)
