"""kerr-surrogate observe"""

import math
import re
from pathlib import Path
from typing import Any

import click

from surrogate.cli.console import FILE, exit_on_error, overwrite_option, protect_inputs, say
from surrogate.core.errors import InputError, require
from surrogate.core.outputs import check_output
from surrogate.observing import observe as api
from surrogate.vlbi.telescope.arrays import ARRAYS

ARRAY_HELP = f"{', '.join(ARRAYS)}, a station table, or a UVFITS file whose coverage is copied."

_TELESCOPE_OPTIONS = (
    click.option(
        "--flux", type=float, help="In Jy; else the image's own, or the source's usual one."
    ),
    click.option("--source", metavar="m87|sgra|RA:DEC", help="In degrees. The default is m87."),
    click.option(
        "--frequency",
        metavar="X[,X...]",
        help="In GHz, for each band; else the image's own, or the array's.",
    ),
    click.option("--bandwidth", type=float, help="In GHz."),
    click.option("--stations", metavar="A,B,...", help="The names of those to use."),
    click.option(
        "--orbit", metavar="KM[:INC[:NODE[:PHASE]]]", help="From the Earth's centre; degrees."
    ),
    click.option("--start", type=float, metavar="MJD", help="The default is 11 April 2017."),
    click.option("--hours", type=float, help="Of the track; the default is 24."),
    click.option("--every", type=float, help="Seconds between scans; the default is 1200."),
    click.option("--scan", type=float, help="Seconds in each; the default is 600."),
    click.option(
        "--gain-error", type=float, default=0.1, show_default=True, help="SD of ln|gain|."
    ),
    click.option("--noise", type=float, default=1.0, help="A factor on the thermal noise."),
    click.option("--jet", type=float, help="Its flux over the image's; 1, and 0 for Sgr A*."),
)


def telescope_options(command: Any) -> Any:
    """Those that describe the telescope and the source."""
    for option in reversed(_TELESCOPE_OPTIONS):
        command = option(command)
    return command


def _numbers(text: str, option: str, example: str) -> list[float]:
    try:
        return [float(part) for part in re.split("[:,]", text)]
    except ValueError:
        raise InputError(f"{option} is {text!r}; write it as {example}") from None


def as_in_python(array: str, settings: dict[str, Any]) -> dict[str, Any]:
    """With lists as numbers, and angles in radians."""
    if array.casefold() not in ARRAYS and not Path(array).is_file():
        raise InputError(f"--array is {array!r}; give {ARRAY_HELP[:-1]}")
    source, orbit = settings["source"], settings["orbit"]
    if source and re.search("[:,]", source):
        source = [math.radians(each) for each in _numbers(source, "--source", "187.7:12.4")]
    if orbit:
        radius, *angles = _numbers(orbit, "--orbit", "26578:90:247.7")
        orbit = radius, *map(math.radians, angles)
    frequency, angle = settings["frequency"], settings["position_angle"]
    return settings | {
        "source": source,
        "orbit": orbit,
        "frequency": frequency and _numbers(frequency, "--frequency", "240,320"),
        "position_angle": angle and math.radians(angle),
    }


@click.command(short_help="Observe an image with an array, and write UVFITS.")
@click.argument("image")
@click.option("--array", default="bhex", show_default=True, help=ARRAY_HELP)
@click.option("--out", type=FILE, required=True, help="The UVFITS file to write.")
@click.option("--theta-g", metavar="X", help="GM/Dc² in µas, for an image in M; else the source's.")
@click.option("--pixel-size", metavar="SIZE", help="In µas, or with a unit, as 0.1M.")
@click.option("--frames", metavar="mean|N", help="Of a movie or cube; N counts from 0.")
@telescope_options
@click.option("--leakage", type=float, metavar="SD", help="Of each part of each D; 0.05 with Q, U.")
@click.option("--position-angle", type=float, default=0.0, help="Turn the image, east of north.")
@click.option("--fringe-snr", type=float, default=0.0, help="Lose scans with weaker fringes.")
@click.option("--ideal", is_flag=True, help="With no noise, gain errors, leakage, jet or change.")
@overwrite_option
@click.option("--seed", type=click.IntRange(0), default=0)
def observe(image: str, array: str, out: Path, overwrite: bool, **settings: Any) -> None:
    """Simulate one track on an IMAGE, which may be any that 'fit' reads.

    \b
    kerr-surrogate observe hole.fits --array bhex --frequency 320 --out hole.uvfits
    """
    with exit_on_error(2):
        protect_inputs([image, array], [out])
        settings = as_in_python(array, settings)
    with exit_on_error(1):
        require("astropy.io.fits", "images")
        check_output(out, overwrite)
        found = api.observe(image, array, **settings)
        found.save(out, overwrite)
    names = ", ".join(found.stations)
    say(f"Wrote {out}: {len(found)} visibilities of {found.flux:.3g} Jy, on {names}.")
