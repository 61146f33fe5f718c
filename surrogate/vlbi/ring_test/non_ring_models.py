"""The best point, Gaussian, disc, double and chain of three, each from many starts."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.imager.imaging import Reconstruction
from surrogate.vlbi.imager.ladder import thinned
from surrogate.vlbi.imager.problem import PLACES
from surrogate.vlbi.ring_test.closure_cost import closure_cost, closures_of, in_order
from surrogate.vlbi.ring_test.components import NUMBERS, ShapeData, descend_all

_FEW = 220  # records on which the many starts descend
_MANY = 1200  # records on which the best of them is judged
_STARTS = {"gaussian": 4, "disc": 10, "double": 28, "triple": 16}
_FIRST_STEPS = 18  # of the descent, for every start
_LATER_STEPS = 40  # for the best quarter of them
_LAST_STEPS = 50  # for the best one, on the many records
_SIZES = (0.25, 6.0)  # M, of the sigmas that parts start with
_UNRESOLVED = 0.25  # of the beam
_BAD_STATION = 0.3  # |ln| of a baseline's steady gain, which the cost's own prior would not allow

# A shape explains the data if its cost is under this many times the image's. Three Gaussians
# can lie on a real ring, so they count only where the image does clearly worse.
_LEAST_MARGIN = 1.5
_LEAST_FOR_THREE = 0.6
# Variability counts as noise, which brings all costs nearer. Of 300 ringless sources at Sgr A*,
# this let through no more than the usual limit did.
_LEAST_IF_VARIABLE = 1.4


class NonRingModel(NamedTuple):
    """A shape with no ring."""

    name: str
    margin: float
    """Its cost over the image's."""
    limit: float = _LEAST_MARGIN

    @property
    def explains(self) -> bool:
        return self.margin < self.limit


def for_variable_source(models: list[NonRingModel]) -> list[NonRingModel]:
    return [model._replace(limit=min(model.limit, _LEAST_IF_VARIABLE)) for model in models]


def _shape_data(records: Array, reconstruction: Reconstruction) -> ShapeData:
    count = len(records)
    per_wavelength = reconstruction.theta_g * RADIANS_PER_UAS
    return ShapeData(
        data=closures_of(records, float(reconstruction.image.data.sum())),
        u=(-records["u"] * per_wavelength).astype(np.float32),
        v=(records["v"] * per_wavelength).astype(np.float32),
        model=np.zeros((2, count), np.float32),
        pulls=np.zeros((2, count), np.float32),
        each=np.zeros((3, 4, count), np.float32),
    )


def _data_versions(reconstruction: Reconstruction) -> list[ShapeData]:
    """The data as given; and if a station is far out all night, also with that undone.

    The image and each shape take whichever suits them better.
    """
    versions = [reconstruction.records]
    if abs(np.log(reconstruction.steady_gains)).max() > _BAD_STATION:
        versions.append(reconstruction.records.copy())
        versions[1]["value"] /= reconstruction.steady_gains
        versions[1]["sigma"] /= reconstruction.steady_gains
    return [_shape_data(in_order(thinned(records, _MANY)), reconstruction) for records in versions]


def _reconstruction_cost(reconstruction: Reconstruction, data: ShapeData) -> float:
    modelled = reconstruction.records.copy()
    modelled["value"] = reconstruction.model / reconstruction.image.data.sum()
    values = in_order(thinned(modelled, _MANY))["value"]
    model = np.array([values.real, values.imag], np.float32)
    return float(closure_cost(data.data, model, data.pulls))


def _parts(
    rng: np.random.Generator, reconstruction: Reconstruction, count: int, flux: float
) -> Array:
    """Random parts of all sizes, mostly where the image has its light."""
    light = reconstruction.image.data.ravel() ** 2
    places = rng.choice(PLACES, count, p=light / light.sum())
    places += (rng.random(count) < 0.3) * (rng.normal(0, 5, (count, 2)) @ np.array([1, 1j]))
    sizes = np.exp(rng.uniform(math.log(_SIZES[0]), math.log(_SIZES[1]), count))
    a, c = sizes * np.exp(rng.normal(0, 0.25, (2, count)))
    fluxes = math.log(flux) + rng.normal(0, 0.4, count)
    skews = sizes * rng.normal(0, 0.3, count)
    columns = fluxes, places.real, places.imag, a, skews, c, 0.05 * sizes
    return np.column_stack(columns).astype(np.float32)


def _best(
    few: ShapeData, many: list[ShapeData], starts: Array, disc: bool = False
) -> tuple[Array, float]:
    """Most starts are dropped after a few steps on a few scans."""
    for steps, kept in (_FIRST_STEPS, len(starts) // 4), (_LATER_STEPS, 1):
        starts = starts[np.argsort(descend_all(few, starts, disc, steps))[:kept]]
    return starts[0], min(float(descend_all(each, starts, disc, _LAST_STEPS)[0]) for each in many)


def fit_non_ring_models(reconstruction: Reconstruction) -> list[NonRingModel]:
    """From the simplest shape to the richest."""
    rng = np.random.default_rng(0)
    few = _shape_data(in_order(thinned(reconstruction.records, _FEW)), reconstruction)
    many = _data_versions(reconstruction)
    baseline = max(min(_reconstruction_cost(reconstruction, each) for each in many), 1e-3)

    def grown(shape: Array, count: int) -> Array:
        """With one more part; half of the starts keep the parts that were found."""
        total = len(shape) // NUMBERS + 1
        starts = _parts(rng, reconstruction, count * total, 1 / total).reshape(count, -1)
        starts[::2, : len(shape)] = shape
        return starts

    one, one_cost = _best(few, many, _parts(rng, reconstruction, _STARTS["gaussian"], 1))
    _, disc_cost = _best(few, many, _parts(rng, reconstruction, _STARTS["disc"], 1), disc=True)
    two, two_cost = _best(few, many, grown(one, _STARTS["double"]))
    _, three_cost = _best(few, many, grown(two, _STARTS["triple"]))
    beam = reconstruction.image.beam
    is_point = beam and np.linalg.norm(one[3:]) < _UNRESOLVED * beam.minor
    return [
        NonRingModel("a point" if is_point else "a Gaussian blob", one_cost / baseline),
        NonRingModel("a filled disc", disc_cost / baseline),
        NonRingModel("a pair of Gaussian blobs", two_cost / baseline),
        NonRingModel("a jet of three Gaussian blobs", three_cost / baseline, _LEAST_FOR_THREE),
    ]
