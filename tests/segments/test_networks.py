import json
import pickle
import shutil

import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose

import surrogate
from surrogate.core.onnx import open_session
from surrogate.segments.grid import TO_REPORTED_UNITS, error_summary, protocol_points

MODELS = ROOT / "exported_models"


@pytest.fixture(scope="module")
def grid():
    truth = protocol_points(10_000, 7)
    return truth, surrogate.forward(*truth.T, "exact")


def test_the_forward_network_meets_its_figures(grid):
    truth, z = grid
    errors = error_summary((surrogate.forward(*truth.T, "network") - z) / z.std(axis=0))
    assert (errors["median"] <= 2e-5).all()
    assert (errors["p99"] <= 1e-3).all()


def test_the_inverse_network_beats_table_one(grid):
    truth, z = grid
    found = surrogate.invert(z, refine=False)
    errors = error_summary((np.c_[found.a, found.i, found.r_nl] - truth) * TO_REPORTED_UNITS)
    assert (errors["rmse"] < (2.4059e-3, 1.2511, 9.1210e-3)).all()
    assert (errors["mae"] <= (1e-4, 0.1, 1e-4)).all()
    assert (found.status == "unrefined").all()


def test_auto_falls_back_row_by_row():
    z = surrogate.forward([0.5, 0.9995], 1.0, 0.3, "auto")
    assert (z[0] == surrogate.forward(0.5, 1.0, 0.3, "network")).all()
    assert_allclose(z[1], surrogate.forward(0.9995, 1.0, 0.3, "exact"), rtol=0, atol=1e-15)
    with pytest.raises(surrogate.InputError, match=r"0\.9995.*domain"):
        surrogate.forward(0.9995, 1.0, 0.3, "network")


@pytest.mark.parametrize(
    ("file", "name", "output"), [("forward", "parameters", "z"), ("inverse", "z", "parameters")]
)
def test_in_domain_is_false_for_bad_rows(file, name, output):
    model = (MODELS / f"{file}.onnx").read_bytes()
    good = np.array([0.5, 1.0, 0.5])
    good = good if file == "forward" else surrogate.forward(*good, "exact")
    spoilt = [np.where(np.eye(3), bad, good) for bad in (np.nan, np.inf, -np.inf, 7.0, -1.0)]
    _, in_domain = open_session(model, "the test").run(
        [output, "in_domain"], {name: np.vstack([good, *spoilt])}
    )
    assert in_domain.tolist() == [True] + [False] * 15
    assert len(model) < 1e6
    assert b".py" not in model  # the exporter's stack traces hold local paths


def test_models_can_be_pickled_once_open():
    models = surrogate.Surrogate.load(MODELS)
    assert (
        pickle.loads(pickle.dumps(models)).forward(0.5, 1, 0.5) == models.forward(0.5, 1, 0.5)
    ).all()


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: (f / "inverse.onnx").write_bytes(b"x"), "SHA-256"),
        (lambda f: (f / "forward.onnx").unlink(), "cannot read"),
        (lambda f: (f / "manifest.json").write_text("{"), "damaged"),
        (lambda f: edit_manifest(f, lambda m: m.update(format_version=3)), "upgrade"),
        (
            lambda f: edit_manifest(f, lambda m: m["basis"].update(matrix=np.eye(8).tolist())),
            "basis",
        ),
    ],
)
def test_damaged_models_are_refused(tmp_path, damage, message):
    folder = shutil.copytree(MODELS, tmp_path / "copy")
    damage(folder)
    with pytest.raises(surrogate.InputError, match=message):
        surrogate.Surrogate.load(folder)


def test_another_basis_uses_exact_physics_and_is_refused_by_the_models():
    z = surrogate.forward(0.7, 0.8, 0.4, basis=np.eye(8))
    assert (z == surrogate.coefficients(0.7, 0.8, 0.4)[:3]).all()
    assert surrogate.invert(z, basis=np.eye(8)).a == pytest.approx(0.7, abs=1e-7)
    with pytest.raises(surrogate.InputError, match="trained on the basis"):
        surrogate.Surrogate.load(MODELS, np.eye(8))
    with pytest.raises(surrogate.InputError, match="no network"):
        surrogate.forward(0.7, 0.8, 0.4, "network", basis=np.eye(8))
