"""Running season.onnx on a mean image."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from surrogate.campaigns.mean_grid import Nights, conditions, on_grid, sharpest_circle
from surrogate.core.image import Image
from surrogate.core.onnx import open_session
from surrogate.core.types import Array
from surrogate.images.network.mixture import Pooled
from surrogate.images.network.polar import RING_RADIUS, Mixture
from surrogate.segments.maps import Maps
from surrogate.segments.model_folder import SEASON_FILE, ModelFolder, read_shipped


class SeasonReading(NamedTuple):
    posterior: Pooled
    """With lengths in the image's own unit, and no prior on its size."""
    in_domain: bool
    false_alarm: float


def season_folder(maps: Maps) -> ModelFolder:
    """The models' own if it has the network, and else the shipped one."""
    return maps.folder if maps.folder and SEASON_FILE in maps.folder.networks else read_shipped()


@functools.lru_cache(maxsize=8)
def _session(maps: Maps) -> Any:
    folder = season_folder(maps)
    return open_session(folder.networks[SEASON_FILE], folder.path / SEASON_FILE)


def network_inputs(image: Image, nights: Nights) -> tuple[dict[str, Array], float]:
    """The inputs of season.onnx, and the radius of the circle that their grid lies on."""
    circle = sharpest_circle(image)
    inputs = {"polar": on_grid(image, circle), "conditions": conditions(nights, circle)}
    return {name: values[None] for name, values in inputs.items()}, circle.radius


def read_mean(maps: Maps, image: Image, nights: Nights) -> SeasonReading:
    """Of an image on the imager's field."""
    inputs, radius = network_inputs(image, nights)
    outputs = _session(maps).run(["mixture", "in_domain", "false_alarm"], inputs)
    mixture, in_domain, false_alarm = (values[0] for values in outputs)
    units = np.full(len(mixture), radius / RING_RADIUS)
    posterior = Pooled(Mixture(*mixture.astype(float).T), units, math.inf)
    return SeasonReading(posterior, bool(in_domain), float(f"{false_alarm:.2g}"))
