"""Any shipped or retrained network as a torch module."""

from pathlib import Path

import torch

from surrogate.arcs.network import ArcNetwork
from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.segments import model_folder
from surrogate.segments.basis import STANDARD_BASIS
from surrogate.segments.grid import parameter_grid
from surrogate.spacetimes.spacetime import KERR
from training.arcs.examples import features_for
from training.arcs.first_format import StoredGraph
from training.arcs.network import ArcModule
from training.config import Domain, NetworkConfig
from training.images.graph import Graph
from training.images.network import ImageModel
from training.seasons.graph import SeasonGraph
from training.segments.forward_network import ForwardNetwork
from training.segments.inverse_network import InverseNetwork
from training.segments.pairs import Physics
from training.stored import mlp_size, stored_values, take_up
from training.vlbi.network import VisibilityNetwork


def _segment_network(name: str, model: bytes) -> torch.nn.Module:
    """It is set up on a few of Kerr's pairs, and the file then replaces all that they decide."""
    values, physics, domain = (
        stored_values(model),
        Physics(STANDARD_BASIS, KERR),
        Domain(0.1, 0.9, 9),
    )
    rows = parameter_grid(domain.low, domain.high, 3)
    pairs = torch.from_numpy(rows), torch.from_numpy(physics.observables(rows))

    def sized(mlp: str) -> NetworkConfig:
        return NetworkConfig(*mlp_size(values, mlp), epochs=1, batch_size=1, learning_rate=1.0)

    if name == "forward":
        return ForwardNetwork(*pairs, physics, domain, sized("mlp"))
    checker = ForwardNetwork(*pairs, physics, domain, sized("checker.mlp"))
    return InverseNetwork(*pairs, physics, checker, sized("mlp"))


def _arc_network(name: str, model: bytes) -> torch.nn.Module:
    """It is set up for Kerr's rings, and the file then replaces all that they decide."""
    size = mlp_size(stored_values(model), "estimator")
    return ArcModule(features_for(KERR), ArcNetwork(model, name).ranges, *size)


def _polar_network(name: str, model: bytes) -> torch.nn.Module:
    values = stored_values(model)
    depth = max(int(key.split(".")[2]) for key in values if key.startswith("network.blocks."))
    width = len(values["network.embed.bias"])
    if name == "image":
        return Graph(ImageModel(width, depth), torch.eye(width))
    columns = values["network.condition.weight"].shape[1]
    graph = SeasonGraph if name == "season" else Graph
    return graph(VisibilityNetwork(width, depth, columns), torch.eye(width))


_BUILDERS = {
    "forward": _segment_network,
    "inverse": _segment_network,
    "arc": _arc_network,
    "image": _polar_network,
    "visibilities": _polar_network,
    "season": _polar_network,
}


def as_module(name: str, folder: PathLike | None = None) -> torch.nn.Module:
    """See `training.load`."""
    if name not in _BUILDERS:
        raise InputError(f"there is no network {name!r}; choose from {', '.join(_BUILDERS)}")
    contents = (
        model_folder.read_shipped() if folder is None else model_folder.read_folder(Path(folder))
    )
    model = contents.network(f"{name}.onnx")
    if name == "arc" and ArcNetwork(model, name).format == 1:
        return StoredGraph(model)
    with torch.random.fork_rng([]):  # the weights that are drawn here are all replaced
        module = _BUILDERS[name](name, model)
    take_up(module, model)
    return module.eval()
