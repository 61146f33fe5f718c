"""The image network with only onnxruntime and NumPy.

python examples/onnx_image.py IMAGE.npy PIXEL_SIZE_IN_M

The pixels should be 0.1 to 0.35 M, with the ring within 3 M of the image's middle.
"""

import json
import os
import sys
from pathlib import Path

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import numpy as np
import onnxruntime

options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
model = Path(__file__).resolve().parents[1] / "exported_models" / "image.onnx"
network = onnxruntime.InferenceSession(model, options)
image, pixel = np.load(sys.argv[1]), float(sys.argv[2])  # row 0 is the bottom

angles = 2 * np.pi * np.arange(128) / 128
radii = np.interp(np.arange(64), [0, 20, 24, 50, 55, 63], [0.6, 3.9, 4.35, 5.85, 6.4, 8.0])
grid = np.outer(np.exp(1j * angles), radii)


def polar(centre):
    """Bilinear samples about x + iy, which is in M from the image's middle."""
    points, (rows, columns) = (centre + grid) / pixel, image.shape
    x, j = np.modf(np.clip(points.real + (columns - 1) / 2, 0, columns - 1.001))
    y, i = np.modf(np.clip(points.imag + (rows - 1) / 2, 0, rows - 1.001))
    i, j = i.astype(int), j.astype(int)
    lower, upper = ((1 - x) * image[k, j] + x * image[k, j + 1] for k in (i, i + 1))
    return (((1 - y) * lower + y * upper) / image.max()).astype(np.float32)[None]


centre = 0j
for _ in range(5):  # the network says where the ring is, and the grid follows
    names = ["centre", "size", "posterior", "in_domain"]
    step, size, posterior, in_domain = network.run(names, {"polar": polar(centre)})
    centre += complex(*step[0])

if not in_domain[0] or abs(size[0]) > 0.07:
    sys.exit("the image is unlike those of training, or its scale is wrong")
spins, degrees = (np.arange(50) + 0.5) / 50, (np.arange(30) + 0.5) * 3
means = spins @ posterior[0].sum(axis=1), degrees @ posterior[0].sum(axis=0)
print(json.dumps({"spin": means[0], "inclination_deg": means[1]}))
