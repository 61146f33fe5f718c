"""The constants of the imager's cost, and of its starts.

visibilities.onnx was trained on images made with these, so they are part of that network. Its
manifest keeps a copy, and a fit warns when the two differ. After changing one, train it again.
The solvers have constants of their own, and a test holds the whole imager to a stored image.
"""

import json
from typing import Any, NamedTuple


class Round(NamedTuple):
    """A stage of the descent. Early ones trust the data less, which smooths the cost."""

    steps: int
    floor: float
    """Added to each point's error, as a share of the flux."""
    share: float
    """The same, as a share of its own amplitude."""
    starts: int = 1
    """How many of the starting rings are still in it."""


SIDE = 64  # pixels
PIXEL = 0.5  # M

SHORTEST = 3e8  # wavelengths; shorter baselines see the jet
LONGEST = 0.48 / PIXEL  # cycles per M; the pixels can show no more
SYSTEMATIC = 0.02  # of each amplitude: errors that belong to no one station
BEYOND_FIELD = 0.05  # of the flux, as an error on the baselines that do not resolve the field
TAILS = 16.0  # χ² of a point, past which its cost grows as a logarithm
GAIN_SD = 0.09  # of ln|gain|
# A dish loses signal far more readily than it gains any. Without this stiff limit on its steady
# gain, a far dish's would grow tenfold, since a blurred image then fits and is cheaper.
FREE_RISE = 0.05  # of ln|gain|, which costs nothing
RISE_SD = 0.03  # of ln|gain| above that
SHORT_SHARE = 0.2  # of the baselines, which set the flux
OUTLIER_CHI2 = 60.0  # χ² of a point that is left out, if the median point's is at most 1
MOST_OUTLIERS = 0.05  # share of the points; more than this are a bad fit, and stay
MOST_SCATTERING_NOISE = 0.1  # of the flux; noisier points of Sgr A* are left out


# The priors' weights were chosen for the match to our own flows on BHEX and ground tracks.
SMOOTHNESS = 1.2
SMOOTH_FROM = 7.0  # M; farther out the weight grows, by SMOOTH_GROWTH for each M²
SMOOTH_GROWTH = 0.7
CIRCLES = 2.0
OUTSKIRTS_FROM = 8.0  # M; farther light costs OUTSKIRTS for each M²
OUTSKIRTS = 7.0
HALO_RADIUS = 6.5  # M, of the profile that ln(brightness) is tied to
TETHER = 0.001

START_RADII = (5.0, 4.0, 6.0, 4.5, 5.5, 3.6)  # M; all but the first ring are lopsided
START_WIDTH = 1.2  # M
DIFFUSE_START = 4  # this one has most of its light in a wide halo
ROUNDS = (
    Round(10, 0.08, 0.15, starts=6),
    Round(12, 0.03, 0.15, starts=6),
    Round(18, 0.01, 0.1, starts=4),
    Round(30, 0.003, 0.05, starts=2),
    Round(30, 0.001, SYSTEMATIC, starts=2),
    Round(30, 0.0005, SYSTEMATIC),
    Round(100, 0.0005, SYSTEMATIC),
)


def imager_settings() -> dict[str, Any]:
    """The constants above, as a manifest records them."""
    keys = {
        "OUTLIER_CHI2": "WILD",
        "MOST_OUTLIERS": "MOST_WILD",
        "MOST_SCATTERING_NOISE": "DROWNED",
    }
    constants = {keys.get(name, name): value for name, value in globals().items() if name.isupper()}
    return json.loads(json.dumps(constants))
