"""kerr-surrogate forward and invert"""

import json
import math
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import click
import numpy as np

from surrogate.apps.commands.console import (
    NUMBERS,
    exit_on_error,
    inclination_radians,
    json_option,
    models_option,
    say,
)
from surrogate.apps.study.protocol import TO_REPORTED_UNITS
from surrogate.inference.sampling.priors import as_prior
from surrogate.io.readers.load import load_basis
from surrogate.io.report.summary import interval_line
from surrogate.model import Surrogate, for_basis
from surrogate.support.errors import InputError
from surrogate.support.types import Array
from surrogate.version import SCHEMA

_NAMES = ("spin", "inclination_deg", "r_nl")
_LABELS = (("spin", ""), ("inclination", "°"), ("r_nl", ""))
_EXACT_ENOUGH = 1e-14  # a last digit no larger than this is as good as float64
basis_option = click.option(
    "--basis", type=click.Path(path_type=Path), metavar="FILE", help="A matrix to use for A."
)


def _models(folder: Path | None, basis: Path | None) -> Surrogate:
    with exit_on_error(1):
        matrix = load_basis(basis) if basis else None
        return Surrogate.load(folder, matrix) if folder else for_basis(matrix)


@click.command(context_settings=NUMBERS, short_help="The observables z of a segment.")
@click.argument("spin", type=float)
@click.argument("inclination", type=float)
@click.argument("r_nl", type=float)
@click.option(
    "--method", type=click.Choice(["exact", "network", "auto"]), default="exact", show_default=True
)
@json_option
@models_option
@basis_option
def forward(
    spin: float,
    inclination: float,
    r_nl: float,
    method: str,
    as_json: bool,
    models: Path | None,
    basis: Path | None,
) -> None:
    """Print z1 z2 z3 for a SPIN, an INCLINATION in degrees and a position R_NL from 0 to 1."""
    surrogate = _models(models, basis)
    with exit_on_error(2):
        z = surrogate.forward(spin, inclination_radians(inclination), r_nl, method).tolist()
    given = dict(zip(_NAMES, (spin, inclination, r_nl), strict=True))
    record = {"schema": SCHEMA, **given, "method": method, "z": z}
    print(json.dumps(record) if as_json else " ".join(f"{value:.17f}" for value in z))


def _named(parameters: Array) -> dict[str, float | None]:
    values = (parameters * TO_REPORTED_UNITS).tolist()
    return {name: None if math.isnan(v) else v for name, v in zip(_NAMES, values, strict=True)}


def _solution(surrogate: Surrogate, z: Array, refine: bool) -> tuple[dict[str, Any], list[str]]:
    found = surrogate.invert(z, refine)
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
    surrogate: Surrogate, z: Array, sigma: Array, inclination: str | None
) -> tuple[dict[str, Any], list[str]]:
    prior = as_prior(inclination, "--inclination")
    found = surrogate.posterior(z, sigma, inclination=prior and prior.scaled(math.pi / 180))
    table = (np.array([found.mean, found.low, found.high]) * TO_REPORTED_UNITS).T.tolist()
    estimates = [dict(zip(("value", "low", "high"), row, strict=True)) for row in table]
    record = {"status": str(found.status), **dict(zip(_NAMES, estimates, strict=True))}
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
@click.argument("z", nargs=-1, required=True)
@click.option(
    "--sigma", help="Noise of z: one number, one for each (a,b,c), or a covariance by rows."
)
@click.option("--inclination", metavar="X[+-SD]", help="Prior in degrees, with --sigma.")
@click.option("--refine/--no-refine", default=True, help="Refine the network on exact physics.")
@json_option
@models_option
@basis_option
def invert(
    z: tuple[str, ...],
    sigma: str | None,
    inclination: str | None,
    refine: bool,
    as_json: bool,
    models: Path | None,
    basis: Path | None,
) -> None:
    """Invert Z: z1 z2 z3, and up to five more to tell twins apart.

    With --sigma, print the posterior mean and 95% interval. Values with fewer than 14 decimals are
    taken as rounded, and get a posterior with the rounding as their noise.
    """
    surrogate = _models(models, basis)
    with exit_on_error(2):
        numbers = _decimals(z, "z")
        values = np.array(numbers, dtype=float)
        digit = 10.0 ** np.array([max(int(number.as_tuple().exponent), -30) for number in numbers])
        noise = np.array(_decimals([sigma], "--sigma"), dtype=float) if sigma else None
        if noise is None and refine and digit.max() > 1.5 * _EXACT_ENOUGH:
            say("warning: z has few digits, so its rounding was taken as its noise")
            noise = digit / 12**0.5
        if noise is None and inclination:
            raise InputError("--inclination is a prior, and needs --sigma")
        if noise is None:
            record, lines = _solution(surrogate, values, refine)
        else:
            square = noise.size == len(values) ** 2
            shaped = noise.reshape(len(values), -1) if square else noise
            record, lines = _posterior(surrogate, values, shaped, inclination)
    record = {"schema": SCHEMA, "z": values.tolist(), **record}
    print(json.dumps(record) if as_json else "\n".join([record["status"], *lines]))
