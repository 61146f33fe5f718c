import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
from helpers import ROOT, python
from scipy.stats import norm

import surrogate
from surrogate.images.network.locate import detect_ring
from surrogate.images.network.polar import Mixture
from surrogate.images.network.session import image_network
from surrogate.inputs.load import load
from surrogate.segments.model import maps_of
from surrogate.vlbi.imager.settings import imager_settings
from training.config import as_recorded, load_config, load_stages
from training.fit import main
from training.images.calibration import HeldOut, least_widening
from training.images.labelled import labelled_scenes, read_labels
from training.images.weights import starting_weights


def write_library(count):
    lines = ["file,spin,inclination_deg,position_angle_deg,pixel_size,group"]
    for k in range(count):
        surrogate.simulate_image(k / count, 1.0, pixels=64, field=16).save(f"{k}.npy")
        lines.append(f"{k}.npy,{k / count},57.3,0,0.25M,{k // 2}")
    Path("labels.csv").write_text("\n".join(lines))


def test_a_users_image_is_stored_as_it_is(cli):
    write_library(10)
    scene = list(labelled_scenes(read_labels(Path("labels.csv")), Path("labels.csv")))[3]
    assert (scene.spin, scene.pixel, scene.hole) == (0.3, 0.25, 0)
    np.testing.assert_allclose(scene.images[0, 16:-16, 16:-16], np.load("3.npy"), atol=1e-5)


def test_the_smoke_config_with_labelled_images_resumes_after_a_scheduler_stops_it(cli):
    write_library(10)
    config = (ROOT / "configs" / "image-smoke.yaml").read_text()
    Path("own.yaml").write_text(config + "labelled: labels.csv\nflows: {thin_share: 0.5}\n")
    command = "-m", "training.fit", "--config", "own.yaml", "--out", "models"
    slurm = os.environ | {"SLURM_NTASKS": "4", "SLURM_JOB_NAME": "train"}
    run = subprocess.Popen([sys.executable, *command], stderr=subprocess.PIPE, text=True, env=slurm)
    while not Path("models.checkpoints/stage-1/image.ckpt").exists():
        assert run.poll() is None
        time.sleep(0.02)
    run.terminate()
    said = run.communicate(timeout=60)[1]
    assert (run.returncode, "SIGTERM" in said, "Traceback" in said) == (143, True, False), said
    said = python(*command).stderr
    assert "resuming" in said
    assert "calibrated on only 2 images" in said
    ours, shipped = surrogate.Surrogate.load("models"), surrogate.Surrogate.load()
    assert ours.manifest["image"]["held_out"]["images"] == 2
    assert ours.manifest["files"]["image.onnx"] != shipped.manifest["files"]["image.onnx"]
    reading = image_network(maps_of(ours))(np.ones((3, 128, 64)))
    np.testing.assert_allclose(reading.posterior.sum(axis=(1, 2)), 1, atol=1e-4)
    found = surrogate.fit(surrogate.simulate_image(0.5, 1.0, pixels=64), models=ours)
    assert any("calibrated on only 2 images" in text for text in found.warnings)


def test_the_smoke_config_of_visibilities_with_a_users_coverage(cli):
    data = surrogate.observe(surrogate.simulate_image(0.5, 1.0, pixels=64), "eht2025")
    data.save("own.uvfits")
    config = (ROOT / "configs" / "visibilities-smoke.yaml").read_text()
    Path("own.yaml").write_text(config + "coverage: own.uvfits\nstages: [{}, {pictures: 8}]\n")
    assert main(["--config", "own.yaml", "--out", "models"]) == 0
    ours, shipped = (
        surrogate.Surrogate.load(folder).manifest["files"] for folder in ("models", None)
    )
    assert [name for name in ours if ours[name] != shipped[name]] == ["visibilities.onnx"]
    first = surrogate.Surrogate.load("models.stages/1").manifest["files"]
    assert first["visibilities.onnx"] not in (
        ours["visibilities.onnx"],
        shipped["visibilities.onnx"],
    )
    (again,) = load_stages({"network": "visibilities", "start": "models"})
    assert starting_weights(again, Path()) == Path("models/visibilities.onnx").read_bytes()
    found = surrogate.fit(data, theta_g="m87", models="models")
    assert any("calibrated on only" in text for text in found.warnings)


def test_a_calibration_that_fails_says_so_with_its_counts():
    network = image_network(maps_of(surrogate.Surrogate.load()))
    seen = detect_ring(network, load(surrogate.simulate_image(0.9, 1.0, pixels=80)).content)
    assert least_widening([HeldOut(seen, (0.9, 1.0, 1.0), 0.003)] * 5) == (1.0, [])
    widening, warnings = least_widening([HeldOut(seen, (0.1, 0.2, 1.0), 0.003)] * 5)
    assert widening == 2
    assert "only 0 of 5" in warnings[0]


def test_a_prior_on_the_size_is_a_product_of_densities_and_can_be_taken_off():
    def density(mixture):
        parts = norm.pdf(sizes[:, None], mixture.size, mixture.size_sd)
        values = parts @ np.exp(mixture.log_weight)
        return values / values.sum()

    sizes, zeros = np.linspace(-0.3, 0.6, 200), [np.zeros(2)] * 5
    flat = Mixture(np.log([0.8, 0.2]), *zeros, np.array([0.01, 0.3]), np.array([0.02, 0.1]), *zeros)
    narrow, product = flat.tilted(0.05**-2, np.log), density(flat) * norm.pdf(sizes, 0, 0.05)
    np.testing.assert_allclose(density(narrow), product / product.sum(), atol=1e-12)
    np.testing.assert_allclose(narrow.tilted(-(0.05**-2), np.log), flat, atol=1e-12)


@pytest.mark.parametrize("name", ["image", "visibilities"])
def test_a_shipped_network_is_what_its_config_makes(name):
    stages = load_config(ROOT / "configs" / f"{name}.yaml")
    assert surrogate.Surrogate.load().manifest[name]["stages"] == as_recorded(stages)


def test_the_forward_and_inverse_networks_are_what_their_config_makes():
    config = as_recorded(load_config(ROOT / "configs" / "default.yaml"))
    recorded = surrogate.Surrogate.load().manifest["config"]
    assert {"spacetime": "kerr"} | recorded == config


def test_the_imager_is_the_one_that_its_network_was_trained_through(tmp_path):
    """After a change to `imager/settings.py`, train the network again."""
    contents = surrogate.Surrogate.load().manifest
    assert contents["visibilities"].pop("imager") == imager_settings()
    shutil.copytree(ROOT / "exported_models", tmp_path / "older")
    (tmp_path / "older" / "manifest.json").write_text(json.dumps(contents))
    data = surrogate.observe(surrogate.simulate_image(0.5, 0.3, pixels=64), "eht2025")
    assert "earlier imager" in " ".join(surrogate.fit(data, models=tmp_path / "older").warnings)


def test_a_nan_in_either_input_is_out_of_the_domain():
    data = surrogate.observe(surrogate.simulate_image(0.5, 0.3, pixels=64))
    inputs = {k: v.repeat(4, axis=0) for k, v in surrogate.visibility_inputs(data, 3.8).items()}
    inputs["polar"][1, 5, 5] = inputs["conditions"][2, 3, 3] = np.nan
    inputs["conditions"][3, :, 0] = 0  # finite, but the posterior is then not
    session = onnxruntime.InferenceSession(ROOT / "exported_models" / "visibilities.onnx")
    assert session.run(["in_domain"], inputs)[0].tolist() == [True, False, False, False]
