import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from helpers import ROOT, python

import surrogate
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


def test_the_smoke_config_with_labelled_images_resumes_after_a_kill(cli):
    write_library(10)
    config = (ROOT / "configs" / "image-smoke.yaml").read_text()
    Path("own.yaml").write_text(config + "labelled: labels.csv\nflows: {thin_share: 0.5}\n")
    command = "-m", "training.fit", "--config", "own.yaml", "--out", "models"
    run = subprocess.Popen([sys.executable, *command])
    while not Path("models.checkpoints/image.ckpt").exists():
        assert run.poll() is None
        time.sleep(0.02)
    run.kill()
    run.wait()
    assert "resuming" in python(*command).stderr
    ours, shipped = surrogate.Surrogate.load("models"), surrogate.Surrogate.load()
    assert ours.manifest["image"]["held_out"]["images"] == 2
    assert ours.identity["image.onnx"] != shipped.identity["image.onnx"]
    reading = ours.image_network(np.ones((3, 128, 64)))
    np.testing.assert_allclose(reading.posterior.sum(axis=(1, 2)), 1, atol=1e-4)
