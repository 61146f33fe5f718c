import json
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import ROOT, python

import surrogate
from training.fit import main

TINY = """
pairs: 2000
held_out_points: 100
basis: plain.csv
forward: {width: 8, depth: 1, epochs: 30, batch_size: 100, learning_rate: 0.01}
inverse: {width: 8, depth: 1, epochs: 2, batch_size: 100}
"""


def test_the_smoke_config_makes_usable_models(tmp_path, cli):
    assert main(["--config", "smoke", "--out", "models"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["models"]
    models = surrogate.Surrogate.load("models")
    scores = models.manifest["held_out"]
    assert max(scores["onnx_minus_torch"].values()) < 1e-12
    assert scores["inverse"]["a"]["mae"] < 0.02  # guessing gives 0.25
    assert models.invert(surrogate.forward(0.6, 1, 0.4, "exact")).a == pytest.approx(0.6, abs=1e-7)
    trace = cli("simulate", 0.6, 40).stdout
    found = cli("fit", "-", "--models", "models", "--method", "segments", "--json", stdin=trace)
    assert json.loads(found.stdout)["spin"]["value"] == pytest.approx(0.6, abs=1e-6)


def test_a_killed_run_on_another_basis_resumes_to_the_same_models(tmp_path):
    np.savetxt(tmp_path / "plain.csv", np.eye(8)[:, :4], delimiter=",")
    (tmp_path / "tiny.yaml").write_text(TINY)
    command = "-m", "training.fit", "--config", tmp_path / "tiny.yaml", "--out"
    run = subprocess.Popen([sys.executable, *command, tmp_path / "resumed"])
    while not (tmp_path / "resumed.checkpoints" / "forward.ckpt").exists():
        assert run.poll() is None
        time.sleep(0.02)
    run.kill()
    run.wait()
    assert not (tmp_path / "resumed").exists()
    assert "resuming" in python(*command, tmp_path / "resumed").stderr
    assert main(["--config", str(tmp_path / "tiny.yaml"), "--out", str(tmp_path / "straight")]) == 0
    resumed, straight = (
        surrogate.Surrogate.load(tmp_path / name, np.eye(8)) for name in ("resumed", "straight")
    )
    assert resumed.manifest["files"] == straight.manifest["files"]
    c = surrogate.coefficients(0.6, 1, 0.4)
    assert resumed.forward(0.6, 1, 0.4, "network") == pytest.approx(c[:3], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("forward: {widht: 3}", "'forward.widht'; did you mean 'width'"),
        ("pairs: many", "'pairs'"),
        ("domain: {spin_max: 1}", "spin_max"),
        ("basis: absent.csv", "absent.csv"),
        ("forward: {width: 8}\nforward: {depth: 2}", "twice"),
        ("spacetime: kerr-newman", "needs a value of q"),
        ("network: image\nflows: {height: [0.5, 0.1]}", "height"),
        ("{", "not valid YAML"),
    ],
)
def test_config_errors_name_the_key(tmp_path, capsys, text, message):
    (tmp_path / "config.yaml").write_text(text)
    assert main(["--config", str(tmp_path / "config.yaml"), "--out", str(tmp_path / "out")]) == 1
    assert message in capsys.readouterr().err


def test_the_shipped_models_are_never_the_target(capsys):
    assert main(["--config", "smoke", "--out", str(ROOT / "exported_models")]) == 1
    assert "shipped" in capsys.readouterr().err


def test_a_spacetime_is_trained_and_recorded(tmp_path):
    config = TINY.replace("basis: plain.csv", "spacetime: kerr-newman:0.4").replace("30", "3")
    (tmp_path / "tiny.yaml").write_text(config)
    assert main(["--config", str(tmp_path / "tiny.yaml"), "--out", str(tmp_path / "out")]) == 0
    models = surrogate.Surrogate.load(tmp_path / "out")
    assert (models.manifest["spacetime"], models.manifest["format_version"]) == (
        "kerr-newman:0.4",
        2,
    )
    z = surrogate.forward(0.6, 1, 0.4, spacetime="kerr-newman:0.4")
    assert models.invert(z).a == pytest.approx(0.6, abs=1e-7)
    with pytest.raises(surrogate.InputError, match="are for the spacetime"):
        models.invert(z, spacetime="kerr")
