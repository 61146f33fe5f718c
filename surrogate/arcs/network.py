"""Running arc.onnx."""

import functools
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from surrogate.arcs.batch import Known
from surrogate.arcs.first_format import unsuitable
from surrogate.arcs.reasons import reason_for
from surrogate.core.errors import InputError
from surrogate.core.onnx import OnnxNetwork
from surrogate.core.types import Array
from surrogate.segments.maps import Maps
from surrogate.segments.model_folder import ARC_FILE, ModelFolder, read_shipped
from surrogate.spacetimes.spacetime import KERR

# Format 1 is release 0.5.0's, which knows only independent errors on one piece. Format 2 adds the
# optional inputs, and the outputs `posterior`, `refusal` and `smoothing`.
FORMAT = 2
_REQUIRED_INPUTS = ("points", "sigma", "scale_sd")
_PARAMETERS = ("spin", "inclination", "q")


class Answers(NamedTuple):
    """The network's, with a row for each arc."""

    intervals: Array
    """(N, parameters, 3): the median and the 95% interval. A refused arc's is only a guess."""
    reasons: Array
    """Why each arc is outside the domain; empty text for one that is inside."""
    mixture: Array | None
    """The output `posterior`, which a file of format 1 lacks."""


def _format_of(metadata: dict[str, str]) -> int:
    return int(metadata.get("format", 1))


class ArcNetwork(OnnxNetwork):
    """The arc network of a model folder."""

    same_shapes = False  # arcs have any count of points

    def __init__(self, model: bytes, name: str, warnings: Sequence[str] = ()) -> None:
        super().__init__(model, name, warnings)
        metadata = self.metadata
        self.format = _format_of(metadata)
        self.spacetime: str = metadata["spacetime"]
        self.ranges = np.array(json.loads(metadata["ranges"]))
        """The ends of the priors of the spin, the inclination, and perhaps q."""
        self.parameters = _PARAMETERS[: len(self.ranges)]
        domain = json.loads(metadata.get("domain", "{}"))
        codes = json.loads(metadata.get("refusals", "[]"))
        self._reasons = np.array([code and reason_for(code, domain) for code in codes], object)

    def check(self, inputs: list[str], outputs: list[str], metadata: dict[str, str]) -> None:
        if tuple(inputs) != _REQUIRED_INPUTS:
            raise InputError(f"{self.name} is another kind of network; restore the file")
        if _format_of(metadata) > FORMAT:
            raise InputError(
                f"{self.name} has format {_format_of(metadata)}, and this release reads up to "
                f"{FORMAT}; upgrade kerr-surrogate"
            )

    def __call__(self, points: Array, known: Known) -> Answers:
        """For (N, n, 2) points in M."""
        if self.format == 1:
            return self._by_first_format(points, known)
        inputs = {
            "points": points,
            "sigma": known.sigma,
            "scale_sd": known.scale_sd,
            "offset": known.offset,
            "inclination_prior": known.inclination,
        }
        *intervals, mixture, refusals = self._run(
            [*self.parameters, "posterior", "refusal"], inputs
        )
        return Answers(np.stack(intervals, axis=1), self._reasons[refusals], mixture)

    def smoothing(self, points: Array, offset_sd: float) -> Array:
        """That output for one arc's (n, 2) points in M, in the domain or not."""
        inputs = {"points": [points], "sigma": [0], "scale_sd": [0], "offset": [[0, offset_sd]]}
        return self._run(["smoothing"], inputs)[0][0].astype(float)

    def _run(self, outputs: list[str], inputs: dict[str, Any]) -> list[Array]:
        with np.errstate(over="ignore"):  # what float32 cannot hold is refused
            feed = {name: np.asarray(values, np.float32) for name, values in inputs.items()}
        return self.run(outputs, feed)

    def _by_first_format(self, points: Array, known: Known) -> Answers:
        """That graph takes no padding or repeats, and cannot see all that it was not trained on."""
        intervals = np.full((len(points), len(self.ranges), 3), np.nan)
        arcs = [np.unique(arc[~np.isnan(arc)]) for arc in points.view(np.complex64)[..., 0]]
        reasons = np.array([unsuitable(arc, known.rows(k)) for k, arc in enumerate(arcs)], object)
        counts = np.array([len(arc) for arc in arcs]) * (reasons == "")
        for count in np.unique(counts[counts > 0]):
            rows = np.flatnonzero(counts == count)
            planar = np.stack([arcs[row] for row in rows])[..., None].view(np.float32)
            inputs = {
                "points": planar,
                "sigma": known.sigma[rows],
                "scale_sd": known.scale_sd[rows],
            }
            *found, in_domain = self._run([*self.parameters, "in_domain"], inputs)
            intervals[rows] = np.stack(found, axis=1)
            reasons[rows[~in_domain]] = "the arc is unlike those that the network was trained on"
        return Answers(intervals, reasons, None)


def _network_of(folder: ModelFolder) -> ArcNetwork:
    warnings = folder.manifest.get("arc", {}).get("warnings", ())
    return ArcNetwork(folder.networks[ARC_FILE], str(folder.path / ARC_FILE), warnings)


@functools.cache
def shipped_arc_network() -> ArcNetwork:
    return _network_of(read_shipped())


@functools.lru_cache(maxsize=8)
def arc_network(maps: Maps) -> ArcNetwork | None:
    """The folder's own, or the shipped one; None for another spacetime that has none."""
    if maps.folder and ARC_FILE in maps.folder.networks:
        return _network_of(maps.folder)
    return shipped_arc_network() if maps.spacetime == KERR else None
