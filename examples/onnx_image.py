"""The image network with only onnxruntime and NumPy.

python examples/onnx_image.py IMAGE.npy PIXEL_SIZE_IN_M

The pixels should be 0.1 to 0.55 M, with the ring within 3 M of the image's middle.
"""

import json
import math
import os
import sys
from pathlib import Path

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import numpy as np
import onnxruntime

if len(sys.argv) != 3:
    print(__doc__, file=sys.stderr)
    sys.exit(2)
try:
    image, pixel = np.load(sys.argv[1]).astype(float), float(sys.argv[2])  # row 0 is the bottom
except (OSError, ValueError, AttributeError, EOFError) as error:
    sys.exit(f"give a .npy file of numbers, and its pixel size in M ({error})")
if image.ndim != 2 or min(image.shape) < 16 or not 0 < pixel <= 0.6:
    sys.exit("give one image of 16 x 16 pixels or more, in pixels of up to 0.55 M")

missing = ~np.isfinite(image)
if missing.any():  # each gets the mean of its four neighbours
    around = np.pad(np.where(missing, np.nan, image), 1, constant_values=np.nan)
    sides = np.array([around[2:, 1:-1], around[:-2, 1:-1], around[1:-1, 2:], around[1:-1, :-2]])
    image[missing] = (np.nansum(sides, axis=0) / np.isfinite(sides).sum(axis=0).clip(1))[missing]
    print(f"{missing.sum()} missing pixels were filled", file=sys.stderr)
if not image.max() > 0:
    sys.exit("the image has no positive pixel")

options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
model = Path(__file__).resolve().parents[1] / "exported_models" / "image.onnx"
network = onnxruntime.InferenceSession(model, options)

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


def summary(name, chances, top):
    """The mean and a 95% interval, from the chances of even bins up to `top`."""
    edges = np.linspace(0, top, len(chances) + 1)
    starts, below = np.linspace(0, 0.05, 11), np.r_[0, np.cumsum(chances, dtype=float)]
    lows, highs = (np.interp(starts + share, below / below[-1], edges) for share in (0, 0.95))
    best, mean = np.argmin(highs - lows), chances @ (edges[1:] + edges[:-1]) / 2
    return {name: mean, f"{name}_low": lows[best], f"{name}_high": highs[best]}


# The critical curve's radius in M to 0.1%, in powers of 1 - sqrt(1 - a²) and of sin² i.
RADIUS = [
    [5.196, -0.001, 0.001],
    [-0.569, 0.31, -0.025],
    [0.035, -0.2, 0.13],
    [0.168, -0.08, -0.042],
]


def chance_of_scale(mixture):
    """The chance that a ring's size lies so far from that of a hole with its shape."""
    rng, weights = np.random.default_rng(0), np.exp(mixture[:, 0].astype(float))
    drawn = rng.choice(mixture, 20000, p=weights / weights.sum()).T.astype(float)
    a_mean, a_scale, i_mean, i_scale, i_by_a, size, sd, size_by_a, size_by_i = drawn[1:10]
    a = rng.logistic(a_mean, a_scale).clip(0, 1)
    i = rng.logistic(i_mean + i_by_a * (a - a_mean), i_scale).clip(0, np.pi / 2)
    size = size + size_by_a * (a - a_mean) + size_by_i * (i - i_mean)
    variance = 1 / (1 / sd**2 - 1 / 0.03**2)  # with training's prior on the size divided out
    free_size = size * variance / sd**2
    log_weights = (free_size**2 / variance - size**2 / sd**2 + np.log(variance / sd**2)) / 2
    radius = np.polynomial.polynomial.polyval2d(1 - np.sqrt(1 - a**2), np.sin(i) ** 2, RADIUS)
    misses = (free_size - np.log(radius / 5)) / np.sqrt(variance + 0.003**2)
    tails = np.vectorize(math.erfc)(misses / math.sqrt(2))
    both = np.average(tails, weights=np.exp(log_weights - log_weights.max()))
    return min(both, 2 - both)


centre = 0j
for _ in range(5):  # the network says where the ring is, and the grid follows
    names = ["centre", "mixture", "posterior", "in_domain"]
    step, mixture, posterior, in_domain = network.run(names, {"polar": polar(centre)})
    centre += complex(*step[0])

if not in_domain[0]:
    sys.exit("the image is unlike those of training, or its scale is far off")
if chance_of_scale(mixture[0]) < 0.003:
    sys.exit("no hole has a ring of this shape and size, so the pixel size is wrong")
spin = summary("spin", posterior[0].sum(axis=1), 1)
print(json.dumps(spin | summary("inclination_deg", posterior[0].sum(axis=0), 90)))
