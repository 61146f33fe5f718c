"""One training run, from config to model folder."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import torch

from surrogate.networks import manifest
from surrogate.physics.segments.basis import Basis
from surrogate.physics.segments.grid import (
    PARAMETERS,
    TO_REPORTED_UNITS,
    error_summary,
    protocol_points,
)
from surrogate.physics.spacetimes.spacetime import as_spacetime
from surrogate.support.types import Array
from training.config import Config
from training.export import export, run_checked
from training.folder import claim_checkpoints, quiet_frameworks, versions, write_folder
from training.forward_network import ForwardNetwork
from training.inverse_network import InverseNetwork
from training.loop import train
from training.pairs import Physics, draw_parameters


def _train_both(
    config: Config, physics: Physics, folder: Path
) -> tuple[ForwardNetwork, InverseNetwork]:
    drawn = draw_parameters(config.pairs, config.domain, np.random.default_rng(config.seed))
    parameters, z = torch.from_numpy(drawn), torch.from_numpy(physics.observables(drawn))
    torch.manual_seed(config.seed)
    forward = ForwardNetwork(parameters, z, physics, config.domain, config.forward)
    train(forward, parameters, z, config.forward, config.seed, folder / "forward.ckpt")
    torch.manual_seed(config.seed + 1)
    inverse = InverseNetwork(parameters, z, physics, forward, config.inverse)
    train(inverse, z, parameters, config.inverse, config.seed, folder / "inverse.ckpt")
    return forward, inverse


def _by_column(errors: Array, names: tuple[str, ...]) -> dict[str, dict[str, float]]:
    summary = error_summary(errors)
    return {name: {key: summary[key][k] for key in summary} for k, name in enumerate(names)}


def run(config: Config, basis: Basis, out: Path) -> dict[str, Any]:
    """Train, score, export and write the model folder. Returns its manifest."""
    checkpoints = claim_checkpoints(out, [dataclasses.asdict(config), manifest.basis_hash(basis)])
    domain = config.domain
    truth = protocol_points(config.held_out_points, config.seed, domain.low, domain.high)
    physics = Physics(basis, as_spacetime(config.spacetime))
    z, truth = physics.observables(truth), truth * physics.units
    with quiet_frameworks(config.threads):
        forward, inverse = _train_both(config, physics, checkpoints)
        files = {"forward.onnx": export(forward, truth, physics)}
        files["inverse.onnx"] = export(inverse, z, physics)
    predicted_z, _, forward_gap = run_checked(forward, files["forward.onnx"], truth)
    predicted, in_domain, inverse_gap = run_checked(inverse, files["inverse.onnx"], z)
    contents = {
        "format_version": manifest.KERR_FORMAT
        if physics.spacetime.is_kerr
        else manifest.LATEST_FORMAT,
        "spacetime": str(physics.spacetime),
        "domain": {
            "a": [
                spin * physics.spacetime.spin_limit for spin in (domain.spin_min, domain.spin_max)
            ],
            "i_deg": [domain.inclination_min_deg, 90.0],
            "r_nl": [0.0, 1.0],
        },
        "basis": {"name": basis.name, "matrix": basis.matrix.tolist()},
        "config": dataclasses.asdict(config),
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
