import numpy as np
import onnx
import pytest
import torch
from helpers import ROOT, STORED
from numpy.testing import assert_allclose

import surrogate
import training
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.core.onnx import open_session

MODELS, SMALL = ROOT / "exported_models", ["forward", "inverse", "arc"]
HOLES = np.array([[0.5, 1.0, 0.4], [0.85, 0.4, 0.7]])


def example(name, folder=MODELS):
    """Inputs, and onnxruntime's outputs for them."""
    rng = np.random.default_rng(0)
    arcs = np.float32([simulate_trace(a, i, (0, 5), 50, 0.05) for a, i, _ in HOLES])
    polar, conditions = rng.random((2, 128, 64), "f4"), np.full((2, 16, 13), 0.1, "f4")
    inputs = {
        "forward": [HOLES],
        "inverse": [surrogate.forward(*HOLES.T)],
        "arc": [arcs, np.float32([0, 0.05]), np.float32([0.01, 0])],
        "image": [polar],
        "visibilities": [polar, conditions],
    }[name]
    session = open_session((folder / f"{name}.onnx").read_bytes(), name)
    ports = [port.name for port in session.get_inputs()]
    return inputs, session.run(None, dict(zip(ports, inputs, strict=True)))


def assert_same(found, expected):
    for own, right in zip(found, expected, strict=True):
        own = own.detach() if isinstance(own, torch.Tensor) else own
        tolerance = 2e-3 if right.dtype == np.float32 else 1e-12
        assert_allclose(np.asarray(own), right, rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize(
    ("name", "folder"),
    [(name, MODELS) for name in (*SMALL, "image", "visibilities")]
    + [(name, STORED / f"models-{n}") for name in SMALL[:2] for n in (1, 2)]
    + [("arc", STORED / "models-3")],
)
def test_a_loaded_module_is_its_onnx_file(name, folder):
    inputs, expected = example(name, folder)
    assert_same(training.load(name, folder)(*map(torch.tensor, inputs)), expected)


def test_the_forward_networks_gradient_is_the_exact_one():
    network = training.load("forward")
    found = torch.func.jacrev(lambda row: network(row[None])[0][0])(torch.tensor(HOLES[0]))
    exact = surrogate.jacobian(*HOLES[0])
    assert (abs(found.detach().numpy() - exact) < 0.01 * abs(exact).max(axis=0)).all()


def test_the_arc_networks_gradient_says_that_a_larger_ring_has_less_spin():
    ring = simulate_trace(0.7, 1.0, count=60, noise=0.05)
    size = torch.ones(1, requires_grad=True)
    points, sigma = size * torch.tensor(ring[None]).float(), torch.tensor([0.05])
    spin = training.load("arc")(points, sigma, torch.zeros(1))[0]
    spin[0, 0].backward()
    larger, smaller = surrogate.invert_arcs([1.003 * ring, 0.997 * ring], 0.05).spin.value
    assert float(size.grad) == pytest.approx((larger - smaller) / 0.006, rel=0.3)
    assert size.grad < 0


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.onnx")), ids=lambda path: path.name)
def test_each_file_describes_itself(path):
    model = onnx.load(path)
    assert model.doc_string
    for port in (*model.graph.input, *model.graph.output):
        kind = onnx.helper.tensor_dtype_to_np_dtype(port.type.tensor_type.elem_type)
        assert port.doc_string.startswith(f"{kind} (N")
