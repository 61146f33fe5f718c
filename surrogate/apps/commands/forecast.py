"""kerr-surrogate forecast"""

import json
import math
from typing import Any

import click
from click.core import ParameterSource

from surrogate.api import fitting as api
from surrogate.apps.commands.console import (
    NUMBERS,
    Pair,
    exit_on_error,
    inclination_radians,
    json_option,
    spacetime_option,
)
from surrogate.apps.commands.fit import offset_option, source_option, theta_g_option
from surrogate.apps.commands.observe import ARRAY_HELP
from surrogate.inference.traces.trace import MAX_POINTS, MIN_POINTS
from surrogate.physics.spacetime import as_spacetime
from surrogate.support.errors import InputError, printable
from surrogate.version import SCHEMA

POINTS = click.IntRange(MIN_POINTS, MAX_POINTS)
arc_option = click.option(
    "--arc",
    type=Pair(degrees=True),
    default="0:360",
    show_default=True,
    help="Degrees counter-clockwise from the spin axis; 90 is the flattened side.",
)


def _radians(degrees: float | None) -> float | None:
    return None if degrees is None else math.radians(degrees)


def _check_use(array: str | None) -> None:
    context = click.get_current_context()
    for name in ("sigma", "arc", "points") if array else ("trials",):
        if context.get_parameter_source(name) != ParameterSource.DEFAULT:
            raise InputError(f"--{name} {'cannot go with' if array else 'needs'} --array")


def _show_array(found: Any, array: str, as_json: bool) -> None:
    tilt_sd, tilt_error = math.degrees(found.inclination_sd), math.degrees(found.inclination_error)
    if as_json:
        record = {"schema": SCHEMA, "array": array, "statuses": found.statuses}
        record |= {"spin_sd": found.spin_sd, "inclination_sd_deg": tilt_sd}
        record |= {"theta_g_sd_uas": found.theta_g_sd, "spin_error": found.spin_error}
        print(json.dumps(record | {"inclination_error_deg": tilt_error}))
        return
    counts = ", ".join(f"{count} {status}" for status, count in found.statuses.items())
    print(f"Expected one-sigma errors, from simulated tracks of {printable(array)} ({counts}):")
    print(f"  spin         ±{found.spin_sd:.2g}  (median error {found.spin_error:.2g}; prior 0.29)")
    print(f"  inclination  ±{tilt_sd:.2g}°  (median error {tilt_error:.2g}°; prior 26°)")
    if found.theta_g_sd:
        print(f"  theta_g      ±{found.theta_g_sd:.2g} µas")
    if 2 * found.statuses.get("ok", 0) < sum(found.statuses.values()):
        print("Most of these fits are uninformative: such a track would seldom give a spin.")


@click.command(
    context_settings=NUMBERS, short_help="The precision to expect from a trace or an array."
)
@click.argument("spin", type=float)
@click.argument("inclination", type=float)
@click.option("--array", metavar="NAME", help=f"Fit simulated tracks: {ARRAY_HELP}")
@click.option("--trials", type=click.IntRange(1, 10_000), default=12, help="Of those tracks.")
@click.option(
    "--sigma", type=float, default=0.01, show_default=True, help="Noise of a point, in M."
)
@arc_option
@click.option("--points", type=POINTS, default=100, show_default=True)
@source_option
@theta_g_option
@click.option("--inclination-sd", type=float, help="Of a prior on the inclination, in degrees.")
@click.option("--position-angle-sd", type=float, help="Of a prior on the axis, in degrees.")
@offset_option
@click.option("--want-spin", type=float, help="Find the noise that gives this SD of the spin.")
@click.option("--want-inclination", type=float, help="The same for the inclination, in degrees.")
@spacetime_option
@json_option
def forecast(
    spin: float,
    inclination: float,
    array: str | None,
    trials: int,
    sigma: float,
    arc: tuple[float, float],
    points: int,
    source: str | None,
    theta_g: str | None,
    inclination_sd: float | None,
    position_angle_sd: float | None,
    offset: str | None,
    want_spin: float | None,
    want_inclination: float | None,
    spacetime: str | None,
    as_json: bool,
) -> None:
    """Forecast the one-sigma errors of a fit, for a SPIN and an INCLINATION in degrees."""
    with exit_on_error(2):
        _check_use(array)
        found = api.forecast(
            spin,
            inclination_radians(inclination),
            None if array else sigma,
            arc=arc,
            points=points,
            theta_g=theta_g or source,
            inclination_sd=_radians(inclination_sd),
            position_angle_sd=_radians(position_angle_sd),
            offset=offset,
            want_spin=want_spin,
            want_inclination=_radians(want_inclination),
            spacetime=spacetime,
            array=array,
            trials=trials,
        )
    if array:
        return _show_array(found, array, as_json)
    tilt_sd, tilt_bound = math.degrees(found.inclination_sd), math.degrees(found.inclination_bound)
    if as_json:
        record = {"schema": SCHEMA, "spin_sd": found.spin_sd, "inclination_sd_deg": tilt_sd}
        record |= {"spin_bound": found.spin_bound, "inclination_bound_deg": tilt_bound}
        more = {"noise_needed": found.noise_needed, "improvements": found.improvements}
        on_q = {
            name: getattr(found, name) for name in ("q_sd", "q_degenerate_with", "q_improvements")
        }
        print(json.dumps(record | more | on_q))
        return
    print(f"Expected one-sigma errors, for {points} points with {sigma:g} M of noise:")
    assumed = as_spacetime(spacetime, open_q=True)
    prior = assumed.spin_limit / math.sqrt(12)
    bound = f"Cramér-Rao {found.spin_bound:.2g}"
    print(f"  spin         ±{found.spin_sd:.2g}  ({bound}; prior {prior:.2g})")
    print(f"  inclination  ±{tilt_sd:.2g}°  (Cramér-Rao {tilt_bound:.3g}°; prior 26°)")
    if found.noise_needed:
        print(f"The wanted precision needs a noise of {found.noise_needed:.2g} M or less.")
    elif want_spin or want_inclination:
        print("No noise is low enough for the wanted precision with this arc and these priors.")
    if found.improvements:
        print("What would narrow the spin:", *found.improvements, sep="\n  - ")
    if found.q_sd is not None:
        print(f"The errors above take q as {'fitted too' if assumed.is_family else 'known'}.")
        print(f"A fit of q would be off by {found.q_sd:.2g} (rms).")
    if found.q_degenerate_with:
        print(f"q is degenerate with {' and '.join(found.q_degenerate_with)}.")
    if found.q_improvements:
        print("What would narrow q:", *found.q_improvements, sep="\n  - ")
