"""Training of every network, by python -m training.fit, and `load`, which gives one to torch."""

from typing import Any

from surrogate.core.errors import require
from surrogate.core.files import PathLike

__all__ = ["load"]


def load(name: str, folder: PathLike | None = None) -> Any:
    """A shipped or retrained network as a torch module, with its ONNX file's inputs and outputs.

    name: "forward", "inverse", "arc", "image", "visibilities" or "season".
    folder: one that python -m training.fit wrote; by default, that of the shipped networks.
    """
    for module in ("torch", "onnx", "yaml"):
        require(module, "train")
    from training.modules import as_module

    return as_module(name, folder)
