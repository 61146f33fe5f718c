"""The best point, Gaussian, disc, double and chain of three, each from many starts."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.imager.imaging import Picture
from surrogate.vlbi.imager.ladder import thinned
from surrogate.vlbi.imager.problem import PLACES
from surrogate.vlbi.ring_test.closure_cost import closure_cost, closures_of, in_order
from surrogate.vlbi.ring_test.parts import NUMBERS, ShapeData, descend_all

_FEW, _MANY = 220, 1200  # records for the starts, and for the verdict
_STARTS = {"gaussian": 4, "disc": 10, "double": 28, "triple": 16}
_FIRST_STEPS, _LATER_STEPS, _LAST_STEPS = 18, 40, 50
_SIZES = (0.25, 6.0)  # M, of the sigmas that parts start with
_UNRESOLVED = 0.25  # of the beam
_BAD_STATION = 0.3  # |ln| of a baseline's steady gain, which the cost's own prior would not allow

# A shape explains the data if its cost is under this many times the picture's. Three Gaussians
# can lie on a real ring, so they count only where the picture does clearly worse.
_LEAST_MARGIN = 1.5
_LEAST_FOR_THREE = 0.6
# Variability counts as noise, which brings all costs nearer. Of 300 ringless sources at Sgr A*,
# this let through no more than the usual limit did.
_LEAST_IF_VARIABLE = 1.4


class Rival(NamedTuple):
    """A shape with no ring."""

    name: str
    margin: float
    """Its cost over the picture's."""
    limit: float = _LEAST_MARGIN

    @property
    def explains(self) -> bool:
        return self.margin < self.limit


def for_variable_source(shapes: list[Rival]) -> list[Rival]:
    return [shape._replace(limit=min(shape.limit, _LEAST_IF_VARIABLE)) for shape in shapes]


def _trial(records: Array, picture: Picture) -> ShapeData:
    count = len(records)
    per_wavelength = picture.theta_g * RADIANS_PER_UAS
    return ShapeData(
        data=closures_of(records, float(picture.image.data.sum())),
        u=(-records["u"] * per_wavelength).astype(np.float32),
        v=(records["v"] * per_wavelength).astype(np.float32),
        model=np.zeros((2, count), np.float32),
        pulls=np.zeros((2, count), np.float32),
        each=np.zeros((3, 4, count), np.float32),
    )


def _verdicts(picture: Picture) -> list[ShapeData]:
    """The data as given; and if a station is far out all night, also with that undone.

    The picture and each shape take whichever suits them better.
    """
    versions = [picture.records]
    if abs(np.log(picture.steady_gains)).max() > _BAD_STATION:
        versions.append(picture.records.copy())
        versions[1]["value"] /= picture.steady_gains
        versions[1]["sigma"] /= picture.steady_gains
    return [_trial(in_order(thinned(records, _MANY)), picture) for records in versions]


def _picture_cost(picture: Picture, trial: ShapeData) -> float:
    modelled = picture.records.copy()
    modelled["value"] = picture.model / picture.image.data.sum()
    values = in_order(thinned(modelled, _MANY))["value"]
    model = np.array([values.real, values.imag], np.float32)
    return float(closure_cost(trial.data, model, trial.pulls))


def _parts(rng: np.random.Generator, picture: Picture, count: int, flux: float) -> Array:
    """Random parts of all sizes, mostly where the picture has its light."""
    light = picture.image.data.ravel() ** 2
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


def rivals(picture: Picture) -> list[Rival]:
    """From the simplest shape to the richest."""
    rng = np.random.default_rng(0)
    few, many = _trial(in_order(thinned(picture.records, _FEW)), picture), _verdicts(picture)
    baseline = max(min(_picture_cost(picture, each) for each in many), 1e-3)

    def grown(shape: Array, count: int) -> Array:
        """With one more part; half of the starts keep the parts that were found."""
        total = len(shape) // NUMBERS + 1
        starts = _parts(rng, picture, count * total, 1 / total).reshape(count, -1)
        starts[::2, : len(shape)] = shape
        return starts

    one, one_cost = _best(few, many, _parts(rng, picture, _STARTS["gaussian"], 1))
    _, disc_cost = _best(few, many, _parts(rng, picture, _STARTS["disc"], 1), disc=True)
    two, two_cost = _best(few, many, grown(one, _STARTS["double"]))
    _, three_cost = _best(few, many, grown(two, _STARTS["triple"]))
    is_point = picture.image.beam and np.linalg.norm(one[3:]) < _UNRESOLVED * picture.image.beam[1]
    return [
        Rival("a point" if is_point else "a Gaussian blob", one_cost / baseline),
        Rival("a filled disc", disc_cost / baseline),
        Rival("a pair of Gaussian blobs", two_cost / baseline),
        Rival("a jet of three Gaussian blobs", three_cost / baseline, _LEAST_FOR_THREE),
    ]
