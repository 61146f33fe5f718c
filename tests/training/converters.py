"""The recipes for JAX and onnx2torch, against onnxruntime. scripts/test-converters runs this.

It needs only the converters, and is no part of the suite, whose environment lacks them.
"""

import re
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from numpy.testing import assert_allclose

SHAPE = 5.1 * np.exp(1j * np.linspace(0, 5, 60)).view(float).reshape(-1, 2)
ARCS = SHAPE + np.random.default_rng(0).normal(0, 0.02, (2, 60, 2))
ARCS[0, 7], ARCS[1, 9] = np.nan, ARCS[1, 8]  # padding, and a repeated point
INPUTS = {
    "forward": [np.array([[0.5, 1.0, 0.4], [0.85, 0.4, 0.7]])],
    "inverse": [np.array([[0.24986749664213037, -0.038384306588669724, 0.06907970256165952]])],
    "arc": [np.float32(ARCS), np.float32([0, 0.02]), np.float32([0.01, 0])],
}


def recipe(word):
    """The names that the manual's code with this word leaves, once it has run."""
    blocks = re.findall(r"```py\n(.*?)```", Path("docs/onnx.md").read_text("utf-8"), re.S)
    (code,), names = [block for block in blocks if word in block], {}
    exec(code, names)
    return names


def by_onnxruntime(model, inputs, **priors):
    session = onnxruntime.InferenceSession(model.SerializeToString())
    names = [port.name for port in session.get_inputs()]
    return session.run(None, dict(zip(names, inputs, strict=True)) | priors)


def compare(label, found, expected):
    for own, right in zip(found, expected, strict=True):
        tolerance = 2e-3 if right.dtype == np.float32 else 1e-12
        assert_allclose(np.asarray(own), right, rtol=tolerance, atol=tolerance, err_msg=label)
    print(f"{label} agrees with onnxruntime")


if __name__ == "__main__":
    onnxruntime.set_default_logger_severity(3)
    in_jax, in_torch = recipe("jaxonnxruntime"), recipe("onnx2torch")
    for name, inputs in INPUTS.items():
        model = onnx.load(f"exported_models/{name}.onnx")
        expected = by_onnxruntime(model, inputs)
        outputs = in_torch["onnx2torch"].convert(model)(*map(in_torch["torch"].tensor, inputs))
        compare(f"{name} in torch", [each.detach() for each in outputs], expected)
        function, weights = in_jax["call_onnx_model"](model, inputs)
        compare(f"{name} in JAX", function(weights, inputs), expected)
    offset = {"offset": np.float32([[0.02, 0.02]])}
    expected = by_onnxruntime(model, inputs, **offset)
    compare("arc in JAX, with an offset", function(weights | offset, inputs), expected)
