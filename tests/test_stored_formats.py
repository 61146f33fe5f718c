"""Files that released versions wrote. Add a sample for a new version; never change an old one."""

import shutil
from pathlib import Path

import pytest
from helpers import ROOT, STORED

import surrogate


def test_a_version_1_model_folder():
    models = surrogate.Surrogate.load(STORED / "models-1")
    z = [0.2444012215690454, -0.03842481642672108, 0.0690403337683941]
    assert models.forward(0.6, 1, 0.4, "network") == pytest.approx(z, abs=1e-12)
    assert models.invert(models.forward(0.6, 1, 0.4, "exact")).a == pytest.approx(0.6, abs=1e-7)


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_version_1_results_are_recognised_and_kept_whole(cli, ending):
    stored = STORED / f"results-1.{ending}"
    shutil.copy(stored, f"rows.{ending}")
    cli("fit", ROOT / "examples" / "m87_like.csv", "--source", "m87", "--out", f"rows.{ending}")
    assert Path(f"rows.old1.{ending}").read_bytes() == stored.read_bytes()


def test_a_version_1_ridge():
    fit = surrogate.fit(STORED / "ridge-1.csv", pixel_size=0.8, theta_g=4)
    assert fit.status == "ok"
    assert fit.spin.low < 0.9 < fit.spin.high
    assert "0.13 M outside" in fit.assumptions[0]


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_version_1_results_are_read(ending):
    table = surrogate.read_results(STORED / f"results-1.{ending}")
    assert list(table["status"]) == ["ok", "error"]
    assert (table["spin"][0], table["spin_low"][0]) == (0.9406501034680446, 0.9373350838748572)
    assert "No such file" in table["error"][1]


def test_a_version_1_model_folder_fits_images_with_the_shipped_network():
    image = surrogate.simulate_image(0.9, 1.0, pixels=100)
    assert surrogate.fit(image, models=STORED / "models-1").spin == surrogate.fit(image).spin


def test_a_version_2_model_folder_is_of_its_own_spacetime():
    models = surrogate.Surrogate.load(STORED / "models-2")
    z = surrogate.forward(0.6, 1, 0.4, spacetime="kerr-newman:0.4")
    assert models.forward(0.6, 1, 0.4, "network") == pytest.approx(z, abs=1e-3)
    assert models.invert(z).a == pytest.approx(0.6, abs=1e-7)
    for other in ("kerr", "kerr-newman:0.5", "bardeen:0.4"):
        with pytest.raises(surrogate.InputError, match=r"are for the spacetime kerr-newman:0\.4"):
            surrogate.Surrogate.load(STORED / "models-2", spacetime=other)
