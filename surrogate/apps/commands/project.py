"""kerr-surrogate info and reproduce"""

import json
from pathlib import Path

import click

from surrogate.apps.commands.console import exit_on_error, json_option, models_option, progress
from surrogate.io.report.summary import model_errors
from surrogate.model import Surrogate
from surrogate.networks.manifest import shipped_folder
from surrogate.support.errors import printable
from surrogate.version import SCHEMA, __version__


@click.command(short_help="Where the models are, and how good.")
@json_option
@models_option
def info(as_json: bool, models: Path | None) -> None:
    """Verify the models, and print their folder, domain, basis and held-out errors."""
    folder = models or shipped_folder()
    with exit_on_error(1):
        manifest = Surrogate.load(folder).manifest
    if as_json:
        record = {"schema": SCHEMA, "version": __version__, "folder": str(folder)}
        print(json.dumps(record | {"manifest": manifest}))
        return
    domain = ", ".join(
        f"{name} {low} to {high}" for name, (low, high) in manifest["domain"].items()
    )
    print(f"kerr-surrogate {__version__}\nModels: {printable(folder)}")
    print(f"Basis: {printable(manifest['basis']['name'])}\nDomain: {printable(domain)}")
    print(model_errors(manifest))


@click.command(short_help="Redo the paper's study as a report.")
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--quick", is_flag=True, help="A rough version, in well under a minute.")
@click.option("--seed", type=click.IntRange(0), default=0)
def reproduce(out: Path, quick: bool, seed: int) -> None:
    """Write the study of Hioki, Miyamoto and Harada to the new folder OUT: open OUT/index.html."""
    from surrogate.apps.study.run import STEPS, run_study

    with exit_on_error(1), progress(STEPS, "starting") as advance:
        run_study(out, quick, seed, advance)
    print(printable(out / "index.html"))
