"""From black holes to z and back, by networks with exact physics behind them.

Compiled physics is imported where it is used, so that network-only calls never load numba.
"""

import math
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.batches import CHUNK_ROWS, for_chunks
from surrogate.core.checks import as_numbers, fold
from surrogate.core.errors import InputError
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.segments.basis import Basis
from surrogate.segments.digits import has_lost_digits, shortened
from surrogate.segments.inverse.posterior_result import Posterior
from surrogate.segments.inverse.result import Inversion
from surrogate.segments.model_folder import ModelFolder, read_shipped
from surrogate.segments.network import Network
from surrogate.spacetimes.coordinates import SPIN_MAX
from surrogate.spacetimes.holes import parameter_rows
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime

_HUGE = 1e30  # z beyond this is as unusable as infinity, and would overflow when squared
_SLOW_CHUNK = 256  # rows, outside Kerr's standard basis; smaller chunks share the threads better


class Maps:
    """A basis and a spacetime, and their model folder if they have one."""

    def __init__(self, basis: Basis, folder: ModelFolder | None, spacetime: Spacetime) -> None:
        self.basis, self.folder, self.spacetime = basis, folder, spacetime
        if folder:
            self.forward = Network(folder, "forward.onnx", "parameters")
            self.inverse = Network(folder, "inverse.onnx", "z")


def identity(maps: Maps) -> dict[str, Any]:
    """Enough to tell these models from any others."""
    files = read_shipped().manifest["files"] | maps.folder.manifest["files"] if maps.folder else {}
    return {"basis": maps.basis.name} | {name: files[name]["sha256"] for name in files}


def require_spacetime(maps: Maps, spacetime: Spacetime | str | None) -> None:
    """Refuse any spacetime but the models' own. A whole family starts from Kerr."""
    wanted = as_spacetime(spacetime, open_q=True)
    if (
        spacetime is None
        or wanted == maps.spacetime
        or (wanted.is_family and maps.spacetime.is_kerr)
    ):
        return
    raise InputError(
        f"these models are for the spacetime {maps.spacetime}, not {wanted}; retrain with "
        "'spacetime:' in the config, or leave the models out to use exact physics"
    )


def _networks(maps: Maps) -> ModelFolder:
    if maps.folder is None:
        raise InputError(
            f"no network was trained for {maps.spacetime} on the basis '{maps.basis.name}'; "
            "use exact physics, or retrain with python -m training.fit and load that folder"
        )
    return maps.folder


def z_of_rows(maps: Maps, rows: Array, method: str, lenient: bool = False) -> Array:
    """z of checked (n, 3) rows. It is whole if exact, and NaN beyond the domain of "network".

    If `lenient`, a shadow with a cusp gives NaN too, and no error.
    """
    if method == "network":
        _networks(maps)
    rows, z = np.column_stack([rows[:, 0], fold(rows[:, 1]), rows[:, 2]]), None
    done = np.zeros(len(rows), dtype=bool)
    if method != "exact" and maps.folder:
        z, done = maps.forward(rows) if len(rows) else (rows, done)
        z = shortened(z)  # a stored folder's network may not mark its z
        if method == "network" or done.all():
            return np.where(done[:, None], z, np.nan)
    from surrogate.segments.exact import exact_coefficients

    exact = exact_coefficients(rows[~done], maps.spacetime, lenient) @ maps.basis.matrix
    if z is None:
        return exact
    z[~done] = exact[:, :3]
    return z


def z_of_holes(maps: Maps, parameters: tuple[Array, ...], method: str) -> Array:
    """(..., 3) for checked a, i and r_nl of one shape."""
    z = np.empty((parameters[0].size, 3))

    def work(chunk: slice) -> None:
        rows = parameter_rows(parameters, chunk)
        z[chunk] = z_of_rows(maps, rows, method)[:, :3]
        if method == "network" and (outside := np.isnan(z[chunk, 0])).any():
            spin, inclination, _ = rows[outside][0]
            raise InputError(
                f"a = {spin:g}, i = {math.degrees(inclination):g}° is outside the network's "
                f"domain {_networks(maps).manifest['domain']}; use the method 'auto' or 'exact'"
            )

    for_chunks(len(z), work, size=8192 if method == "exact" else CHUNK_ROWS)
    return z.reshape(*parameters[0].shape, 3)


def _checked(maps: Maps, z: ArrayLike) -> Array:
    values, most = as_numbers(z, "z"), maps.basis.matrix.shape[1]
    if values.ndim == 0 or not 3 <= values.shape[-1] <= most:
        raise InputError(
            f"z has shape {values.shape}; its last axis must hold z1, z2, z3, "
            f"and at most {most} components in this basis"
        )
    return values


def solve(maps: Maps, z: ArrayLike, refine: bool = True) -> Inversion:
    """The holes of exact z."""
    if not refine:
        _networks(maps)
    values = _checked(maps, z)
    flat = values.reshape(-1, values.shape[-1])
    kind = np.dtype(getattr(z, "dtype", float))
    rounding = float(np.finfo(kind).eps) / 8 if kind.kind == "f" else 0.0
    out, physics, size = Inversion.blank(len(flat)), (maps.basis, maps.spacetime), CHUNK_ROWS
    if refine:
        from surrogate.segments.inverse.refine import refine_rows
        from surrogate.segments.inverse.starts import Starter

        starter = Starter(*physics, len(flat), maps.folder is not None)
        size = _SLOW_CHUNK if starter.atlas else size

    def work(chunk: slice) -> None:
        rows = chunk.start + np.nonzero((np.abs(flat[chunk]) < _HUGE).all(axis=1))[0]
        if not len(rows):
            return
        given = flat[rows]
        if maps.folder:
            guess = maps.inverse(np.ascontiguousarray(given[:, :3]))
        else:
            guess = np.full((len(rows), 3), np.nan), np.zeros(len(rows), dtype=bool)
        out.in_domain[rows] = guess[1]
        if not refine:
            out.a[rows], out.i[rows], out.r_nl[rows] = guess[0].T
            out.status[rows] = "unrefined"
            return
        refine_rows(given, starter(given, *guess), physics, rounding, out, rows)
        if (short := rows[has_lost_digits(given[:, :3])]).size:
            out.status[short[np.isin(out.status[short], ("ok", "ambiguous"))]] = "imprecise"

    for_chunks(len(flat), work, size)
    return out.reshaped(values.shape[:-1])


def slopes_of_holes(maps: Maps, parameters: tuple[Array, ...]) -> Array:
    """(..., 3, 3): dz/d(a, i, r_nl), for checked parameters of one shape."""
    from surrogate.segments.slopes import z_slopes

    rows, fastest = (
        np.stack(parameters, axis=-1).reshape(-1, 3),
        SPIN_MAX * maps.spacetime.spin_limit,
    )
    if (rows[:, 0] > fastest).any():
        raise InputError(
            f"z has no finite slope at the largest spin; give a spin of at most {fastest:.6g}"
        )
    slopes = np.empty((len(rows), 3, 3))

    def work(chunk: slice) -> None:
        slopes[chunk] = z_slopes(rows[chunk], maps.basis.matrix[:, :3], maps.spacetime)

    for_chunks(len(rows), work)
    return slopes.reshape(*parameters[0].shape, 3, 3)


def posterior_of(
    maps: Maps, z: ArrayLike, sigma: ArrayLike, inclination: Prior | None, samples: int, seed: int
) -> Posterior:
    """For each row of noisy z."""
    from surrogate.segments.inverse.noisy import posterior_rows, whitening

    values = _checked(maps, z)
    shape, size = values.shape[:-1], values.shape[-1]
    flat = values.reshape(-1, size)
    whiten = whitening(as_numbers(sigma, "sigma"), values.shape).reshape(-1, size, size)
    finite = np.isfinite(flat).all(axis=1, keepdims=True)
    starts = solve(maps, np.where(finite, flat[:, :3], np.nan))
    result = posterior_rows(
        flat, whiten, maps.basis.matrix, starts, inclination, samples, seed, maps.spacetime
    )
    arrays = (getattr(result, field.name) for field in fields(result))
    return Posterior(*(array.reshape(shape + array.shape[1:])[()] for array in arrays))
