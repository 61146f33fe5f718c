"""`Surrogate`: the public face of a basis, a spacetime and their networks."""

from __future__ import annotations

import copy
import functools
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.checks import as_count
from surrogate.core.errors import InputError, warn_caller
from surrogate.core.files import PathLike
from surrogate.core.priors import PriorLike, as_angle_prior
from surrogate.core.types import Array
from surrogate.segments.basis import Basis, as_basis
from surrogate.segments.inverse.posterior_result import Posterior
from surrogate.segments.inverse.result import Inversion
from surrogate.segments.maps import (
    Maps,
    posterior_of,
    require_spacetime,
    slopes_of_holes,
    solve,
    z_of_holes,
)
from surrogate.segments.model_folder import ModelFolder, read_folder, read_shipped
from surrogate.spacetimes.holes import checked_holes
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime

if TYPE_CHECKING:
    from surrogate.segments.cutting import Segments

METHODS = ("auto", "network", "exact")
_SHORT_Z = (
    "this z came from the forward network, or has lost digits; the inverse magnifies such errors, "
    "so an 'imprecise' row can be tens of degrees off. Use forward(..., method='exact'), or "
    "posterior(z, sigma) for z that was measured"
)


class Surrogate:
    """The forward map and its inverse, for one spacetime and basis. Use `load` or `exact`."""

    def __init__(
        self, basis: Basis, folder: ModelFolder | None, spacetime: Spacetime | None = None
    ) -> None:
        self._maps = Maps(basis, folder, folder.spacetime if folder else as_spacetime(spacetime))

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
        require_spacetime(models._maps, spacetime)
        if folder is not None:
            models._maps.forward.open()
            models._maps.inverse.open()
        return models

    @classmethod
    def exact(
        cls, basis: ArrayLike | None = None, spacetime: Spacetime | str | None = None
    ) -> Surrogate:
        """Exact physics without networks, in the standard basis or an (8, 3..8) matrix."""
        return cls(as_basis(basis), None, as_spacetime(spacetime))

    def __repr__(self) -> str:
        source = f"networks from {self._maps.folder.path}" if self._maps.folder else "exact physics"
        return (
            f"<Surrogate for {self._maps.spacetime} in the basis {self._maps.basis.name}: {source}>"
        )

    @property
    def basis(self) -> Array:
        """The matrix A of z = Aᵀc."""
        return self._maps.basis.matrix.copy()

    @property
    def spacetime(self) -> Spacetime:
        """The one that these models stand for."""
        return self._maps.spacetime

    @property
    def manifest(self) -> dict[str, Any]:
        """The models' manifest.json; empty without networks."""
        return copy.deepcopy(self._maps.folder.manifest) if self._maps.folder else {}

    def forward(
        self,
        a: ArrayLike,
        i: ArrayLike,
        r_nl: ArrayLike,
        method: str = "exact",
        *,
        spacetime: Spacetime | str | None = None,
    ) -> Array:
        """(..., 3) observables z; see `surrogate.forward`."""
        if method not in METHODS:
            raise InputError(f"method is {method!r}; choose from {', '.join(METHODS)}")
        require_spacetime(self._maps, spacetime and as_spacetime(spacetime))
        return z_of_holes(self._maps, checked_holes(a, i, r_nl, self.spacetime), method)

    def jacobian(self, a: ArrayLike, i: ArrayLike, r_nl: ArrayLike) -> Array:
        """(..., 3, 3) exact dz/d(a, i, r_nl); see `surrogate.jacobian`."""
        return slopes_of_holes(self._maps, checked_holes(a, i, r_nl, self.spacetime))

    def invert(
        self, z: ArrayLike, refine: bool = True, *, spacetime: Spacetime | str | None = None
    ) -> Inversion:
        """(a, i, r_nl) for each row of z; see `surrogate.invert`."""
        require_spacetime(self._maps, spacetime and as_spacetime(spacetime))
        found = solve(self._maps, z, refine)
        if np.any(found.status == "imprecise"):
            warn_caller(_SHORT_Z)
        return found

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
        prior = as_angle_prior(inclination, "inclination", 0, math.pi)
        count, seed = as_count(samples, "samples", 10), as_count(seed, "seed", 0, 2**63)
        return posterior_of(self._maps, z, sigma, prior, count, seed)

    def measure(self, points: ArrayLike, sigma: float | None = None) -> Segments:
        """The standardized segments of a trace; see `surrogate.measure`."""
        from surrogate.segments.cutting import cut_segments
        from surrogate.traces.circle import ring_radii
        from surrogate.traces.objects import trace_in_mass

        radii = ring_radii(self._maps.spacetime)
        return cut_segments(trace_in_mass(points, sigma), self._maps.basis.matrix, radii=radii)


def maps_of(models: Surrogate) -> Maps:
    """What the package's own functions work on."""
    return models._maps


@functools.cache
def _shipped() -> Surrogate:
    return Surrogate.load()


def default_models(
    basis: ArrayLike | None = None, spacetime: Spacetime | str | None = None
) -> Surrogate:
    """The shipped networks if they were trained for this, else exact physics alone."""
    if basis is None and spacetime is None:
        return _shipped()
    shipped = read_shipped()
    if as_spacetime(spacetime) != shipped.spacetime or not as_basis(basis).agrees_with(
        shipped.basis
    ):
        return Surrogate.exact(basis, spacetime)
    return _shipped() if basis is None else Surrogate(as_basis(basis), shipped)


def as_models(models: Surrogate | PathLike | None) -> Surrogate:
    """Those given, those of a folder, or the shipped ones."""
    if models is None:
        return _shipped()
    return models if isinstance(models, Surrogate) else Surrogate.load(models)


def models_for_fit(
    models: Surrogate | PathLike | None, spacetime: Spacetime | str | None
) -> tuple[Surrogate, Spacetime]:
    """The models to use, and the spacetime, which is the one they were trained for by default."""
    wanted = as_spacetime(spacetime, open_q=True)
    if models is None:
        return default_models(None, None if wanted.is_family else wanted), wanted
    models = as_models(models)
    folder = models._maps.folder
    trained = folder.trained_for if folder else models.spacetime
    if trained == models.spacetime:
        require_spacetime(models._maps, spacetime)
        return models, trained if spacetime is None else wanted
    # Only the arc network is of that spacetime, and the folder's others are Kerr's.
    if spacetime is not None and wanted != trained:
        raise InputError(
            f"these models were trained for the spacetime {trained}, not {wanted}; leave out the "
            "models or the spacetime"
        )
    return models if trained.is_family else default_models(None, trained), trained
