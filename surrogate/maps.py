"""From black holes to z and back, by networks with exact physics behind them.

Compiled physics is imported where it is used, so that network-only calls never load numba.
"""

import functools
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.inference.inverse.posterior_result import Posterior
from surrogate.inference.inverse.result import Inversion
from surrogate.inference.sampling.priors import Prior
from surrogate.networks.digits import is_shortened, shortened
from surrogate.networks.image import CONDITIONS, INPUT, ImageNetwork
from surrogate.networks.manifest import IMAGE_FILE, VISIBILITIES_FILE, ModelFolder, read_shipped
from surrogate.networks.runtime import Network
from surrogate.physics.segments.basis import Basis
from surrogate.physics.spacetimes.holes import parameter_rows
from surrogate.physics.spacetimes.spacetime import Spacetime, as_spacetime
from surrogate.support.batches import CHUNK_ROWS, for_chunks
from surrogate.support.checks import as_numbers, fold
from surrogate.support.errors import InputError
from surrogate.support.types import Array

_HUGE = 1e30  # z beyond this is as unusable as infinity, and would overflow when squared


class Maps:
    """A basis and a spacetime, and their model folder if they have one."""

    def __init__(self, basis: Basis, folder: ModelFolder | None, spacetime: Spacetime) -> None:
        self.basis, self.folder, self.spacetime = basis, folder, spacetime
        if folder:
            self.forward = Network(folder, "forward.onnx", "parameters")
            self.inverse = Network(folder, "inverse.onnx", "z")

    def _reader(self, file: str, inputs: tuple[str, ...]) -> ImageNetwork:
        """The folder's own network, or the shipped one, which does not depend on the basis."""
        folder = self.folder if self.folder and file in self.folder.networks else read_shipped()
        section = folder.manifest.get(Path(file).stem, {})
        recorded = section.get("warnings", ()), section.get("imager")
        return ImageNetwork(folder.networks[file], str(folder.path / file), inputs, *recorded)

    @functools.cached_property
    def image_network(self) -> ImageNetwork:
        return self._reader(IMAGE_FILE, (INPUT,))

    @functools.cached_property
    def visibility_network(self) -> ImageNetwork:
        return self._reader(VISIBILITIES_FILE, (INPUT, CONDITIONS))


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
        z = shortened(z)  # older model folders leave this undone
        if method == "network" or done.all():
            return np.where(done[:, None], z, np.nan)
    from surrogate.physics.segments.exact import exact_coefficients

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


def solve(maps: Maps, z: ArrayLike, refine: bool = True) -> tuple[Inversion, bool]:
    """The holes of exact z, and whether any that was solved seems to have lost digits."""
    if not refine:
        _networks(maps)
    values = _checked(maps, z)
    flat = values.reshape(-1, values.shape[-1])
    kind = np.dtype(getattr(z, "dtype", float))
    rounding = float(np.finfo(kind).eps) / 8 if kind.kind == "f" else 0.0
    out, physics = Inversion.blank(len(flat)), (maps.basis, maps.spacetime)
    doubtful: list[slice] = []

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
        if refine:
            from surrogate.inference.inverse.refine import refine_rows

            refine_rows(given, guess, physics, rounding, out, rows)
            short = out.status[rows[is_shortened(given)]]
            if len(short) and ((short == "ok") | (short == "ambiguous")).any():
                doubtful.append(chunk)
        else:
            out.a[rows], out.i[rows], out.r_nl[rows] = guess[0].T
            out.status[rows] = "unrefined"

    for_chunks(len(flat), work, CHUNK_ROWS if maps.spacetime.is_kerr else 32)
    return out.reshaped(values.shape[:-1]), bool(doubtful)


def posterior_of(
    maps: Maps, z: ArrayLike, sigma: ArrayLike, inclination: Prior | None, samples: int, seed: int
) -> Posterior:
    """For each row of noisy z."""
    from surrogate.inference.inverse.noisy import posterior_rows, whitening

    values = _checked(maps, z)
    shape, size = values.shape[:-1], values.shape[-1]
    flat = values.reshape(-1, size)
    whiten = whitening(as_numbers(sigma, "sigma"), values.shape).reshape(-1, size, size)
    finite = np.isfinite(flat).all(axis=1, keepdims=True)
    starts = solve(maps, np.where(finite, flat[:, :3], np.nan))[0]
    result = posterior_rows(
        flat, whiten, maps.basis.matrix, starts, inclination, samples, seed, maps.spacetime
    )
    arrays = (getattr(result, field.name) for field in fields(result))
    return Posterior(*(array.reshape(shape + array.shape[1:])[()] for array in arrays))
