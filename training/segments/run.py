"""One training run, from config to model folder."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import torch

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.segments import model_folder
from surrogate.segments.basis import Basis
from surrogate.segments.grid import PARAMETERS, TO_REPORTED_UNITS, error_summary, protocol_points
from surrogate.spacetimes.spacetime import as_spacetime
from training.config import Config, as_recorded
from training.export import export, run_checked
from training.folder import claim_checkpoints, quiet_frameworks, versions, write_folder
from training.loop import train
from training.segments.forward_network import ForwardNetwork
from training.segments.inverse_network import InverseNetwork
from training.segments.pairs import Physics, draw_parameters
from training.stored import mlp_size, stored_values, take_up

_VALIDATION = 10_000  # pairs


def _starting_files(config: Config, physics: Physics, beside: Path) -> dict[str, bytes]:
    """The networks of the folder that `start` names, which must be for the same problem."""
    if config.start is None:
        return {}
    folder = model_folder.read_named(config.start, beside)
    for key, is_same in {
        "basis": folder.basis.agrees_with(physics.basis),
        "spacetime": folder.spacetime == physics.spacetime,
        "domain": folder.manifest["config"]["domain"] == dataclasses.asdict(config.domain),
    }.items():
        if not is_same:
            raise InputError(f"{folder.path} has another {key}; give its own, or drop start")
    for name, own in (("forward", config.forward), ("inverse", config.inverse)):
        width, depth = mlp_size(stored_values(folder.networks[f"{name}.onnx"]), "mlp")
        if (width, depth) != (own.width, own.depth):
            raise InputError(
                f"{folder.path} has {name}.width={width} {name}.depth={depth}; give those, or "
                "drop start"
            )
    return folder.networks


def _train_both(
    config: Config, physics: Physics, start: dict[str, bytes], folder: Path
) -> tuple[ForwardNetwork, InverseNetwork]:
    rng, pairs = np.random.default_rng(config.seed), []
    for count in (config.pairs, min(config.held_out_points, _VALIDATION)):
        drawn = draw_parameters(count, config.domain, rng)
        pairs.append((torch.from_numpy(drawn), torch.from_numpy(physics.observables(drawn))))
    torch.manual_seed(config.seed)
    forward = ForwardNetwork(*pairs[0], physics, config.domain, config.forward)
    if start:
        take_up(forward, start["forward.onnx"])
    train(forward, pairs, config, config.forward, folder / "forward.ckpt")
    torch.manual_seed(config.seed + 1)
    inverse = InverseNetwork(*pairs[0], physics, forward, config.inverse)
    if start:
        take_up(inverse, start["inverse.onnx"], but=("checker.",))
    reversed_pairs = [(z, parameters) for parameters, z in pairs]
    train(inverse, reversed_pairs, config, config.inverse, folder / "inverse.ckpt")
    return forward, inverse


def _by_column(errors: Array, names: tuple[str, ...]) -> dict[str, dict[str, float]]:
    summary = error_summary(errors)
    return {name: {key: summary[key][k] for key in summary} for k, name in enumerate(names)}


def run(config: Config, basis: Basis, beside: Path, out: Path) -> dict[str, Any]:
    """Train, score, export and write the model folder. Returns its manifest."""
    physics = Physics(basis, as_spacetime(config.spacetime))
    start = _starting_files(config, physics, beside)
    checkpoints = claim_checkpoints(out, [as_recorded(config), model_folder.basis_hash(basis)])
    domain = config.domain
    truth = protocol_points(config.held_out_points, config.seed, domain.low, domain.high)
    z, truth = physics.observables(truth), truth * physics.units
    with quiet_frameworks(config.threads):
        forward, inverse = _train_both(config, physics, start, checkpoints)
        files = {"forward.onnx": export(forward, truth, physics)}
        files["inverse.onnx"] = export(inverse, z, physics)
    predicted_z, _, forward_gap = run_checked(forward, files["forward.onnx"], truth)
    predicted, in_domain, inverse_gap = run_checked(inverse, files["inverse.onnx"], z)
    contents = {
        "format_version": model_folder.KERR_FORMAT
        if physics.spacetime.is_kerr
        else model_folder.LATEST_FORMAT,
        "spacetime": str(physics.spacetime),
        "domain": {
            "a": [
                spin * physics.spacetime.spin_limit for spin in (domain.spin_min, domain.spin_max)
            ],
            "i_deg": [domain.inclination_min_deg, 90.0],
            "r_nl": [0.0, 1.0],
        },
        "basis": {"name": basis.name, "matrix": basis.matrix.tolist()},
        "config": as_recorded(config),
        "seed": config.seed,
        "versions": versions(),
        "held_out": {
            "points": len(truth),
            "z_spread": z.std(axis=0).tolist(),
            "forward": _by_column((predicted_z - z) / z.std(axis=0), ("z1", "z2", "z3")),
            "inverse": _by_column((predicted - truth) * TO_REPORTED_UNITS, PARAMETERS),
            "inverse_in_domain_share": in_domain.mean(),
            "onnx_minus_torch": {"forward": forward_gap, "inverse": inverse_gap},
        },
    }
    return write_folder(out, contents, files, checkpoints)
