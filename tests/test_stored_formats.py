"""Files that released versions wrote. Add a sample for a new version; never change an old one."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, STORED

import surrogate

MODELS_3 = STORED / "models-3"  # with a rough arc.onnx of release 0.5.0, for Bardeen's family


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


def bardeen_arc(seed, count=120):
    ring = surrogate.critical_curve(0.3, 1.0, count, spacetime="bardeen:0.6")
    return ring + np.random.default_rng(seed).normal(0, 0.02, ring.shape)


def test_an_arc_network_of_the_first_format_answers_what_it_was_trained_on():
    points, padding = bardeen_arc(0), np.full((9, 2), np.nan)
    arcs = [points, np.repeat(points, 3, axis=0), np.r_[padding, points]]
    found = surrogate.invert_arcs([3.8 * arc for arc in arcs], models=MODELS_3, theta_g=3.8)
    assert found.in_domain.all()
    assert found.q.value == pytest.approx([0.4783] * 3, abs=1e-3)  # as release 0.5.0 gave it
    with pytest.raises(surrogate.InputError, match="retrain"):
        found.samples()


def test_an_arc_network_of_the_first_format_is_kept_from_all_else():
    points, few = bardeen_arc(0), bardeen_arc(1, 40)
    resampled = np.column_stack([np.interp(np.arange(0, 39, 0.3), range(40), x) for x in few.T])
    found = surrogate.invert_arcs(
        [resampled, np.r_[points[:30], points[60:90]], points, points, points[:0]],
        models=MODELS_3,
        offset=([0, 0, 0.02, 0, 0], 0),
        inclination=(1.0, [np.inf, np.inf, np.inf, 0.1, np.inf]),
        fallback=False,
    )
    words = ["correlated", "pieces", "offset", "inclination", "too few"]
    assert all(word in reason for word, reason in zip(words, found.reason, strict=True))
    assert np.isnan(found.spin.value).all()


def test_a_folder_with_an_arc_network_of_another_family_is_of_that_family(cli):
    assert "Spacetime: bardeen" in cli("info", "--models", MODELS_3).stdout
    fit = surrogate.fit(bardeen_arc(0), 0.02, models=MODELS_3, inclination=1.0)
    assert fit.q.low < 0.6 < fit.q.high
    with pytest.raises(surrogate.InputError, match="trained for the spacetime bardeen"):
        surrogate.fit(bardeen_arc(0), models=MODELS_3, spacetime="kerr")
