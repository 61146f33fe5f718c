"""kerr-surrogate simulate"""

import math
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from surrogate.cli import lists
from surrogate.cli.console import (
    FILE,
    NUMBERS,
    Pair,
    exit_on_error,
    horizonless_option,
    inclination_radians,
    observer_option,
    overwrite_option,
    say,
    spacetime_option,
)
from surrogate.cli.forecast import POINTS, arc_option
from surrogate.core.errors import InputError
from surrogate.core.figures import check_figure_path, save_figure
from surrogate.core.outputs import write_output
from surrogate.core.tables.csv_text import csv_text
from surrogate.core.types import Array
from surrogate.raytrace.framing import fading_note
from surrogate.raytrace.simulate import FLOWS, MOTIONS, simulate_image
from surrogate.raytrace.simulated_image import check_image_path, figure_of
from surrogate.results.options import as_theta_g
from surrogate.spacetimes.holes import one_hole, values_of_q
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, label_of, whole_family

_FOR_TRACES = ("arc", "points", "sigma", "shift", "out")
_ROWS = 3  # of a figure, for a range of q
_MOST_ROWS = 12  # more would not fit on a page


def points_text(points: Array, theta_g: float | None) -> str:
    """Points in M as CSV; with a theta_g, in µas."""
    header = ["x (uas)", "y (uas)"] if theta_g else ["x (M)", "y (M)"]
    return csv_text([header, *(points * (theta_g or 1)).tolist()])


def trace_text(hole: tuple[float, float], theta_g: float | None, **settings: Any) -> str:
    """A simulated trace as CSV, in M or in µas."""
    from surrogate.arcs.exact.simulate import simulate_trace

    return points_text(simulate_trace(*hole, **settings), theta_g)


def _check_use(
    image: Path | None, plot: Path | None, for_images: dict[str, Any], overwrite: bool
) -> None:
    context = click.get_current_context()
    for name in _FOR_TRACES if image or plot else for_images:
        if context.get_parameter_source(name) != ParameterSource.DEFAULT:
            kind = "an image, and needs --image or --plot"
            if image or plot:
                kind = "a trace, and cannot go with --image or --plot"
            raise InputError(f"--{name.replace('_', '-')} is for {kind}")
    if image:
        check_image_path(image, overwrite)
    if plot:
        check_figure_path(plot, overwrite)


def _members(text: str | None, qs: str | None, plot_only: bool) -> list[Spacetime]:
    """One spacetime, or one for each row of a figure."""
    families = lists.families((text,) if text else (), _ROWS)
    if qs is not None:
        family = families[0].spacetime
        families = [lists.Members(family, values_of_q(family, lists.numbers(qs, "--q", _ROWS)))]
    members = [member for family in families for member in family.each()]
    if len(members) > 1 and not plot_only:
        raise InputError(
            f"{whole_family(members[0])} needs a value of {label_of(members[0])} here; several "
            "give a figure with a row for each, with --plot and no --image"
        )
    if len(members) > _MOST_ROWS:
        raise InputError(f"a figure has at most {_MOST_ROWS} rows; give fewer values of q")
    return members


@click.command(
    context_settings=NUMBERS, short_help="Make a trace or an image of a known black hole."
)
@click.argument("spin", type=float)
@click.argument("inclination", type=float)
@arc_option
@click.option("--points", type=POINTS, default=400, show_default=True)
@click.option(
    "--sigma", type=click.FloatRange(0, 10), default=0.0, help="Noise per coordinate, in M."
)
@click.option("--position-angle", type=float, default=0.0, help="Of the spin axis, east of north.")
@click.option("--shift", type=Pair(), default="0:0", help="In M.")
@click.option("--theta-g", type=float, help="Write µas, for this GM/Dc² in µas.")
@spacetime_option
@click.option("--q", "qs", metavar="X[,X...]", help="Of a family; the figure has a row for each.")
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--out", type=FILE, help="For the trace; else standard output.")
@click.option(
    "--image", type=FILE, help="Ray-trace an image (.fits, .npy), with the options below."
)
@click.option("--plot", type=FILE, help="Draw that image, with its profile (.png, .pdf, .svg).")
@click.option("--flow", type=click.Choice([*FLOWS, *MOTIONS]), default="thick", show_default=True)
@click.option(
    "--motion",
    type=click.Choice(MOTIONS["disc"]),
    help="Of the gas in the last three; kepler for a disc, and static for a sphere.",
)
@click.option("--emission", metavar="FORMULA", help="Of a disc or a sphere; the default is 1/r^2.")
@click.option("--outer-radius", type=float, help="Where the gas ends, in M; it may be inf.")
@observer_option
@horizonless_option
@click.option(
    "--magnetic-field",
    metavar="R,V,A",
    help="Radial, vertical and around, in the gas's frame; adds Q and U to a transparent flow.",
)
@overwrite_option
@click.option("--height", type=float, help="H/R of the disc.")
@click.option("--tilt", type=float, help="Of the disc, in degrees.")
@click.option("--turbulence", type=float, help="SD of the logarithm of the emissivity.")
@click.option("--optical-depth", type=float, help="Along rays by the photon ring.")
@click.option("--peak-radius", type=float, help="Where the emissivity starts to fall, in M.")
@click.option("--rotation", type=float, help="1 is near Keplerian; below 0 is against the spin.")
@click.option("--pixels", type=int, help="On a side; by default, each is 0.125 M.")
@click.option("--field", type=float, help="The side, in M; by default, enough for a dark edge.")
@click.option("--blur", type=float, default=0.0, help="Sigma of a Gaussian beam, in M.")
@click.option("--noise", type=float, default=0.0, help="SD of each pixel, over the peak.")
def simulate(
    spin: float,
    inclination: float,
    arc: tuple[float, float],
    points: int,
    sigma: float,
    position_angle: float,
    shift: tuple[float, float],
    theta_g: float | None,
    spacetime: str | None,
    qs: str | None,
    seed: int,
    out: Path | None,
    image: Path | None,
    plot: Path | None,
    overwrite: bool,
    **for_images: Any,
) -> None:
    """Write points of the critical curve as CSV, or an --image, for a SPIN and an INCLINATION.

    \b
    kerr-surrogate simulate 0.94 17 --sigma 0.01 --out ring.csv
    kerr-surrogate simulate 0.9 65 --image hole.fits --turbulence 0.5 --blur 0.2
    kerr-surrogate simulate 0.6 80 --spacetime hayward:0,0.7 --flow novikov-thorne --plot hole.pdf
    """
    with exit_on_error(2):
        _check_use(image, plot, for_images, overwrite)
        members, angle = (
            _members(spacetime, qs, bool(plot and not image)),
            math.radians(position_angle),
        )
        tilt, _ = inclination_radians(inclination), as_theta_g(theta_g)
        if not math.isfinite(sigma + angle):
            raise InputError("--sigma and --position-angle must be finite numbers")
        if image or plot:
            given = {name: value for name, value in for_images.items() if value is not None}
            given |= {"tilt": math.radians(given["tilt"])} if "tilt" in given else {}
            if "magnetic_field" in given:
                given["magnetic_field"] = lists.numbers(given["magnetic_field"], "the field", 2)
            given |= {"position_angle": angle, "seed": seed}
            images = [simulate_image(spin, tilt, spacetime=each, **given) for each in members]
            figure = plot and figure_of(images)
        else:
            checked = as_spacetime(members[0])
            settings = {"arc": arc, "count": points, "noise": sigma, "shift": shift, "seed": seed}
            hole = one_hole(spin, tilt, checked)
            text = trace_text(hole, theta_g, position_angle=angle, spacetime=checked, **settings)
    with exit_on_error(1):
        if not (image or plot):
            return write_output(out, text, overwrite) if out else print(text, end="")
        if image:
            images[0].save(image, theta_g, overwrite)
        if plot:
            save_figure(figure, plot, overwrite)
        if image and (radius := images[0].settings.get("faded_beyond")):
            say(fading_note(radius))
        if image and image.suffix.lower() == ".npy":
            say(f"a .npy file holds no scale; fit it with --pixel-size {images[0].pixel_size!r}M")
