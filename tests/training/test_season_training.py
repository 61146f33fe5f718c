"""Training the network for the mean image of many nights."""

import pytest
import torch

import surrogate
import training
from training.config import as_recorded, load_config, shipped_configs
from training.fit import main


def test_a_network_for_one_view_says_so(tmp_path):
    narrowed = [
        "inclination_deg=[10,25]",
        "array=bhex",
        "sgra_share=0",
        "calibration_nights=4",
        "held_out_nights=4",
    ]
    assert main(["--config", "season-smoke", "--out", str(tmp_path / "m"), *narrowed]) == 0
    image = surrogate.simulate_image(0.9, 0.3, peak_radius=2.5, pixels=80, field=24)
    nights = [surrogate.observe(image, start=58000 + 8 * k, seed=k) for k in range(2)]
    found = surrogate.fit(nights, epochs=True, models=tmp_path / "m")
    assert "between 10° and 25°" in " ".join(found.assumptions)
    assert "coverage is not known" in " ".join(found.warnings)
    # So few sources cannot show a rare false alarm, so no ring may be claimed.
    assert not (found.photon_ring and found.photon_ring.detected)
    assert isinstance(training.load("season", tmp_path / "m"), torch.nn.Module)


@pytest.mark.parametrize(
    "change",
    ["array=vla", "direct_share=0", "inclination_deg=[0,120]", "processes=0"],
)
def test_a_bad_key_is_named(tmp_path, capsys, change):
    assert main(["--config", "season", "--out", str(tmp_path / "m"), change]) == 1
    assert change.partition("=")[0] in capsys.readouterr().err


def test_the_shipped_network_is_what_its_config_makes():
    config = as_recorded(load_config(shipped_configs() / "season.yaml"))
    assert surrogate.Surrogate.load().manifest["season"]["config"] == config
