"""kerr-surrogate simulate and forecast"""

import json
import math
from pathlib import Path

import click

from surrogate import api
from surrogate.apps.commands.console import (
    NUMBERS,
    Pair,
    exit_on_error,
    inclination_radians,
    json_option,
)
from surrogate.apps.commands.fit import offset_option, source_option, theta_g_option
from surrogate.apps.fitting.options import as_theta_g
from surrogate.inference.traces.trace import MAX_POINTS, MIN_POINTS
from surrogate.io.report.tables import csv_text
from surrogate.support.checks import check_single
from surrogate.support.errors import InputError
from surrogate.support.files import write_text
from surrogate.version import SCHEMA

_COUNT = click.IntRange(MIN_POINTS, MAX_POINTS)
arc_option = click.option(
    "--arc",
    type=Pair(degrees=True),
    default="0:360",
    show_default=True,
    help="Degrees counter-clockwise from the spin axis; 90 is the flattened side.",
)


@click.command(context_settings=NUMBERS, short_help="Make a trace of a known black hole.")
@click.argument("spin", type=float)
@click.argument("inclination", type=float)
@arc_option
@click.option("--points", type=_COUNT, default=400, show_default=True)
@click.option(
    "--sigma", type=click.FloatRange(0, 10), default=0.0, help="Noise per coordinate, in M."
)
@click.option("--position-angle", type=float, default=0.0, help="Of the spin axis, east of north.")
@click.option("--shift", type=Pair(), default="0:0", help="In M.")
@click.option("--theta-g", type=float, help="Write µas, for this GM/Dc² in µas.")
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option(
    "--out", type=click.Path(path_type=Path, dir_okay=False), help="Else standard output."
)
def simulate(
    spin: float,
    inclination: float,
    arc: tuple[float, float],
    points: int,
    sigma: float,
    position_angle: float,
    shift: tuple[float, float],
    theta_g: float | None,
    seed: int,
    out: Path | None,
) -> None:
    """Write points of the critical curve for a SPIN and an INCLINATION in degrees, as CSV."""
    from surrogate.inference.arcs.simulate import simulate_trace

    with exit_on_error(2):
        hole, scale = check_single(spin, inclination_radians(inclination)), as_theta_g(theta_g)
        if not math.isfinite(sigma + position_angle):
            raise InputError("--sigma and --position-angle must be finite numbers")
        trace = simulate_trace(*hole, arc, points, sigma, math.radians(position_angle), shift, seed)
    header = ["x (uas)", "y (uas)"] if scale else ["x (M)", "y (M)"]
    text = csv_text([header, *(trace * (scale.mean if scale else 1)).tolist()])
    with exit_on_error(1):
        write_text(out, text) if out else print(text, end="")


def _radians(degrees: float | None) -> float | None:
    return None if degrees is None else math.radians(degrees)


@click.command(context_settings=NUMBERS, short_help="The precision to expect from a trace.")
@click.argument("spin", type=float)
@click.argument("inclination", type=float)
@click.option(
    "--sigma", type=float, default=0.01, show_default=True, help="Noise of a point, in M."
)
@arc_option
@click.option("--points", type=_COUNT, default=100, show_default=True)
@source_option
@theta_g_option
@click.option("--inclination-sd", type=float, help="Of a prior on the inclination, in degrees.")
@click.option("--position-angle-sd", type=float, help="Of a prior on the axis, in degrees.")
@offset_option
@click.option("--want-spin", type=float, help="Find the noise that gives this SD of the spin.")
@click.option("--want-inclination", type=float, help="The same for the inclination, in degrees.")
@json_option
def forecast(
    spin: float,
    inclination: float,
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
    as_json: bool,
) -> None:
    """Forecast the one-sigma errors of a fit, for a SPIN and an INCLINATION in degrees."""
    with exit_on_error(2):
        found = api.forecast(
            spin,
            inclination_radians(inclination),
            sigma,
            arc=arc,
            points=points,
            theta_g=theta_g or source,
            inclination_sd=_radians(inclination_sd),
            position_angle_sd=_radians(position_angle_sd),
            offset=offset,
            want_spin=want_spin,
            want_inclination=_radians(want_inclination),
        )
    tilt_sd, tilt_bound = math.degrees(found.inclination_sd), math.degrees(found.inclination_bound)
    if as_json:
        record = {"schema": SCHEMA, "spin_sd": found.spin_sd, "inclination_sd_deg": tilt_sd}
        record |= {"spin_bound": found.spin_bound, "inclination_bound_deg": tilt_bound}
        more = {"noise_needed": found.noise_needed, "improvements": found.improvements}
        print(json.dumps(record | more))
        return
    print(f"Expected one-sigma errors, for {points} points with {sigma:g} M of noise:")
    print(f"  spin         ±{found.spin_sd:.2g}  (Cramér-Rao {found.spin_bound:.2g}; prior 0.29)")
    print(f"  inclination  ±{tilt_sd:.2g}°  (Cramér-Rao {tilt_bound:.3g}°; prior 26°)")
    if found.noise_needed:
        print(f"The wanted precision needs a noise of {found.noise_needed:.2g} M or less.")
    elif want_spin or want_inclination:
        print("No noise is low enough for the wanted precision with this arc and these priors.")
    if found.improvements:
        print("What would narrow the spin:", *found.improvements, sep="\n  - ")
