"""One training run, from config to model folder."""

import dataclasses
import json
import logging
import platform
import shutil
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import torch

from surrogate.networks import manifest
from surrogate.physics.basis import Basis
from surrogate.study.protocol import PARAMETERS, TO_REPORTED_UNITS, error_summary, protocol_points
from surrogate.support.errors import InputError
from surrogate.support.files import atomic, require_new_folder, write_text
from surrogate.support.types import Array
from surrogate.version import __version__
from training.config import Config
from training.export import export, run_checked
from training.forward_network import ForwardNetwork
from training.inverse_network import InverseNetwork
from training.loop import train
from training.pairs import draw_parameters, observables

_LIBRARIES = ("numpy", "numba", "torch", "lightning", "onnx", "onnxscript", "onnxruntime")


def _claim_checkpoints(out: Path, config: Config, basis: Basis) -> Path:
    """The checkpoint folder for `out`, after making sure that nothing will be overwritten."""
    if out.resolve().is_relative_to(manifest.shipped_folder()):
        raise InputError(f"{out} is the shipped models' folder; choose another --out")
    require_new_folder(out)
    folder = out.resolve().with_name(out.resolve().name + ".checkpoints")
    record = folder / "run.json"
    identity = json.dumps([dataclasses.asdict(config), manifest.basis_hash(basis)])
    if folder.exists() and any(folder.iterdir()):
        if not record.exists() or record.read_text() != identity:
            raise InputError(
                f"{folder} is from a run with another config; use that config to resume, "
                "or remove the folder to start again"
            )
    else:
        write_text(record, identity)
    return folder


def _train_both(
    config: Config, basis: Basis, folder: Path
) -> tuple[ForwardNetwork, InverseNetwork]:
    drawn = draw_parameters(config.pairs, config.domain, np.random.default_rng(config.seed))
    parameters, z = torch.from_numpy(drawn), torch.from_numpy(observables(drawn, basis))
    torch.manual_seed(config.seed)
    forward = ForwardNetwork(parameters, z, basis, config.domain, config.forward)
    train(forward, parameters, z, config.forward, config.seed, folder / "forward.ckpt")
    torch.manual_seed(config.seed + 1)
    inverse = InverseNetwork(parameters, z, basis, forward, config.inverse)
    train(inverse, z, parameters, config.inverse, config.seed, folder / "inverse.ckpt")
    return forward, inverse


def _by_column(errors: Array, names: tuple[str, ...]) -> dict[str, dict[str, float]]:
    summary = error_summary(errors)
    return {name: {key: summary[key][k] for key in summary} for k, name in enumerate(names)}


def run(config: Config, basis: Basis, out: Path) -> dict[str, Any]:
    """Train, score, export and write the model folder. Returns its manifest."""
    checkpoints = _claim_checkpoints(out, config, basis)
    torch.set_num_threads(config.threads)
    for name in ("lightning", "lightning.pytorch", "lightning.fabric", "torch.onnx"):
        logging.getLogger(name).setLevel(logging.ERROR)
    domain = config.domain
    truth = protocol_points(config.held_out_points, config.seed, domain.low, domain.high)
    z = observables(truth, basis)
    with warnings.catch_warnings(action="ignore"):  # the frameworks' notes on their own internals
        forward, inverse = _train_both(config, basis, checkpoints)
        files = {"forward.onnx": export(forward, truth, basis)}
        files["inverse.onnx"] = export(inverse, z, basis)
    predicted_z, _, forward_gap = run_checked(forward, files["forward.onnx"], truth)
    predicted, in_domain, inverse_gap = run_checked(inverse, files["inverse.onnx"], z)
    contents = {
        "format_version": manifest.FORMAT_VERSION,
        "domain": {
            "a": [domain.spin_min, domain.spin_max],
            "i_deg": [domain.inclination_min_deg, 90.0],
            "r_nl": [0.0, 1.0],
        },
        "basis": {"name": basis.name, "matrix": basis.matrix.tolist()},
        "config": dataclasses.asdict(config),
        "seed": config.seed,
        "versions": {"kerr-surrogate": __version__, "python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
        "files": {
            name: {"sha256": manifest.sha256(data), "bytes": len(data)}
            for name, data in files.items()
        },
        "held_out": {
            "points": len(truth),
            "z_spread": z.std(axis=0).tolist(),
            "forward": _by_column((predicted_z - z) / z.std(axis=0), ("z1", "z2", "z3")),
            "inverse": _by_column((predicted - truth) * TO_REPORTED_UNITS, PARAMETERS),
            "inverse_in_domain_share": in_domain.mean(),
            "onnx_minus_torch": {"forward": forward_gap, "inverse": inverse_gap},
        },
    }
    with atomic(out) as scratch:
        scratch.mkdir()
        for name, data in files.items():
            (scratch / name).write_bytes(data)
        (scratch / manifest.MANIFEST).write_text(json.dumps(contents, indent=1) + "\n")
    shutil.rmtree(checkpoints)
    return contents
