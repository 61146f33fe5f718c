"""`Surrogate`: a basis and its networks, with exact physics behind them.

Compiled physics is imported where it is used, so that network-only calls never load numba.
"""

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
from surrogate.networks.image import ImageNetwork
from surrogate.networks.manifest import IMAGE_FILE, ModelFolder, read_folder, read_shipped
from surrogate.networks.runtime import Network
from surrogate.physics.basis import STANDARD_BASIS, Basis, as_basis
from surrogate.support.batches import CHUNK_ROWS, for_chunks
from surrogate.support.checks import as_count, as_numbers, check_parameters, fold
from surrogate.support.errors import InputError
from surrogate.support.files import PathLike
from surrogate.support.types import Array

if TYPE_CHECKING:
    from surrogate.inference.traces.segments import Segments

_METHODS = ("auto", "network", "exact")
_HUGE = 1e30  # z beyond this is as unusable as infinity, and would overflow when squared


def parameter_rows(parameters: tuple[Array, ...], rows: slice) -> Array:
    """(n, 3) rows of broadcast a, i, r_nl, with the inclination folded."""
    spin, inclination, position = (values.flat[rows] for values in parameters)
    return np.column_stack([spin, fold(inclination), position])


class Surrogate:
    """The forward map and its inverse in one basis. Make one with `load` or `exact`."""

    def __init__(self, basis: Basis, folder: ModelFolder | None) -> None:
        self._basis, self._folder = basis, folder
        if folder:
            self._forward = Network(folder, "forward.onnx", "parameters")
            self._inverse = Network(folder, "inverse.onnx", "z")

    @classmethod
    def load(cls, folder: PathLike | None = None, basis: ArrayLike | None = None) -> "Surrogate":
        """Models written by `python -m training.fit`, or the shipped ones.

        If `basis` is given, models that were trained on another are refused.
        """
        contents = read_shipped() if folder is None else read_folder(Path(folder))
        if basis is not None and not as_basis(basis).agrees_with(contents.basis):
            raise InputError(
                f"the models in {contents.path} were trained on the basis '{contents.basis.name}', "
                "not on the one given; retrain on yours, or use Surrogate.exact(basis)"
            )
        models = cls(contents.basis, contents)
        if folder is not None:
            models._forward.open()
            models._inverse.open()
        return models

    @classmethod
    def exact(cls, basis: ArrayLike | None = None) -> "Surrogate":
        """Exact physics without networks, in the standard basis or an (8, 3..8) matrix."""
        return cls(as_basis(basis), None)

    @property
    def basis(self) -> Array:
        """The matrix A of z = Aᵀc."""
        return self._basis.matrix.copy()

    @property
    def manifest(self) -> dict[str, Any]:
        """The models' manifest.json; empty without networks."""
        return self._folder.manifest if self._folder else {}

    @property
    def identity(self) -> dict[str, Any]:
        """Enough to tell these models from any others."""
        files = read_shipped().manifest["files"] | self.manifest.get("files", {})
        files = files if self._folder else {}
        return {"basis": self._basis.name} | {name: files[name]["sha256"] for name in files}

    @functools.cached_property
    def image_network(self) -> ImageNetwork:
        """The folder's own, or the shipped one: it does not depend on the basis."""
        own = self._folder and IMAGE_FILE in self._folder.networks
        folder = self._folder if own and self._folder else read_shipped()
        return ImageNetwork(folder.networks[IMAGE_FILE], str(folder.path / IMAGE_FILE))

    def _need_networks(self) -> None:
        if self._folder is None:
            raise InputError(
                f"no network was trained on the basis '{self._basis.name}'; use exact physics, "
                "or retrain on it with python -m training.fit and load that folder"
            )

    def forward(self, a: ArrayLike, i: ArrayLike, r_nl: ArrayLike, method: str = "auto") -> Array:
        """(..., 3) observables z; see `surrogate.forward`."""
        if method not in _METHODS:
            raise InputError(f"method is {method!r}; choose from {', '.join(_METHODS)}")
        if method == "network":
            self._need_networks()
        parameters = check_parameters(a, i, r_nl)
        z = np.empty((parameters[0].size, 3))

        def work(chunk: slice) -> None:
            rows, done = parameter_rows(parameters, chunk), np.zeros(len(z[chunk]), dtype=bool)
            if method != "exact" and self._folder:
                z[chunk], done = self._forward(rows)
            if done.all():
                return
            if method == "network":
                spin, inclination, _ = rows[~done][0]
                raise InputError(
                    f"a = {spin:g}, i = {math.degrees(inclination):g}° is outside the network's "
                    f"domain {self.manifest['domain']}; use the method 'auto' or 'exact'"
                )
            from surrogate.physics.exact import exact_coefficients

            z[chunk][~done] = exact_coefficients(rows[~done]) @ self._basis.matrix[:, :3]

        for_chunks(len(z), work, size=8192 if method == "exact" else CHUNK_ROWS)
        return z.reshape(*parameters[0].shape, 3)

    def _observables(self, z: ArrayLike) -> Array:
        values, most = as_numbers(z, "z"), self._basis.matrix.shape[1]
        if values.ndim == 0 or not 3 <= values.shape[-1] <= most:
            raise InputError(
                f"z has shape {values.shape}; its last axis must hold z1, z2, z3, "
                f"and at most {most} components in this basis"
            )
        return values

    def invert(self, z: ArrayLike, refine: bool = True) -> Inversion:
        """(a, i, r_nl) for each row of z; see `surrogate.invert`."""
        if not refine:
            self._need_networks()
        values = self._observables(z)
        flat = values.reshape(-1, values.shape[-1])
        kind = np.dtype(getattr(z, "dtype", float))
        rounding = float(np.finfo(kind).eps) / 8 if kind.kind == "f" else 0.0
        out = Inversion.blank(len(flat))

        def work(chunk: slice) -> None:
            rows = chunk.start + np.flatnonzero((np.abs(flat[chunk]) < _HUGE).all(axis=1))
            if not len(rows):
                return
            guess = np.full((len(rows), 3), np.nan), np.zeros(len(rows), dtype=bool)
            if self._folder:
                guess = self._inverse(np.ascontiguousarray(flat[rows, :3]))
            out.in_domain[rows] = guess[1]
            if refine:
                from surrogate.inference.inverse.refine import refine_rows

                refine_rows(flat[rows], guess, self._basis, rounding, out, rows)
            else:
                out.a[rows], out.i[rows], out.r_nl[rows] = guess[0].T
                out.status[rows] = "unrefined"

        for_chunks(len(flat), work)
        return out.reshaped(values.shape[:-1])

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
            self.invert(
                np.where(np.isfinite(flat).all(axis=1, keepdims=True), flat[:, :3], np.nan)
            ),
            as_angle_prior(inclination, "inclination", 0, math.pi),
            as_count(samples, "samples", 10),
            as_count(seed, "seed", 0, 2**63),
        )
        arrays = (getattr(result, field.name) for field in fields(result))
        return Posterior(*(array.reshape(shape + array.shape[1:])[()] for array in arrays))

    def measure(self, points: ArrayLike, sigma: float | None = None) -> "Segments":
        """The standardized segments of a trace; see `surrogate.measure`."""
        from surrogate.inference.traces.segments import cut_segments
        from surrogate.inference.traces.trace import as_trace

        return cut_segments(as_trace(points, sigma), self._basis.matrix)


@functools.cache
def _shipped() -> Surrogate:
    return Surrogate.load()


def for_basis(basis: ArrayLike | None) -> Surrogate:
    """The shipped networks if they were trained on this basis, else exact physics alone."""
    if basis is None or as_basis(basis).agrees_with(STANDARD_BASIS):
        return _shipped() if basis is None else Surrogate(as_basis(basis), _shipped()._folder)
    return Surrogate.exact(basis)
