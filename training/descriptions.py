"""What each ONNX file says of itself, in its doc strings."""

from typing import NamedTuple


class Description(NamedTuple):
    """A summary, and the text of each input and output by its name, in their order."""

    summary: str
    inputs: dict[str, str]
    outputs: dict[str, str]


_PARAMETERS = (
    "float64 (N, 3). Columns: the spin a, the inclination i in radians (up to pi/2), and r_nl, "
    "the segment's place on the ring from 0 (flat side) to 1."
)
_Z = (
    "float64 (N, 3). Columns: z1 (size), z2 and z3 (distortions), in units of the mass M, for a "
    "segment of the critical curve with a chord of 2 M, in the basis that the metadata name."
)
_IN_DOMAIN = "bool (N,). Where it is false, the row's other outputs mean nothing."
_POLAR = (
    "float32 (N, 128, 64). Stokes I in any linear unit on a polar grid about the ring's centre: "
    "128 even angles counter-clockwise from the west, by the 64 radii in M of "
    "interp(0..63, [0, 20, 24, 50, 55, 63], [0.6, 3.9, 4.35, 5.85, 6.4, 8])."
)
_CONDITIONS = (
    "float32 (N, 16, 13). The quality of the data in each sector of the grid, as "
    "surrogate.visibility_inputs gives it; docs/onnx.md lists the columns."
)
_READING = {
    "posterior": "float32 (N, 50, 30). Probabilities of even bins of the spin, 0 to 1, by the "
    "inclination, 0 to 90 degrees, if the grid's unit is 1 M.",
    "in_domain": _IN_DOMAIN,
    "centre": "float32 (N, 2). Columns: x (west) and y (north) of the critical curve's centre, "
    "in M from the grid's.",
    "size": "float32 (N,). ln(the critical curve's radius / 5 M).",
    "blur": "float32 (N,). The Gaussian sigma of the resolution, in M.",
    "kind": "float32 (N, 9). Probabilities. Columns: a flow, too blurred, opaque, narrow band, "
    "lone ring, geometric model, log-scaled, Stokes Q or U, cut off.",
    "novelty": "float32 (N,). The distance from the images of training; 1 is the limit.",
    "mixture": "float32 (N, 8, 13). The posterior's components, with the columns of "
    "surrogate.images.network.polar.Mixture; angles are in radians.",
}

FORWARD = Description(
    "From a black hole to z, the shape of one segment of its critical curve.",
    {"parameters": _PARAMETERS},
    {"z": f"{_Z} NaN outside the domain.", "in_domain": _IN_DOMAIN},
)
INVERSE = Description(
    "From exact z, the shape of one segment of the critical curve, to the black hole. It "
    "magnifies errors in z about a million times; for measured points use arc.onnx.",
    {"z": _Z},
    {"parameters": _PARAMETERS, "in_domain": _IN_DOMAIN},
)
IMAGE = Description(
    "From an image of a black hole to its spin and inclination.", {"polar": _POLAR}, _READING
)
VISIBILITIES = Description(
    "From the picture that kerr-surrogate's imager makes of visibilities to spin and inclination.",
    {"polar": _POLAR, "conditions": _CONDITIONS},
    _READING,
)
SEASON = Description(
    "From the mean image of many nights to spin and inclination, and to a test of the photon ring.",
    {
        "polar": _POLAR,
        "conditions": "float32 (N, 16, 17). The number and the quality of the nights, as "
        "surrogate.season_inputs gives them; docs/onnx.md lists the columns.",
    },
    _READING
    | {"kind": "float32 (N, 9). The first column is the probability that there is a photon ring."},
)
