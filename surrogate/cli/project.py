"""kerr-surrogate info, example and reproduce"""

import importlib.util
import json
import os
import re
import shlex
from pathlib import Path

import click

from surrogate.cli.console import exit_on_error, json_option, models_option
from surrogate.cli.simulate import points_text
from surrogate.core.errors import InputError, printable
from surrogate.core.outputs import write_output
from surrogate.core.progress import progress
from surrogate.core.units import PRESETS
from surrogate.observing.observe import observe
from surrogate.observing.samples import sample_image, sample_trace
from surrogate.results.wording import model_errors, network_scores
from surrogate.segments.model import Surrogate
from surrogate.segments.model_folder import read_folder, shipped_folder
from surrogate.version import SCHEMA, __version__

_THETA_G = PRESETS["m87"].mean


@click.command(short_help="Where the models are, and how good.")
@json_option
@models_option
def info(as_json: bool, models: Path | None) -> None:
    """Verify the models, and print their folder, domain, basis and held-out errors."""
    folder = models or shipped_folder()
    with exit_on_error(1):
        loaded, spacetime = Surrogate.load(folder), read_folder(folder).trained_for
    manifest = loaded.manifest
    if as_json:
        record = {"schema": SCHEMA, "version": __version__, "folder": str(folder)}
        print(json.dumps(record | {"spacetime": str(spacetime), "manifest": manifest}))
        return
    domain = ", ".join(
        f"{name} {low} to {high}" for name, (low, high) in manifest["domain"].items()
    )
    print(f"kerr-surrogate {__version__}\nModels: {printable(folder)}")
    print(f"Basis: {printable(manifest['basis']['name'])}\nDomain: {printable(domain)}")
    print(f"Spacetime: {printable(spacetime)}")
    if spacetime != loaded.spacetime:
        print("Only the arc network was trained for it; the other networks are the shipped ones.")
    print(model_errors(manifest))
    for name in ("arc", "image", "visibilities", "season"):
        if name in manifest:
            print(network_scores(manifest, name))


def _quoted(path: Path) -> str:
    return printable(path if re.fullmatch(r"[\w./\\:-]+", str(path)) else shlex.quote(str(path)))


@click.command(short_help="Write a sample image, trace and observation to try.")
@click.argument("folder", type=click.Path(path_type=Path, file_okay=False), default=".")
def example(folder: Path) -> None:
    """Write simulated files to FOLDER, or here, and print some commands to try."""
    fits = importlib.util.find_spec("astropy") is not None
    image = folder / f"example_image.{'fits' if fits else 'npy'}"
    trace, track = folder / "example_trace.csv", folder / "example_bhex.uvfits"
    with exit_on_error(1):
        for path in (image, trace, track):
            if os.path.lexists(path):
                raise InputError(f"{path} exists; remove it, or name another folder")
        simulated = sample_image()
        simulated.save(image, _THETA_G)
        write_output(trace, points_text(sample_trace(), _THETA_G), overwrite=False)
        if fits:
            observe(simulated, "bhex", theta_g=_THETA_G).save(track)
    scale = f"--theta-g {_THETA_G}" if fits else f"--pixel-size {simulated.pixel_size}M"
    plot = " --plot example_fit.png" if importlib.util.find_spec("matplotlib") else ""
    print(f"Wrote {_quoted(image)}, a ray-traced image with a = 0.9 and i = 65°,")
    if fits:
        print(f"{_quoted(track)}, one simulated BHEX track on it,")
    print(f"and {_quoted(trace)}, 200 noisy points of a ring with a = 0.94 and i = 17°. Try:\n")
    print(f"  kerr-surrogate fit {_quoted(image)} {scale}{plot}")
    if fits:
        print(f"  kerr-surrogate fit {_quoted(track)} --theta-g {_THETA_G}")
    print(f"  kerr-surrogate fit {_quoted(trace)} --theta-g {_THETA_G}")
    print("  kerr-surrogate forecast 0.94 17 --sigma 0.01")


@click.command(short_help="Redo the paper's study as a report.")
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--quick", is_flag=True, help="A rough version, in well under a minute.")
@click.option("--seed", type=click.IntRange(0), default=0)
def reproduce(out: Path, quick: bool, seed: int) -> None:
    """Write the study of Hioki, Miyamoto and Harada to the new folder OUT: open OUT/index.html."""
    from surrogate.segments.study.run import STEPS, run_study

    with exit_on_error(1), progress(STEPS, "starting") as advance:
        run_study(out, quick, seed, advance)
    print(printable(out / "index.html"))
