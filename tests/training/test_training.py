import csv
import json
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import ROOT, STORED, python

import surrogate
from training.config import load_config
from training.fit import main

TINY = """
pairs: 2000
held_out_points: 100
basis: plain.csv
forward: {width: 8, depth: 1, epochs: 30, batch_size: 100, learning_rate: 0.01}
inverse: {width: 8, depth: 1, epochs: 2, batch_size: 100}
"""


def losses(folder, network):
    rows = csv.DictReader((folder / "metrics.csv").read_text().splitlines())
    return [(float(r["train_loss"]), float(r["val_loss"])) for r in rows if r["network"] == network]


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

    more = ["start=models", "forward.epochs=2", "forward.learning_rate=1e-4", "inverse.epochs=1"]
    assert main(["--config", "smoke", *more, "--out", "further", "accelerator=cpu"]) == 0
    first, further = (losses(tmp_path / name, "forward") for name in ("models", "further"))
    assert (len(first), len(further)) == (8, 2)
    assert further[0][1] < 1.2 * first[-1][1] < first[0][1] / 2


def test_an_arc_network_for_ones_own_family_and_instrument(tmp_path):
    out, family = tmp_path / "out", "kerr-newman"
    own = [f"spacetime={family}", "errors.noise=[0.01, 0.05]", "priors.offset_share=0"]
    assert main(["--config", "arc-smoke", *own, "--out", str(out)]) == 0
    assert losses(out, "arc")[-1][1] < losses(out, "arc")[0][1]
    ring = surrogate.critical_curve(0.3, 0.8, 100, spacetime=f"{family}:0.8")
    sigma = np.array([0.02, 0.003, 0.02])
    noisy = ring + np.random.default_rng(0).normal(0, sigma[:, None, None], (3, 100, 2))
    found = surrogate.invert_arcs(noisy, sigma, models=out, offset=([0, 0, 0.02], 0))
    assert found.in_domain.tolist() == [True, False, False]
    assert "0.01 to 0.05 M" in found.reason[1]
    assert "offset" in found.reason[2]
    assert ((found.q.low > 0.3) & (found.q.low < 0.8) & (found.q.high > 0.8)).all()
    middles = np.median(found.samples()["q"], axis=1)
    assert (abs(middles - found.q.value) < 0.1 * (found.q.high - found.q.low)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["forward.epoch=3"], "did you mean 'epochs'"),
        (["pairs=-1"], "positive whole number"),
        (["epochs"], "KEY=VALUE"),
        (["seed=1", "seed=2"], "twice"),
        (["pairs=1e12"], "at most 100000000"),
        (["forward.width=1e6"], "at most 4096"),
        (["seed=2027-13-45"], "whole number"),
        (["seed=1:30"], "whole number"),
        (["seed=!!int x"], "not valid YAML"),
        (["--config", "arc", "errors.noise=[0.1, 0.01]"], "errors.noise"),
        (["--config", "arc", "layouts.points=5"], "within 24 to"),
        (["--config", "arc", "errors.smoothed_share=1"], "add up to 1 or less"),
        (["--config", "arc", "spacetime=bardeen", f"start={STORED / 'models-3'}"], "0.5.0"),
        (["accelerator=abacus"], "choose from"),
        (["start=shipped"], "forward.width=64"),
        (["--config", "arc", "start=shipped", "width=8"], "has width"),
    ],
)
def test_a_bad_override_is_refused_before_any_work(tmp_path, capsys, arguments, message):
    assert main(["--config", "smoke", *arguments, "--out", str(tmp_path / "out")]) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_leading_zero_is_not_octal(tmp_path):
    (tmp_path / "config.yaml").write_text("pairs: 01000000")
    config = load_config(tmp_path / "config.yaml", ["seed=010"])
    assert (config.seed, config.pairs) == (10, 10**6)


def test_an_override_wins_over_every_stage():
    stages = load_config(ROOT / "configs" / "image.yaml", ["epochs=3", "flows.thin_share=1"])
    assert {(stage.epochs, stage.flows.thin_share) for stage in stages} == {(3, 1.0)}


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
    assert len(losses(tmp_path / "straight", "forward")) == 30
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
