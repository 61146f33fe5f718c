"""kerr-surrogate shadow"""

import math
from pathlib import Path
from typing import Any

import click
import numpy as np

from surrogate.api import orbits, shadows
from surrogate.apps.commands import lists, tables
from surrogate.apps.commands.console import (
    FILE,
    NUMBERS,
    exit_on_error,
    horizonless_option,
    inclination_radians,
    json_option,
    observer_option,
)
from surrogate.apps.commands.lists import Members
from surrogate.apps.commands.orbits import retrograde_option
from surrogate.apps.commands.tables import TABLE_STEPS, Row
from surrogate.io.report.figures import check_figure_path, parameter_label, save_figure
from surrogate.io.report.shadow_figure import MOST_CURVES, Outline, shadow_figure
from surrogate.io.report.shadow_maps import map_figure
from surrogate.physics.spacetimes.spacetime import label_of
from surrogate.physics.spacetimes.view import FROM_AFAR, View, checked_view
from surrogate.support.errors import InputError
from surrogate.support.types import Array

_MAP_STEPS = 200
_MAPPED = tuple(dict.fromkeys([*shadows.OBSERVABLES, *orbits.QUANTITIES]))


def _grid(members: Members, spins: Array, degrees: Array, options: dict) -> shadows.Shadow:
    """By q, spin and inclination."""
    inclinations = [inclination_radians(value) for value in degrees]
    qs = None if members.qs is None else members.qs[:, None, None]
    return shadows.shadow(spins[None, :, None], inclinations, members.spacetime, q=qs, **options)


def _with_radii(row: Row) -> Row:
    return row | {"orbit_radii": row["inner_orbit"] and [row["inner_orbit"], row["outer_orbit"]]}


def _curves(rows: list[Row], families: list[Members], view: View) -> Any:
    from surrogate.physics.segments.exact import closed_curve

    known = {str(each.spacetime): each for each in families}
    outlines = []
    for row in (row for row in rows if row["status"] == "ok"):
        kind, qs = known[row["spacetime"]]
        kind = kind if qs is None else kind.member(row["q"])
        spin, degrees = row["spin"], row["inclination_deg"]
        points = closed_curve(spin, math.radians(degrees), 512, kind, view)
        is_short = len(known) == 1 and qs is not None
        label = f"{parameter_label(label_of(kind))} = {kind.q:.4g}" if is_short else str(kind)
        outlines.append(
            Outline(label if is_short else label.replace("$", ""), spin, degrees, points)
        )
    if not outlines:
        raise InputError("none of these has a horizon, so there is nothing to plot")
    return shadow_figure(outlines)


def _mapped(text: str, has_scale: bool, view: View) -> list[str]:
    spellings = {"diameter": "diameter_uas", "deviation": "schwarzschild_deviation"}
    text = text.casefold().replace("-", "_").replace("orbit_radii", "inner_orbit,outer_orbit")
    names = [spellings.get(name.strip(), name.strip()) for name in text.split(",")]
    if unknown := set(names) - set(_MAPPED):
        raise InputError(f"--map has {min(unknown)!r}; there are {', '.join(_MAPPED)}")
    if "diameter_uas" in names and not has_scale:
        raise InputError("the diameter in µas needs --theta-g")
    if view != FROM_AFAR and (others := set(names) - set(shadows.OBSERVABLES)):
        raise InputError(f"{min(others)} is of a black hole seen from afar; map it alone")
    return names


def _ranges(families: list[Members], spins: Array, degrees: Array) -> dict[str, Array]:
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


def _maps(
    members: Members, spins: Array, found: shadows.Shadow, names: list[str], retrograde: bool
) -> dict[str, Array]:
    """The named quantities, by q, spin and inclination."""
    columns = dict(found)
    if set(names) - columns.keys():
        qs = None if members.qs is None else members.qs[:, None, None]
        columns = (
            dict(orbits.orbits(spins[None, :, None], members.spacetime, qs, retrograde)) | columns
        )
    if not (found.status == "ok").any():
        raise InputError("none of these has a horizon, so there is nothing to plot")
    for name in names:
        if name.startswith("deflection") and spins.any():
            raise InputError(f"{name} is defined for a = 0 alone; give that, and a range of q")
        if np.isnan(columns[name]).all():
            raise InputError(f"none of these has a value of {name}; map something else")
    return {name: np.broadcast_to(columns[name], found.status.shape) for name in names}


def _map_figure(
    members: Members, maps: dict[str, Array], status: Array, ranges: dict[str, Array], fixed: list
) -> Any:
    def laid_out(values: Array) -> Array:
        return np.moveaxis(values, 0, -1).squeeze()

    title = ", ".join([str(members.spacetime), *fixed])
    maps = {name: laid_out(values) for name, values in maps.items()}
    naked = laid_out(status == "no_horizon")
    return map_figure(ranges, maps, naked, title, label_of(members.spacetime))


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
@click.option("--plot", type=FILE, help="Draw the curves, or the maps.")
@json_option
def shadow(
    spin: str,
    inclination: str,
    names: tuple[str, ...],
    steps: int | None,
    mapped: str | None,
    plot: Path | None,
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
        families, spins = lists.families(names, steps), lists.numbers(spin, "SPIN", steps)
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
            shown = _mapped(mapped, bool(options["theta_g"]), view)
            ranges = _ranges(families, spins, degrees)
        if plot:
            check_figure_path(plot)
            if count > MOST_CURVES and not mapped:
                raise InputError(f"--plot draws at most {MOST_CURVES} curves; give fewer, or --map")
        if count == 1:  # one hole with no shadow is an error
            tilt = inclination_radians(degrees[0])
            shadows.shadow(spins[0], tilt, families[0].spacetime, **options)
        grids = [_grid(each, spins, degrees, options) for each in families]
        if mapped:
            maps = _maps(families[0], spins, grids[0], shown, retrograde)
    if as_json or not mapped:
        axes, pairs = {"spin": spins, "inclination_deg": degrees}, zip(families, grids, strict=True)
        blocks = [list(tables.rows_of(each, axes, found)) for each, found in pairs]
        _print(families, blocks, view, as_json)
    with exit_on_error(1):
        if plot and mapped:
            fixed = [f"a = {spins[0]:g}"] if len(spins) == 1 else []
            fixed += [f"i = {degrees[0]:g}°"] if len(degrees) == 1 else []
            fixed += ["against the spin"] if retrograde else []
            save_figure(_map_figure(families[0], maps, grids[0].status, ranges, fixed), plot)
        elif plot:
            save_figure(_curves([row for rows in blocks for row in rows], families, view), plot)
