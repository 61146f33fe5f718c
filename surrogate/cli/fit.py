"""kerr-surrogate fit"""

import contextlib
import functools
import json
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from surrogate.batch import inputs
from surrogate.batch.results import ResultFile, fingerprint, state_of
from surrogate.batch.summary import Tally
from surrogate.batch.task import NIGHT, Job, Row, Task, error_row, identity_text
from surrogate.cli.console import (
    FILE,
    Pair,
    exit_on_error,
    json_option,
    models_option,
    overwrite_option,
    protect_inputs,
    say,
)
from surrogate.core.errors import InputError
from surrogate.core.figures import check_figure_path
from surrogate.core.files import is_stream
from surrogate.core.fits_writing import check_fits_path
from surrogate.core.outputs import check_output
from surrogate.core.priors import as_prior
from surrogate.core.progress import progress
from surrogate.core.tables.text import STDIN
from surrogate.core.units import PRESETS
from surrogate.fitting.methods import CHOICES, check_method
from surrogate.inputs.load import read_limited
from surrogate.results.fit import Fit
from surrogate.results.options import Options, as_options
from surrogate.results.text import summarise
from surrogate.results.wording import row_name
from surrogate.segments.model import models_for_fit
from surrogate.spacetimes.families import FAMILIES
from surrogate.version import __version__

# The members of `Fit` that write a file, each with its check before the work starts.
_WRITERS: dict[str, Callable[[Path, bool], None]] = {
    "plot": check_figure_path,
    "save_ridge": check_output,
    "save_image": check_fits_path,
    "save_calibrated": check_output,
}
source_option = click.option(
    "--source", type=click.Choice(list(PRESETS), case_sensitive=False), help="A preset theta_g."
)
theta_g_option = click.option(
    "--theta-g", metavar="X[+-SD]", help="GM/Dc² in µas; it replaces that of --source."
)
offset_option = click.option(
    "--offset", metavar="X[+-SD]", help="How far the trace lies outside the critical curve, in M."
)


def _options(source: str | None, settings: dict[str, Any]) -> Options:
    settings = dict(settings)
    for name in ("inclination", "position_angle"):
        prior = as_prior(settings[name], "--" + name.replace("_", "-"))
        settings[name] = prior and prior.scaled(math.pi / 180)
    settings["theta_g"] = settings["theta_g"] or source
    settings["scattering"] = not settings.pop("no_scattering")
    options = as_options(**settings)
    check_method(options)
    return options


def _with_files(
    work: Callable[[], Fit], job: Job, files: dict[str, Path], overwrite: bool
) -> Iterator[Row]:
    """One source's row, and then its files, so that a failure to write loses no result."""
    try:
        result = work()
    except InputError as error:
        yield error_row(job, str(error))
        return
    yield result.to_dict()
    for member, path in files.items():
        getattr(result, member)(path, overwrite)


def _rows(task: Task, jobs: list[Job], processes: int, scheduler: str | None) -> Iterator[Row]:
    if not jobs or jobs[0].name == STDIN or not (scheduler or min(processes, len(jobs)) > 1):
        return map(task, jobs)
    from surrogate.batch.runners import run_locally, run_on_cluster

    return (
        run_on_cluster(task, jobs, scheduler) if scheduler else run_locally(task, jobs, processes)
    )


def _campaign(
    task: Task, names: list[str], processes: int, scheduler: str | None, store: Any
) -> Fit:
    """The nights are shared out as a library's files are. A `store` keeps the finished ones."""
    from surrogate.campaigns.campaign import pool_nights
    from surrogate.campaigns.nights import unread

    nights = {job: store and store.kept(job) for job in task.jobs(names)}
    jobs = [job for job, night in nights.items() if not night]
    if len(jobs) < len(nights):
        say(f"{len(nights) - len(jobs)} of {len(nights)} nights are kept from an earlier run")
    with progress(len(jobs), "fitting") as advance:
        for row in _rows(task, jobs, processes, scheduler):
            job = Job(row["file"], row["frame"])
            nights[job] = row.get(NIGHT) or unread(job.name, job.frame or None, row["error"])
            if store and NIGHT in row:
                store.keep(job, row[NIGHT])
            advance("fitting")
    return pool_nights(nights.values(), task.options, task.surrogate())


def _epochs(task: Task, names: list[str], processes: int, scheduler: str | None, store: Any) -> Fit:
    """Traces take hundredths of a second each, so they are fitted here, and none is kept."""
    from surrogate.fitting.trace_epochs import are_traces, fit_trace_epochs

    if not are_traces([(name, task.source(name)) for name in names], task.options):
        return _campaign(task, names, processes, scheduler, store)
    named = [(name, task.source(name)) for name in names]
    with progress(len(names), "fitting") as advance:
        return fit_trace_epochs(named, task.options, task.surrogate(), lambda: advance("fitting"))


def _show(row: Row, as_json: bool, quiet: bool) -> None:
    if as_json:
        print(json.dumps(row), flush=True)
    elif row["status"] != "error" and not quiet:
        print(summarise(row), flush=True)
    if row["status"] == "error":
        say(f"error: {row_name(row)}: {row['error']}")
    for warning in [] if quiet else row["warnings"]:
        say(f"warning: {row_name(row)}: {warning}")


def _check_outputs(
    names: list[str],
    listed: Path | None,
    files: dict[str, Path],
    out: Path | None,
    options: Options,
    overwrite: bool,
) -> None:
    """`files` are by the members of `Fit` that write them."""
    flags = " and ".join("--" + member.replace("_", "-") for member in files)
    as_one = options.combine or options.epochs
    if files and options.frames == "all" and not as_one:
        raise InputError(f"{flags} can take one frame; give --frames N, or use 'summary'")
    if files and len(names) > 1 and not as_one:
        raise InputError(f"{flags} can take one input, and {len(names)} were given")
    protect_inputs([*names, listed], [*files.values(), out])
    for member, path in files.items():
        _WRITERS[member](path, overwrite)
    if "save_calibrated" in files and options.epochs:
        raise InputError("--save-calibrated takes one night, or --combine; drop --epochs")
    if STDIN in names and (len(names) > 1 or out):
        raise InputError("standard input (-) must be the only input, and cannot go with --out")


@click.command(short_help="Spin and inclination from visibilities, images or traces.")
@click.argument("files", nargs=-1)
@json_option
@click.option("--plot", type=FILE, help="Write a figure (.png, .pdf, .svg).")
@click.option(
    "--method",
    type=click.Choice(CHOICES),
    default="auto",
    show_default=True,
    help="auto picks by the input: image, visibilities, or arc for a trace.",
)
@click.option("--frames", metavar="all|mean|N", help="Of a movie or cube; N counts from 0.")
@click.option(
    "--spacetime",
    metavar="NAME[:q]",
    help=f"{', '.join(FAMILIES)}, or a formula. Without q, or with a range, q is fitted too.",
)
@click.option(
    "--sigma", type=float, help="Noise per coordinate, in the file's unit; else estimated."
)
@click.option("--unit", help="M, uas, mas, arcsec, deg, rad or px, if the file does not say.")
@click.option("--pixel-size", metavar="SIZE", help="In µas, or with a unit, as 0.1M.")
@source_option
@theta_g_option
@click.option("--inclination", metavar="X[+-SD]", help="Prior, 0° to 180°.")
@click.option("--position-angle", metavar="X[+-SD]", help="Prior on the axis, east of north.")
@offset_option
@click.option("--annulus", type=Pair(), help="Radii in M between which to seek an image's ridge.")
@click.option("--angles", type=Pair(degrees=True), help="The same for angles, east of north.")
@click.option("--save-ridge", type=FILE, help="Write an image's ridge as a CSV trace.")
@click.option("--combine", is_flag=True, help="Fit all files of visibilities as one image.")
@click.option("--epochs", is_flag=True, help="Fit one hole to many nights, images or traces.")
@click.option("--jet", is_flag=True, help="The priors on the angles are the approaching jet's.")
@click.option("--save-image", type=FILE, help="Write the reconstructed image, as FITS.")
@click.option(
    "--save-calibrated",
    type=FILE,
    help="Write their scan averages over the solved gains, as UVFITS.",
)
@click.option(
    "--no-scattering",
    is_flag=True,
    help="Do not treat data named for Sgr A* as scattered.",
)
@click.option("--without", metavar="A,B,...", help="Stations to leave out of visibilities.")
@click.option(
    "--leakage",
    metavar="solve|none|FILE",
    default="solve",
    help="Solve for the D-terms (the default), take them as zero, or read them from a table.",
)
@click.option("--list", "listed", type=FILE, help="A text file that names more inputs, one a line.")
@click.option(
    "--out", type=FILE, help="Write rows as they arrive (.csv, else JSON Lines); resumes."
)
@click.option("--jobs", type=click.IntRange(1), default=1, help="Processes on this machine.")
@click.option("--scheduler", metavar="ADDRESS", help="Use an existing Dask cluster.")
@overwrite_option
@models_option
@click.option("--seed", type=int, default=0, help="Of the posterior sampler.")
def fit(
    files: tuple[str, ...],
    as_json: bool,
    source: str | None,
    listed: Path | None,
    out: Path | None,
    jobs: int,
    scheduler: str | None,
    models: Path | None,
    overwrite: bool,
    **settings: Any,
) -> None:
    """Find the spin and inclination from FILES, folders, or - for standard input.

    \b
    kerr-surrogate fit lo.uvfits hi.uvfits --combine --save-image m87.fits
    kerr-surrogate fit nights/ --epochs --jet --inclination 17+-3 --position-angle 288+-10
    kerr-surrogate fit ring.csv
    kerr-surrogate fit traces/ --epochs --theta-g 3.8+-0.04
    kerr-surrogate fit image.fits --source m87 --inclination 163+-2 --plot fit.png
    kerr-surrogate fit snapshots/ --theta-g 3.8 --jobs 8 --out results.csv
    """
    if not files and not listed:
        raise click.UsageError("give a file to fit; 'kerr-surrogate example' makes some")
    written = {member: settings.pop(member) for member in _WRITERS}
    wanted_files = {member: path for member, path in written.items() if path}
    with exit_on_error(2):
        if written["save_ridge"] and settings["method"] == "auto":
            settings["method"] = "arc"
        options = _options(source, settings)
    with exit_on_error(1):
        names = inputs.expand([*files, *(inputs.read_list(listed) if listed else ())], out)
        surrogate, spacetime = models_for_fit(models, settings["spacetime"])
    with exit_on_error(2):
        options = _options(source, settings | {"spacetime": spacetime})
        _check_outputs(names, listed, wanted_files, out, options, overwrite)
        protect_inputs([settings["leakage"]], [*wanted_files.values(), out])
    identity = identity_text(surrogate)
    by_frame = options.frames == "all" and not options.epochs
    task = Task(options, Path.cwd(), models and models.resolve(), identity)
    failed, tally = False, Tally()

    with exit_on_error(1), contextlib.ExitStack() as stack:
        if options.frames == "all" and STDIN in names:
            task = replace(task, piped=read_limited(sys.stdin.buffer))
        if options.combine or options.epochs:
            task, wanted = replace(task, together=tuple(names)), [Job(" + ".join(names))]
        else:
            wanted = list(task.jobs(names))
        remaining = wanted
        append, advance, store = None, None, None
        if out:
            states = [state_of(Path(name)) for name in task.together]
            run = fingerprint(json.dumps([options.record(), identity, __version__, *states]))
            if options.epochs and not is_stream(out):
                from surrogate.batch.night_store import NightStore

                store = NightStore(out, json.dumps([options.record(), identity, __version__]))
            results = ResultFile(out, run, by_frame, overwrite)
            remaining, append = stack.enter_context(results.resumed(wanted))
            if kept := len(wanted) - len(remaining):
                say(
                    f"{kept} of {len(wanted)} {'frames' if by_frame else 'files'} are "
                    f"already in {out}"
                )
            for row in results.rows():
                tally.add(row)
        if len(remaining) > 1:
            advance = stack.enter_context(progress(len(remaining), "fitting"))
        if options.epochs or wanted_files:
            work = functools.partial(task.fit, wanted[0])
            if options.epochs:
                work = functools.partial(_epochs, task, names, jobs, scheduler, store)
            rows = _with_files(work, wanted[0], wanted_files, overwrite)
            append = append if remaining else None
        else:
            rows = _rows(task, remaining, jobs, scheduler)
        for row in rows:
            failed |= row["status"] == "error"
            tally.add(row)
            if append:
                append(row | {"file": wanted[0].name} if options.epochs else row)
            _show(row, as_json, quiet=bool(out) and len(wanted) > 1)
            if advance:
                advance("fitting")
        if store and not failed:
            store.clear()
    for line in tally.lines() if len(wanted) > 1 else ():
        say(line)
    sys.exit(int(failed))
