"""kerr-surrogate forward and invert"""

import json
import math
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import click
import numpy as np

from surrogate.batch import bulk
from surrogate.batch.bulk import PARAMETERS
from surrogate.cli.console import (
    NUMBERS,
    exit_on_error,
    inclination_radians,
    json_option,
    models_option,
    say,
    spacetime_option,
)
from surrogate.cli.table_output import check_table_use, table_options, write_blocks
from surrogate.core.errors import InputError
from surrogate.core.priors import Prior, as_prior
from surrogate.core.types import Array
from surrogate.inputs.load import load_basis
from surrogate.results.wording import interval_line
from surrogate.segments.grid import TO_REPORTED_UNITS
from surrogate.segments.maps import solve
from surrogate.segments.model import Surrogate, default_models, maps_of
from surrogate.spacetimes.spacetime import as_spacetime
from surrogate.version import SCHEMA

_LABELS = (("spin", ""), ("inclination", "°"), ("r_nl", ""))
basis_option = click.option(
    "--basis", type=click.Path(path_type=Path), metavar="FILE", help="A matrix to use for A."
)


def _models(folder: Path | None, basis: Path | None, spacetime: str | None) -> Surrogate:
    with exit_on_error(2):
        as_spacetime(spacetime)
    with exit_on_error(1):
        matrix = load_basis(basis) if basis else None
        return (
            Surrogate.load(folder, matrix, spacetime)
            if folder
            else default_models(matrix, spacetime)
        )


@click.command(context_settings=NUMBERS, short_help="The observables z of a segment.")
@click.argument("spin", type=float, required=False)
@click.argument("inclination", type=float, required=False)
@click.argument("r_nl", type=float, required=False)
@click.option(
    "--method", type=click.Choice(["exact", "network", "auto"]), default="exact", show_default=True
)
@table_options
@spacetime_option
@json_option
@models_option
@basis_option
def forward(
    spin: float,
    inclination: float,
    r_nl: float,
    method: str,
    table: str | None,
    out: Path | None,
    overwrite: bool,
    spacetime: str | None,
    as_json: bool,
    models: Path | None,
    basis: Path | None,
) -> None:
    """Print z1 z2 z3 for a SPIN, an INCLINATION in degrees and a position R_NL from 0 to 1.

    A --table has the columns spin, inclination_deg and r_nl.
    """
    check_table_use(table, out, [spin, inclination, r_nl], "SPIN INCLINATION R_NL")
    surrogate = _models(models, basis, spacetime)
    if table:
        chosen = surrogate if models or basis or spacetime else None  # else the table's own
        return write_blocks(
            bulk.forward_blocks(table, chosen, method), table, out, as_json, overwrite
        )
    with exit_on_error(2):
        z = surrogate.forward(spin, inclination_radians(inclination), r_nl, method).tolist()
    given = dict(zip(PARAMETERS, (spin, inclination, r_nl), strict=True))
    record = {
        "schema": SCHEMA,
        **given,
        "method": method,
        "z": z,
        "spacetime": str(surrogate.spacetime),
    }
    print(json.dumps(record) if as_json else " ".join(f"{value:.17f}" for value in z))


def _named(parameters: Array) -> dict[str, float | None]:
    values = (parameters * TO_REPORTED_UNITS).tolist()
    return {name: None if math.isnan(v) else v for name, v in zip(PARAMETERS, values, strict=True)}


def _solution(surrogate: Surrogate, z: Array, refine: bool) -> tuple[dict[str, Any], list[str]]:
    found = solve(maps_of(surrogate), z, refine)
    solutions = [_named(np.array([found.a, found.i, found.r_nl]))]
    solutions += [_named(row) for row in found.alternatives if np.isfinite(row[0])]
    record = {"status": str(found.status), **solutions[0], "alternatives": solutions[1:]}
    record["residual"] = None if math.isnan(found.residual) else float(found.residual)
    record |= {"searched": bool(found.searched), "in_domain": bool(found.in_domain)}
    lines = [
        "  "
        + ", ".join(
            f"{label} "
            + ("not determined" if value is None else f"{value:.{7 if refine else 3}g}{unit}")
            for (label, unit), value in zip(_LABELS, solution.values(), strict=True)
        )
        for solution in solutions
    ]
    remarks = {
        "these black holes give the same z1, z2, z3; z4 tells them apart": len(solutions) > 1,
        "no segment has this z; the nearest is shown": found.status == "no_solution",
        "z does not fix the parameters (a circle, or nearly one)": found.status == "degenerate",
        "a search on exact physics took over from the network": found.searched,
        "z is outside the network's domain, so this means nothing": not (refine or found.in_domain),
    }
    return record, lines + [f"  {remark}" for remark, holds in remarks.items() if holds]


def _posterior(
    surrogate: Surrogate, z: Array, sigma: Array, prior: Prior | None
) -> tuple[dict[str, Any], list[str]]:
    found = surrogate.posterior(z, sigma, inclination=prior)
    table = (np.array([found.mean, found.low, found.high]) * TO_REPORTED_UNITS).T.tolist()
    estimates = [dict(zip(("value", "low", "high"), row, strict=True)) for row in table]
    record = {"status": str(found.status), **dict(zip(PARAMETERS, estimates, strict=True))}
    lines = [
        interval_line(name, e, unit) for (name, unit), e in zip(_LABELS, estimates, strict=True)
    ]
    if found.status == "no_solution":
        lines = ["  no segment has this z to within its noise; check z, sigma and the basis"]
    return record | {"sigma": sigma.tolist()}, lines


def _decimals(words: tuple[str, ...] | list[str], name: str) -> list[Decimal]:
    try:
        numbers = [Decimal(part) for word in words for part in word.replace(",", " ").split()]
    except InvalidOperation:
        numbers = []
    if not numbers or not all(number.is_finite() and abs(number) < 1e30 for number in numbers):
        raise InputError(f"{name} is '{' '.join(words)}'; give finite numbers")
    return numbers


@click.command(context_settings=NUMBERS, short_help="Spin, inclination and r_nl from z.")
@click.argument("z", nargs=-1)
@click.option(
    "--sigma", help="Noise of z: one number, one for each (a,b,c), or a covariance by rows."
)
@click.option("--inclination", metavar="X[+-SD]", help="Prior in degrees, with --sigma.")
@click.option("--refine/--no-refine", default=True, help="Refine the network on exact physics.")
@table_options
@spacetime_option
@json_option
@models_option
@basis_option
def invert(
    z: tuple[str, ...],
    sigma: str | None,
    inclination: str | None,
    refine: bool,
    table: str | None,
    out: Path | None,
    overwrite: bool,
    spacetime: str | None,
    as_json: bool,
    models: Path | None,
    basis: Path | None,
) -> None:
    """Invert Z: z1 z2 z3, and up to five more, which tell twins apart and must agree.

    With --sigma, print the posterior mean and 95% interval. Values with fewer than 14 decimals are
    taken as rounded, and get a posterior with the rounding as their noise. A --table has the
    columns z1, z2, z3 and perhaps more.
    """
    check_table_use(table, out, [z or None], "Z1 Z2 Z3")
    surrogate = _models(models, basis, spacetime)
    with exit_on_error(2):
        noise = np.array(_decimals([sigma], "--sigma"), dtype=float) if sigma else None
        prior = as_prior(inclination, "--inclination")
        prior = prior and prior.scaled(math.pi / 180)
        numbers = [] if table else _decimals(z, "z")
        values = np.array(numbers, dtype=float)
        digit = 10.0 ** np.array([max(int(number.as_tuple().exponent), -30) for number in numbers])
        if noise is None and refine and (digit > bulk.COARSE_DIGIT).any():
            say("warning: z has few digits, so its rounding was taken as its noise")
            noise = digit / 12**0.5
        if noise is None and prior:
            raise InputError("--inclination is a prior, and needs --sigma")
        chosen = surrogate if models or basis or spacetime else None  # else the table's own
        if table and noise is not None:
            return write_blocks(
                bulk.posterior_blocks(table, chosen, noise, prior), table, out, as_json, overwrite
            )
        if table:
            return write_blocks(
                bulk.invert_blocks(table, chosen, refine), table, out, as_json, overwrite
            )
        if noise is not None:
            record, lines = _posterior(surrogate, values, bulk.noise_for(noise, len(values)), prior)
        else:
            record, lines = _solution(surrogate, values, refine)
            if record["status"] == "imprecise":
                say(f"warning: {bulk.IMPRECISE}")
    record = {"schema": SCHEMA, "z": values.tolist(), **record}
    print(json.dumps(record) if as_json else "\n".join([record["status"], *lines]))
