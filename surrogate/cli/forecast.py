"""kerr-surrogate forecast"""

import json
import math
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from surrogate.cli.console import (
    FILE,
    NUMBERS,
    Pair,
    exit_on_error,
    inclination_radians,
    json_option,
    overwrite_option,
    protect_inputs,
    spacetime_option,
)
from surrogate.cli.fit import offset_option, theta_g_option
from surrogate.cli.observe import ARRAY_HELP, as_in_python, telescope_options
from surrogate.core.errors import InputError
from surrogate.core.figures import check_figure_path
from surrogate.core.units import PRESETS
from surrogate.fitting import forecast as api
from surrogate.spacetimes.spacetime import as_spacetime
from surrogate.traces.trace import MAX_POINTS, MIN_POINTS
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


def _check_use(
    array: str | None, telescope: dict[str, Any], plot: Path | None, overwrite: bool
) -> None:
    context = click.get_current_context()
    for_arrays = ("images", "trials", "nights", "plot", *(telescope.keys() - {"source"}))
    for name in ("sigma", "arc", "points") if array else for_arrays:
        if context.get_parameter_source(name) != ParameterSource.DEFAULT:
            option = name.replace("_", "-")
            raise InputError(f"--{option} {'cannot go with' if array else 'needs'} --array")
    if not array and (telescope["source"] or "m87").casefold() not in PRESETS:
        raise InputError(f"--source is {telescope['source']!r}; give {' or '.join(PRESETS)}")
    if plot:
        check_figure_path(plot, overwrite)


@click.command(
    context_settings=NUMBERS, short_help="The precision to expect from a trace or an array."
)
@click.argument("spin", type=float, required=False)
@click.argument("inclination", type=float, required=False)
@click.option("--array", metavar="NAME", help=f"Fit simulated tracks: {ARRAY_HELP}")
@click.option(
    "--images", type=FILE, help="A table of your own images, in place of the two numbers."
)
@click.option("--trials", type=click.IntRange(1, 10_000), help="Campaigns: 12, or all your images.")
@click.option("--nights", type=click.IntRange(1), help="In each: 1, or 16 with a wanted error.")
@telescope_options
@click.option("--position-angle", type=float, help="Of the spin axis, east of north; else random.")
@click.option("--fringe-snr", type=float, help="Scans with weaker fringes are lost; 5 by default.")
@click.option("--weather", type=float, help="The chance that a night is lost; 0.2 by default.")
@click.option("--plot", type=FILE, help="Draw the errors against the number of nights.")
@overwrite_option
@click.option(
    "--sigma", type=float, default=0.01, show_default=True, help="Noise of a point, in M."
)
@arc_option
@click.option("--points", type=POINTS, default=100, show_default=True)
@theta_g_option
@click.option("--inclination-sd", type=float, help="Of a prior on the inclination, in degrees.")
@click.option("--position-angle-sd", type=float, help="Of a prior on the axis, in degrees.")
@offset_option
@click.option("--want-spin", type=float, help="Find the noise, or the nights, for this SD.")
@click.option("--want-inclination", type=float, help="The same for the inclination, in degrees.")
@spacetime_option
@click.option("--q", type=float, help="The true value, in a family; else 0.")
@json_option
def forecast(
    spin: float | None,
    inclination: float | None,
    array: str | None,
    images: Path | None,
    trials: int | None,
    q: float | None,
    sigma: float,
    arc: tuple[float, float],
    points: int,
    nights: int | None,
    plot: Path | None,
    overwrite: bool,
    theta_g: str | None,
    inclination_sd: float | None,
    position_angle_sd: float | None,
    offset: str | None,
    want_spin: float | None,
    want_inclination: float | None,
    spacetime: str | None,
    as_json: bool,
    **telescope: Any,
) -> None:
    """Forecast the one-sigma errors of a fit, for a SPIN and an INCLINATION in degrees."""
    with exit_on_error(2):
        protect_inputs([array, images], [plot])
        _check_use(array, telescope, plot, overwrite)
        telescope = as_in_python(array, telescope) if array else {"source": telescope["source"]}
        found = api.forecast(
            spin,
            None if inclination is None else inclination_radians(inclination),
            None if array else sigma,
            arc=arc,
            points=points,
            theta_g=theta_g,
            inclination_sd=_radians(inclination_sd),
            position_angle_sd=_radians(position_angle_sd),
            offset=offset,
            want_spin=want_spin,
            want_inclination=_radians(want_inclination),
            spacetime=spacetime,
            q=q,
            array=array,
            images=images,
            trials=trials,
            nights=nights,
            **telescope,
        )
    if array:
        from surrogate.observing.forecast.text import forecast_lines, forecast_record

        record, has_wish = forecast_record(found, array), bool(want_spin or want_inclination)
        print(json.dumps(record) if as_json else "\n".join(forecast_lines(record, has_wish)))
        with exit_on_error(1):
            if plot:
                found.plot(plot, overwrite)
        return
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
