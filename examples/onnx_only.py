"""The three small networks, with only onnxruntime and NumPy.

python examples/onnx_only.py [MODEL_FOLDER]
"""

import json
import os
import sys
from pathlib import Path

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import numpy as np
import onnxruntime

folder = (
    Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1] / "exported_models"
)
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1  # left unset, it can hang under a batch scheduler's CPU limits
options.log_severity_level = 3  # or it warns of each input that may be left out
forward = onnxruntime.InferenceSession(folder / "forward.onnx", options)
inverse = onnxruntime.InferenceSession(folder / "inverse.onnx", options)
arc = onnxruntime.InferenceSession(folder / "arc.onnx", options)

# Rows of a, i in radians and r_nl, as float64.
parameters = np.array([[0.94, 0.3, 0.5], [0.6, 1.0, 0.25]])
z, z_ok = forward.run(["z", "in_domain"], {"parameters": parameters})

# The exact z of the same rows: the inverse would magnify the forward network's own error.
measured = np.array(
    [
        [0.24986749664213037, -0.038384306588669724, 0.06907970256165952],
        [0.24398058335564382, -0.038331598240189585, 0.06909264177774915],
    ]
)
found, found_ok = inverse.run(["parameters", "in_domain"], {"z": measured})

# One noisy arc of 200 points, in µas. Here M = 3.8 µas exactly, and the noise is to be estimated.
# For real data give scale_sd too: an error of 2% in M gives a confident wrong spin.
trace = np.loadtxt(Path(__file__).with_name("m87_like.csv"), np.float32, delimiter=",", skiprows=1)
zero = np.zeros(1, np.float32)
inputs = {"points": trace[None], "sigma": zero, "scale_sd": zero, "theta_g": np.float32([3.8])}
spin, arc_ok = arc.run(["spin", "in_domain"], inputs)  # the spin's value, low and high

if not (z_ok.all() and found_ok.all() and arc_ok.all()):
    sys.exit("a row is outside the networks' domain, so its output means nothing")
print(json.dumps({"z": z.tolist(), "parameters": found.tolist(), "spin": spin[0].tolist()}))
