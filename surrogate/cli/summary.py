"""kerr-surrogate summary"""

import json
from pathlib import Path

import click

from surrogate.batch.summary import NOT_COMBINED, Tally, batch_figure, spreads
from surrogate.cli.console import (
    FILE,
    exit_on_error,
    json_option,
    overwrite_option,
    protect_inputs,
    say,
)
from surrogate.core.errors import InputError
from surrogate.core.figures import check_figure_path, save_figure
from surrogate.core.known_sources import plain_name
from surrogate.results.result_file import read_results
from surrogate.version import SCHEMA


@click.command(short_help="The values across a result file.")
@click.argument("results", type=FILE)
@click.option("--plot", type=FILE, help="Write a figure (.png, .pdf, .svg).")
@overwrite_option
@json_option
def summary(results: Path, plot: Path | None, overwrite: bool, as_json: bool) -> None:
    """Count the statuses in the RESULTS of 'fit --out', and show how the values scatter."""
    with exit_on_error(2):
        protect_inputs([results], [plot])
        if plot:
            check_figure_path(plot, overwrite)
    with exit_on_error(1):
        table, tally = read_results(results), Tally()
        if not len(table["status"]):
            raise InputError(f"{results} has no rows; run 'fit --out' first")
    for k in range(len(table["status"])):
        tally.add({name: str(table[name][k]) for name in ("file", "status", "warnings", "error")})
    found, sources = spreads(table), sorted(set(table["source_name"].tolist()) - {""})
    if len({plain_name(name) for name in sources}) > 1:
        say(
            f"warning: these rows are of different sources ({', '.join(sources[:5])}), so their "
            "medians describe no one hole; summarise each source's results apart"
        )
    if as_json:
        counts = {"statuses": tally.statuses, "reasons": tally.reasons}
        print(json.dumps({"schema": SCHEMA, **counts, **found, "note": NOT_COMBINED}))
    else:
        print(*tally.lines(), sep="\n")
        for name, spread in found.items():
            print(
                "{name} of the rows that give it: median {median:.3g}, middle 68% from "
                "{p16:.3g} to {p84:.3g}; "
                "median interval {median_width:.2g} wide".format(name=name, **spread)
            )
        print(NOT_COMBINED)
    with exit_on_error(1):
        if plot:
            save_figure(batch_figure(table), plot, overwrite)
