import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from helpers import ROOT, python

import surrogate
from surrogate.inference.whole_image.locate import sight
from surrogate.io.readers.load import load
from training.fit import main
from training.image.calibration import Trial, least_widening
from training.image.labelled import labelled_scenes, read_labels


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
    while not Path("models.checkpoints/image.ckpt").exists():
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
    assert ours.identity["image.onnx"] != shipped.identity["image.onnx"]
    reading = ours.image_network(np.ones((3, 128, 64)))
    np.testing.assert_allclose(reading.posterior.sum(axis=(1, 2)), 1, atol=1e-4)
    found = surrogate.fit(surrogate.simulate_image(0.5, 1.0, pixels=64), models=ours)
    assert any("calibrated on only 2 images" in text for text in found.warnings)


def test_the_smoke_config_of_visibilities_with_a_users_coverage(cli):
    data = surrogate.observe(surrogate.simulate_image(0.5, 1.0, pixels=64), "eht2025")
    data.save("own.uvfits")
    config = (ROOT / "configs" / "visibilities-smoke.yaml").read_text()
    Path("own.yaml").write_text(config + "coverage: own.uvfits\n")
    assert main(["--config", "own.yaml", "--out", "models"]) == 0
    ours, shipped = (surrogate.Surrogate.load(folder).identity for folder in ("models", None))
    assert [name for name in ours if ours[name] != shipped[name]] == ["visibilities.onnx"]
    found = surrogate.fit(data, theta_g="m87", models="models")
    assert any("calibrated on only" in text for text in found.warnings)


def test_a_calibration_that_fails_says_so_with_its_counts():
    network = surrogate.Surrogate.load().image_network
    seen = sight(network, load(surrogate.simulate_image(0.9, 1.0, pixels=80)).content)
    assert least_widening([Trial(seen, (0.9, 1.0, 1.0), 0.003)] * 5) == (1.0, [])
    widening, warnings = least_widening([Trial(seen, (0.1, 0.2, 1.0), 0.003)] * 5)
    assert widening == 2
    assert "only 0 of 5" in warnings[0]
