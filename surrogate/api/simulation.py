"""Ray-traced images for users."""

from __future__ import annotations

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from surrogate.io.simulated_image import SimulatedImage
from surrogate.physics.rays.flow import Flow
from surrogate.physics.spacetimes.holes import one_hole
from surrogate.physics.spacetimes.spacetime import KERR
from surrogate.support.batches import for_chunks
from surrogate.support.checks import as_count, as_numbers
from surrogate.support.errors import InputError

FLOWS = {
    "thick": Flow(height=0.4),
    "thin": Flow(height=0.0, slant=0.5, rotation=1.0, excess=0.41, infall=0.0),
    "jet": Flow(height=0.25, jet=1.0, outflow=0.5),
}
MOST_PIXELS = 2048
_FINEST_RAYS = 0.06  # M; coarser pixels are the mean of several rays, up to 3 x 3
_RAYS_A_CHUNK = 2**17
# The ranges in which the tracer's steps resolve a flow. Other parameters need only be finite.
_RANGES = {
    "height": (0.06, 2),
    "tilt": (-0.5, 0.5),
    "jet": (0, 1e3),
    "jet_width": (0.02, 1),
    "jet_cosine": (0, 1),
    "jet_fill": (0, 1),
    "collimation": (0, 1.5),
    "disc": (0, 1e3),
    "lopsided": (-5, 5),
    "spot": (0, 10),
    "spot_size": (0.3, 20),
    "turbulence": (0, 3),
    "optical_depth": (0, 1e4),
    "peak_radius": (1, 20),
    "bend": (0.02, 5),
    "cut_off": (1, 1e3),
    "band": (0.005, 1e3),
    "rotation": (-1.5, 1.5),
    "infall": (0, 1),
    "plunge": (0, 1),
    "plunge_radius": (1, 20),
    "anisotropy": (0, 1),
    "slant": (0, 1),
    "field": (4, 200),
    "blur": (0, 10),
    "noise": (0, 10),
}


def _number(name: str, value: Any) -> float:
    number = as_numbers(value, name, "rad" if name in ("tilt", "position_angle") else "")
    low, high = _RANGES.get(name, (-1e3, 1e3))
    if number.ndim or not (low <= number <= high or (name == "height" and number == 0)):
        thin = ", or 0 for a thin disc" if name == "height" else ""
        raise InputError(f"{name} = {number} must be one number from {low:g} to {high:g}{thin}")
    return float(number)


def _flow(name: str, changes: dict[str, Any]) -> tuple[Flow, float]:
    """The flow, and its optical depth."""
    if name not in FLOWS:
        raise InputError(f"flow is {name!r}; choose from {', '.join(FLOWS)}")
    known = {entry.name for entry in fields(Flow)} - {"waves", "absorption", "tilt_x", "tilt_y"}
    known |= {"tilt", "optical_depth"}
    if unknown := changes.keys() - known:
        raise InputError(f"a flow has no {min(unknown)!r}; it has {', '.join(sorted(known))}")
    values: dict[str, Any] = {key: _number(key, value) for key, value in changes.items()}
    depth, tilt = values.pop("optical_depth", 0.0), values.pop("tilt", 0.0)
    flow = replace(FLOWS[name], **values, tilt_y=math.sin(tilt))
    if flow.height == 0 and (flow.jet or tilt):
        raise InputError("a thin disc can have no jet and no tilt; give a height of 0.06 or more")
    return flow, depth


def simulate_image(
    a: float,
    i: float,
    *,
    flow: str = "thick",
    pixels: int = 160,
    field: float = 20.0,
    position_angle: float = 0.0,
    blur: float = 0.0,
    noise: float = 0.0,
    seed: int = 0,
    **flow_parameters: float,
) -> SimulatedImage:
    """A ray-traced image of a Kerr hole with spin 0 <= a <= 1, seen from 0 <= i <= pi.

    flow: "thick", "thin" or "jet". Further keywords change it: height (H/R), tilt, jet,
        turbulence, optical_depth, peak_radius, rotation, infall, and more (docs/simulations.md).
    pixels, field: the number of pixels a side, and the side in M. The hole is in the middle.
    position_angle: of the spin axis, east of north.
    blur: the sigma of a Gaussian beam, in M.
    noise: the SD of each pixel, as a share of the peak, which is 1.
    """
    from surrogate.inference.resample import blurred
    from surrogate.physics.rays import transfer
    from surrogate.physics.rays.turbulence import draw_waves

    (a, i), pixels = one_hole(a, i, KERR), as_count(pixels, "pixels", 16, MOST_PIXELS)
    camera = {"field": field, "position_angle": position_angle, "blur": blur, "noise": noise}
    camera = {name: _number(name, value) for name, value in camera.items()}
    rng = np.random.default_rng(as_count(seed, "seed", 0, 2**63))
    gas, depth = _flow(flow, flow_parameters)
    gases = transfer.with_depths(a, i, [replace(gas, waves=draw_waves(rng))], [depth])
    pixel = camera["field"] / pixels
    fine = min(math.ceil(pixel / _FINEST_RAYS - 0.25), 3) or 1
    screen = transfer.pixel_centres(pixels * fine, pixel / fine, camera["position_angle"]).ravel()
    light = np.empty(len(screen))

    def work(chunk: slice) -> None:
        light[chunk] = transfer.trace(a, i, screen[chunk], gases).intensity[0]

    for_chunks(len(screen), work, _RAYS_A_CHUNK)
    data = light.reshape(pixels, fine, pixels, fine).mean(axis=(1, 3))
    if not 0 < data.max() < math.inf:
        raise InputError("this flow gives no finite light in the field; make it less extreme")
    data /= data.max()
    if camera["blur"]:
        data = blurred(data, camera["blur"] / pixel, camera["blur"] / pixel).astype(float)
    data = data / data.max() + rng.normal(0, camera["noise"], data.shape)
    settings = {"a": a, "i": i, "flow": flow, **flow_parameters, **camera, "seed": seed}
    return SimulatedImage(data, pixel, settings)
