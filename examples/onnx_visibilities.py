"""The visibilities network in a pipeline of your own. The package's imager makes its inputs.

python examples/onnx_visibilities.py TRACK.uvfits THETA_G_IN_MICROARCSECONDS
"""

import json
import os
import sys
from pathlib import Path

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import numpy as np
import onnxruntime

import surrogate

if len(sys.argv) != 3:
    print(__doc__, file=sys.stderr)
    sys.exit(2)
try:
    inputs = surrogate.visibility_inputs(sys.argv[1], sys.argv[2])
except surrogate.InputError as error:
    sys.exit(str(error))

options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
model = Path(__file__).resolve().parents[1] / "exported_models" / "visibilities.onnx"
network = onnxruntime.InferenceSession(model, options)
posterior, in_domain = network.run(["posterior", "in_domain"], inputs)
if not in_domain[0]:
    sys.exit("the reconstructed image is unlike those of training")

chances, spins = posterior[0].sum(axis=1), (np.arange(50) + 0.5) / 50
mean = chances @ spins
print(json.dumps({"spin": mean, "spin_sd": np.sqrt(chances @ (spins - mean) ** 2)}))
