"""`Surrogate`: a spacetime, a basis and their networks, with exact physics behind them.

Compiled physics is imported where it is used, so that network-only calls never load numba.
"""

from __future__ import annotations

import copy
import functools
import math
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.inference.inverse.posterior_result import Posterior
from surrogate.inference.inverse.result import Inversion
from surrogate.inference.sampling.priors import PriorLike, as_angle_prior
from surrogate.networks.digits import is_shortened, shortened
from surrogate.networks.image import CONDITIONS, INPUT, ImageNetwork
from surrogate.networks.manifest import (
    IMAGE_FILE,
    VISIBILITIES_FILE,
    ModelFolder,
    read_folder,
    read_shipped,
)
from surrogate.networks.runtime import Network
from surrogate.physics.basis import STANDARD_BASIS, Basis, as_basis
from surrogate.physics.spacetime import Spacetime, as_spacetime, require_horizon
from surrogate.support.batches import CHUNK_ROWS, for_chunks
from surrogate.support.checks import as_count, as_numbers, check_parameters, fold
from surrogate.support.errors import InputError, warn_caller
from surrogate.support.files import PathLike
from surrogate.support.types import Array

if TYPE_CHECKING:
    from surrogate.inference.traces.segments import Segments

METHODS = ("auto", "network", "exact")
_HUGE = 1e30  # z beyond this is as unusable as infinity, and would overflow when squared
_SHORT_Z = (
    "this z came from the forward network, or has lost digits; the inverse magnifies such errors, "
    "so even an 'ok' row can be tens of degrees off. Use forward(..., method='exact'), or "
    "posterior(z, sigma) for z that was measured"
)


def checked_holes(
    a: ArrayLike, i: ArrayLike, r_nl: ArrayLike, spacetime: Spacetime
) -> tuple[Array, ...]:
    """(a, i, r_nl) broadcast to one shape, each hole with a horizon."""
    parameters = check_parameters(a, i, r_nl, 1.0 if spacetime.is_kerr else math.inf)
    if not spacetime.is_kerr:
        require_horizon(spacetime, parameters[0])
    return parameters


def one_hole(a: ArrayLike, i: ArrayLike, spacetime: Spacetime) -> tuple[float, float]:
    """One checked spin and inclination."""
    spin, inclination, _ = checked_holes(a, i, 0.0, spacetime)
    if spin.ndim:
        raise InputError("give one spin and one inclination here, not arrays")
    return float(spin), float(inclination)


def parameter_rows(parameters: tuple[Array, ...], rows: slice) -> Array:
    """(n, 3) rows of broadcast a, i, r_nl, with the inclination folded."""
    spin, inclination, position = (values.flat[rows] for values in parameters)
    return np.column_stack([spin, fold(inclination), position])


class Surrogate:
    """The forward map and its inverse, for one spacetime and basis. Use `load` or `exact`."""

    def __init__(
        self, basis: Basis, folder: ModelFolder | None, spacetime: Spacetime | None = None
    ) -> None:
        self._basis, self._folder = basis, folder
        self._spacetime = folder.spacetime if folder else as_spacetime(spacetime)
        if folder:
            self._forward = Network(folder, "forward.onnx", "parameters")
            self._inverse = Network(folder, "inverse.onnx", "z")

    @classmethod
    def load(
        cls,
        folder: PathLike | None = None,
        basis: ArrayLike | None = None,
        spacetime: Spacetime | str | None = None,
    ) -> Surrogate:
        """Models written by `python -m training.fit`, or the shipped ones.

        If `basis` or `spacetime` is given, models that were trained on another are refused.
        """
        contents = read_shipped() if folder is None else read_folder(Path(folder))
        if basis is not None and not as_basis(basis).agrees_with(contents.basis):
            raise InputError(
                f"the models in {contents.path} were trained on the basis '{contents.basis.name}', "
                "not on the one given; retrain on yours, or use Surrogate.exact(basis)"
            )
        models = cls(contents.basis, contents)
        models.require(spacetime)
        if folder is not None:
            models._forward.open()
            models._inverse.open()
        return models

    @classmethod
    def exact(
        cls, basis: ArrayLike | None = None, spacetime: Spacetime | str | None = None
    ) -> Surrogate:
        """Exact physics without networks, in the standard basis or an (8, 3..8) matrix."""
        return cls(as_basis(basis), None, as_spacetime(spacetime))

    def __repr__(self) -> str:
        source = f"networks from {self._folder.path}" if self._folder else "exact physics"
        return f"<Surrogate for {self._spacetime} in the basis {self._basis.name}: {source}>"

    @property
    def basis(self) -> Array:
        """The matrix A of z = Aᵀc."""
        return self._basis.matrix.copy()

    @property
    def spacetime(self) -> Spacetime:
        """The one that these models stand for."""
        return self._spacetime

    @property
    def manifest(self) -> dict[str, Any]:
        """The models' manifest.json; empty without networks."""
        return copy.deepcopy(self._folder.manifest) if self._folder else {}

    @property
    def identity(self) -> dict[str, Any]:
        """Internal: enough to tell these models from any others."""
        files = (
            read_shipped().manifest["files"] | self._folder.manifest["files"]
            if self._folder
            else {}
        )
        return {"basis": self._basis.name} | {name: files[name]["sha256"] for name in files}

    def _reader(self, file: str, inputs: tuple[str, ...]) -> ImageNetwork:
        """The folder's own network, or the shipped one, which does not depend on the basis."""
        folder = self._folder if self._folder and file in self._folder.networks else read_shipped()
        warnings = folder.manifest.get(Path(file).stem, {}).get("warnings", ())
        return ImageNetwork(folder.networks[file], str(folder.path / file), inputs, warnings)

    @functools.cached_property
    def image_network(self) -> ImageNetwork:
        """Internal: the network that reads images."""
        return self._reader(IMAGE_FILE, (INPUT,))

    @functools.cached_property
    def visibility_network(self) -> ImageNetwork:
        """Internal: the network that reads the imager's pictures."""
        return self._reader(VISIBILITIES_FILE, (INPUT, CONDITIONS))

    def require(self, spacetime: Spacetime | str | None) -> None:
        """Internal: refuse any spacetime but the models' own. A whole family starts from Kerr."""
        wanted = as_spacetime(spacetime, open_q=True)
        if (
            spacetime is not None
            and wanted != self._spacetime
            and not (wanted.is_family and self._spacetime.is_kerr)
        ):
            raise InputError(
                f"these models are for the spacetime {self._spacetime}, not {wanted}; retrain with "
                "'spacetime:' in the config, or leave the models out to use exact physics"
            )

    def _need_networks(self) -> None:
        if self._folder is None:
            raise InputError(
                f"no network was trained for {self._spacetime} on the basis '{self._basis.name}'; "
                "use exact physics, or retrain with python -m training.fit and load that folder"
            )

    def forward(
        self,
        a: ArrayLike,
        i: ArrayLike,
        r_nl: ArrayLike,
        method: str = "auto",
        *,
        spacetime: Spacetime | str | None = None,
    ) -> Array:
        """(..., 3) observables z; see `surrogate.forward`."""
        if method not in METHODS:
            raise InputError(f"method is {method!r}; choose from {', '.join(METHODS)}")
        self.require(spacetime and as_spacetime(spacetime))
        parameters = checked_holes(a, i, r_nl, self._spacetime)
        z = np.empty((parameters[0].size, 3))

        def work(chunk: slice) -> None:
            rows = parameter_rows(parameters, chunk)
            z[chunk] = self.observe(rows, method)[:, :3]
            if method == "network" and (outside := np.isnan(z[chunk, 0])).any():
                spin, inclination, _ = rows[outside][0]
                raise InputError(
                    f"a = {spin:g}, i = {math.degrees(inclination):g}° is outside the network's "
                    f"domain {self.manifest['domain']}; use the method 'auto' or 'exact'"
                )

        for_chunks(len(z), work, size=8192 if method == "exact" else CHUNK_ROWS)
        return z.reshape(*parameters[0].shape, 3)

    def observe(self, rows: Array, method: str) -> Array:
        """Internal: z of checked (n, 3) rows. It is whole if exact, and NaN beyond "network"."""
        if method == "network":
            self._need_networks()
        rows, z = np.column_stack([rows[:, 0], fold(rows[:, 1]), rows[:, 2]]), None
        done = np.zeros(len(rows), dtype=bool)
        if method != "exact" and self._folder:
            z, done = self._forward(rows) if len(rows) else (rows, done)
            z = shortened(z)  # older model folders leave this undone
            if method == "network" or done.all():
                return np.where(done[:, None], z, np.nan)
        from surrogate.physics.exact import exact_coefficients

        exact = exact_coefficients(rows[~done], self._spacetime) @ self._basis.matrix
        if z is None:
            return exact
        z[~done] = exact[:, :3]
        return z

    def _observables(self, z: ArrayLike) -> Array:
        values, most = as_numbers(z, "z"), self._basis.matrix.shape[1]
        if values.ndim == 0 or not 3 <= values.shape[-1] <= most:
            raise InputError(
                f"z has shape {values.shape}; its last axis must hold z1, z2, z3, "
                f"and at most {most} components in this basis"
            )
        return values

    def invert(
        self, z: ArrayLike, refine: bool = True, *, spacetime: Spacetime | str | None = None
    ) -> Inversion:
        """(a, i, r_nl) for each row of z; see `surrogate.invert`."""
        self.require(spacetime and as_spacetime(spacetime))
        found, doubtful = self.solve(z, refine)
        if doubtful:
            warn_caller(_SHORT_Z)
        return found

    def solve(self, z: ArrayLike, refine: bool = True) -> tuple[Inversion, bool]:
        """Internal: `invert`, and in place of its warning, whether one is due."""
        if not refine:
            self._need_networks()
        values = self._observables(z)
        flat = values.reshape(-1, values.shape[-1])
        kind = np.dtype(getattr(z, "dtype", float))
        rounding = float(np.finfo(kind).eps) / 8 if kind.kind == "f" else 0.0
        out, physics = Inversion.blank(len(flat)), (self._basis, self._spacetime)
        doubtful: list[slice] = []

        def work(chunk: slice) -> None:
            rows = chunk.start + (np.abs(flat[chunk]) < _HUGE).all(axis=1).nonzero()[0]
            if not len(rows):
                return
            given = flat[rows]
            if self._folder:
                guess = self._inverse(np.ascontiguousarray(given[:, :3]))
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

        for_chunks(len(flat), work, CHUNK_ROWS if self._spacetime.is_kerr else 32)
        return out.reshaped(values.shape[:-1]), bool(doubtful)

    def posterior(
        self,
        z: ArrayLike,
        sigma: ArrayLike,
        *,
        inclination: PriorLike = None,
        samples: int = 1000,
        seed: int = 0,
    ) -> Posterior:
        """The posterior for each row of noisy z; see `surrogate.posterior`."""
        from surrogate.inference.inverse.noisy import posterior_rows, whitening

        values = self._observables(z)
        shape, size = values.shape[:-1], values.shape[-1]
        flat = values.reshape(-1, size)
        result = posterior_rows(
            flat,
            whitening(as_numbers(sigma, "sigma"), values.shape).reshape(-1, size, size),
            self._basis.matrix,
            self.solve(np.where(np.isfinite(flat).all(axis=1, keepdims=True), flat[:, :3], np.nan))[
                0
            ],
            as_angle_prior(inclination, "inclination", 0, math.pi),
            as_count(samples, "samples", 10),
            as_count(seed, "seed", 0, 2**63),
            self._spacetime,
        )
        arrays = (getattr(result, field.name) for field in fields(result))
        return Posterior(*(array.reshape(shape + array.shape[1:])[()] for array in arrays))

    def measure(self, points: ArrayLike, sigma: float | None = None) -> Segments:
        """The standardized segments of a trace; see `surrogate.measure`."""
        from surrogate.inference.traces.circle import ring_radii
        from surrogate.inference.traces.segments import cut_segments
        from surrogate.io.readers.objects import trace_in_mass

        radii = ring_radii(self._spacetime)
        return cut_segments(trace_in_mass(points, sigma), self._basis.matrix, radii=radii)


@functools.cache
def _shipped() -> Surrogate:
    return Surrogate.load()


def default_models(
    basis: ArrayLike | None = None, spacetime: Spacetime | str | None = None
) -> Surrogate:
    """The shipped networks if they were trained for this, else exact physics alone."""
    if basis is None and spacetime is None:
        return _shipped()
    if not as_spacetime(spacetime).is_kerr or not as_basis(basis).agrees_with(STANDARD_BASIS):
        return Surrogate.exact(basis, spacetime)
    return _shipped() if basis is None else Surrogate(as_basis(basis), read_shipped())


def models_for_fit(
    models: Surrogate | PathLike | None, spacetime: Spacetime | str | None
) -> tuple[Surrogate, Spacetime]:
    """The models to use, and the spacetime, which is theirs unless one is named."""
    wanted = as_spacetime(spacetime, open_q=True)
    if models is None:
        return default_models(None, None if wanted.is_family else wanted), wanted
    models = models if isinstance(models, Surrogate) else Surrogate.load(models)
    models.require(spacetime)
    return models, models.spacetime if spacetime is None else wanted
