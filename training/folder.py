"""What every training run does with its folders: claim, resume, and write the result."""

import contextlib
import json
import logging
import platform
import shutil
import warnings
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import torch

from surrogate.core.errors import InputError
from surrogate.core.files import new_folder, require_new_folder, write_text
from surrogate.segments import model_folder
from surrogate.version import __version__
from training import metrics

_LIBRARIES = ("numpy", "numba", "torch", "lightning", "onnx", "onnxscript", "onnxruntime")


def claim_checkpoints(out: Path, settings: Any) -> Path:
    """The checkpoint folder for `out`, after making sure that nothing will be overwritten."""
    if out.resolve().is_relative_to(model_folder.shipped_folder()):
        raise InputError(f"{out} is the shipped models' folder; choose another --out")
    if (out / model_folder.MANIFEST).is_file():
        raise InputError(
            f"{out} holds a finished run; choose another --out, and to train on from its weights "
            f"add start={out}"
        )
    require_new_folder(out)
    folder = out.resolve().with_name(out.resolve().name + ".checkpoints")
    record, identity = folder / "run.json", json.dumps(settings)
    if folder.exists() and any(folder.iterdir()):
        if not record.exists() or record.read_text() != identity:
            raise InputError(
                f"{folder} is from a run with another config; use that config to resume, "
                "or remove the folder to start again"
            )
    else:
        write_text(record, identity)
    return folder


@contextlib.contextmanager
def quiet_frameworks(threads: int) -> Iterator[None]:
    """Set torch's threads, and hide the frameworks' notes on their own internals."""
    torch.set_num_threads(threads)
    for name in ("lightning", "lightning.pytorch", "lightning.fabric", "torch.onnx"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        yield


def versions() -> dict[str, str]:
    """Of everything that the weights depend on."""
    ours = {"kerr-surrogate": __version__, "python": platform.python_version()}
    return ours | {name: version(name) for name in _LIBRARIES}


def write_folder(
    out: Path, contents: dict[str, Any], files: dict[str, bytes], checkpoints: Path
) -> dict[str, Any]:
    """Write the files and their manifest, remove `checkpoints`, and return the manifest."""
    hashes = {
        name: {"sha256": model_folder.sha256(data), "bytes": len(data)}
        for name, data in files.items()
    }
    contents = contents | {"files": hashes}
    with new_folder(out) as scratch:
        for name, data in files.items():
            (scratch / name).write_bytes(data)
        (scratch / metrics.FILE).write_text(metrics.gathered(checkpoints))
        (scratch / model_folder.MANIFEST).write_text(json.dumps(contents, indent=1) + "\n")
    shutil.rmtree(checkpoints, ignore_errors=True)
    return contents
