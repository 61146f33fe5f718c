"""kerr-surrogate simulate"""

import math
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from surrogate.api.simulation import FLOWS, simulate_image
from surrogate.apps.commands.console import (
    FILE,
    NUMBERS,
    Pair,
    exit_on_error,
    inclination_radians,
    say,
    spacetime_option,
)
from surrogate.apps.commands.forecast import POINTS, arc_option
from surrogate.fitting.options import as_theta_g
from surrogate.io.report.csv_text import csv_text
from surrogate.io.simulated_image import check_image_path
from surrogate.physics.spacetimes.holes import one_hole
from surrogate.physics.spacetimes.spacetime import Spacetime, as_spacetime
from surrogate.support.errors import InputError
from surrogate.support.files import write_text

_FOR_TRACES = ("arc", "points", "sigma", "shift", "out")


def trace_text(hole: tuple[float, float], theta_g: float | None, **settings: Any) -> str:
    """A simulated trace as CSV, in M or in µas."""
    from surrogate.inference.arcs.simulate import simulate_trace

    header = ["x (uas)", "y (uas)"] if theta_g else ["x (M)", "y (M)"]
    return csv_text([header, *(simulate_trace(*hole, **settings) * (theta_g or 1)).tolist()])


def _check_use(image: Path | None, for_images: dict[str, Any], spacetime: Spacetime) -> None:
    context = click.get_current_context()
    for name in _FOR_TRACES if image else for_images:
        if context.get_parameter_source(name) != ParameterSource.DEFAULT:
            kind = "a trace, and cannot go with --image" if image else "an image, and needs --image"
            raise InputError(f"--{name.replace('_', '-')} is for {kind}")
    if image and not spacetime.is_kerr:
        raise InputError("the ray tracer knows Kerr alone; drop --spacetime, or simulate a trace")
    if image:
        check_image_path(image)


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
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--out", type=FILE, help="For the trace; else standard output.")
@click.option("--image", type=FILE, help="Ray-trace an image (.fits, .npy), with these options:")
@click.option("--flow", type=click.Choice(list(FLOWS)), default="thick", show_default=True)
@click.option("--height", type=float, help="H/R of the disc.")
@click.option("--tilt", type=float, help="Of the disc, in degrees.")
@click.option("--turbulence", type=float, help="SD of the logarithm of the emissivity.")
@click.option("--optical-depth", type=float, help="Along rays by the photon ring.")
@click.option("--peak-radius", type=float, help="Where the emissivity starts to fall, in M.")
@click.option("--rotation", type=float, help="1 is near Keplerian; below 0 is against the spin.")
@click.option("--pixels", type=int, default=160, show_default=True, help="On a side.")
@click.option("--field", type=float, default=20.0, show_default=True, help="The side, in M.")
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
    seed: int,
    out: Path | None,
    image: Path | None,
    **for_images: Any,
) -> None:
    """Write points of the critical curve as CSV, or an --image, for a SPIN and an INCLINATION.

    \b
    kerr-surrogate simulate 0.94 17 --sigma 0.01 --out ring.csv
    kerr-surrogate simulate 0.9 65 --image hole.fits --turbulence 0.5 --blur 0.2
    """
    with exit_on_error(2):
        checked, angle = as_spacetime(spacetime), math.radians(position_angle)
        _check_use(image, for_images, checked)
        hole, _ = one_hole(spin, inclination_radians(inclination), checked), as_theta_g(theta_g)
        if not math.isfinite(sigma + angle):
            raise InputError("--sigma and --position-angle must be finite numbers")
        if image:
            given = {name: value for name, value in for_images.items() if value is not None}
            given |= {"tilt": math.radians(given["tilt"])} if "tilt" in given else {}
            picture = simulate_image(*hole, position_angle=angle, seed=seed, **given)
        else:
            settings = {"arc": arc, "count": points, "noise": sigma, "shift": shift, "seed": seed}
            text = trace_text(hole, theta_g, position_angle=angle, spacetime=checked, **settings)
    with exit_on_error(1):
        if not image:
            return write_text(out, text) if out else print(text, end="")
        picture.save(image, theta_g)
        if image.suffix.lower() == ".npy":
            say(f"a .npy file holds no scale; fit it with --pixel-size {picture.pixel_size!r}M")
