"""The flows stay as the shipped networks learned them.

The stored light is our own, so it shows a change and not a fault. If you mean to change a flow,
check the networks' calibration, and only then run this file to store the new light.
"""

import numpy as np
from helpers import STORED
from numpy.testing import assert_allclose

import surrogate

LIGHT = STORED / "flows.npy"
# Every parameter differs from its default, and from 0 and 1, in one of these.
SHARED = {
    "peak_radius": 3.5,
    "inner_slope": 0.7,
    "outer_slope": -2.2,
    "bend": 0.45,
    "cut_off": 14,
    "outer_radius": 11,
    "band": 2.5,
    "rotation": 0.6,
    "excess": 0.45,
    "polar_rotation": 0.4,
    "plunge_radius": 4.6,
    "infall": 0.3,
    "plunge": 0.8,
    "redshift_power": 3.4,
    "redshift_drift": 0.3,
    "anisotropy": 0.6,
    "field_r": 0.48,
    "field_theta": 0.6,
    "field_phi": 0.64,
    "turbulence": 0.6,
    "winding": 0.4,
}
FLOWS = [
    {"height": 0.4, "flaring": 0.3, "tilt": 0.25, "lopsided": 0.5}
    | {"spot": 1.5, "spot_x": 3, "spot_y": -2.5, "spot_z": 0.8, "spot_size": 1.4}
    | {"optical_depth": 1.5, "cooling": 0.6, "magnetic_field": (0.6, 0.3, 0.7), "tangle": 0.4},
    {"jet": 1.6, "jet_cosine": 0.8, "jet_width": 0.1, "jet_slope": 0.6, "jet_fill": 0.3}
    | {"disc": 0.4, "collimation": 0.4, "outflow": 0.7, "tilt": 0.2},
    {"flow": "thin", "slant": 0.6, "direct": 0.7, "first_image": 1.4, "higher_images": 1.8},
]


def planes():
    for flow in FLOWS:
        image = surrogate.simulate_image(0.7, 1.0, pixels=16, field=20, **SHARED | flow)
        yield from (plane for plane in (image.data, image.q, image.u) if plane is not None)


def test_each_flow_gives_its_stored_light():
    assert_allclose(list(planes()), np.load(LIGHT), atol=5e-3)  # float32, on any processor


if __name__ == "__main__":
    np.save(LIGHT, np.array(list(planes()), np.float32))
