"""The parameters of a flow. None is tied to the spin; `emission` has the formulas."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from surrogate.core.types import Array

MODES = 10  # waves of the turbulence
ENDLESS = 1e9  # M; an outer radius that no ray reaches, since compiled code takes no infinity
# A wave's numbers are in turns: for ln r, for the three components of the direction once the
# spiral is unwound, and for each step along the ray, which stands in for light's travel time.
WAVE = np.dtype([(n, np.float32) for n in ("radial", "x", "y", "z", "delay", "phase")], align=True)


@dataclass(frozen=True)
class Flow:
    """Gas around the hole, and how it shines. Lengths are in M and angles in radians."""

    height: float = 0.3
    """H/R of a Gaussian in height; 0 is a thin disc."""
    flaring: float = 0.0
    """Growth of H/R with ln(r / peak_radius)."""
    tilt_x: float = 0.0
    """Components of the disc's axis, toward the camera's azimuth and across it."""
    tilt_y: float = 0.0
    jet: float = 0.0
    """Emissivity of a cone's wall, over the disc's."""
    jet_cosine: float = 0.85
    jet_width: float = 0.08
    """The wall's place and Gaussian width in cos(theta)."""
    jet_slope: float = 0.0
    """Added to the disc's power of r."""

    peak_radius: float = 3.0
    """Where the emissivity turns from r^inner_slope to r^outer_slope, over `bend` in ln r."""
    inner_slope: float = 0.0
    outer_slope: float = -3.0
    bend: float = 0.3
    cut_off: float = 20.0
    """The radius of an exponential cut-off."""
    outer_radius: float = ENDLESS
    """Where the gas ends, smoothly: its light is multiplied by exp(-(r / outer_radius)⁶)."""
    band: float = 100.0
    """Gaussian width in ln r about the peak: small for a ring of gas."""

    rotation: float = 0.8
    """Share of a Kepler-like angular momentum; negative against the hole's spin."""
    excess: float = 0.3
    """Angular momentum at the plunge radius beyond sqrt(r); 0.41 for true Kepler orbits."""
    polar_rotation: float = 0.0
    plunge_radius: float = 4.0
    """Inside it the angular momentum is constant, and infall rises toward `plunge`."""
    infall: float = 0.2
    plunge: float = 1.0
    """Shares of free fall, far out and at r = 1."""
    outflow: float = 0.0
    """gamma v outward along the poles."""

    redshift_power: float = 3.0
    redshift_drift: float = 0.0
    """Intensity goes as g^(power + drift ln(r / peak_radius))."""
    anisotropy: float = 0.0
    """Share of the light that is missing along the magnetic field, whose direction follows."""
    field_r: float = 0.0
    field_theta: float = 1.0
    field_phi: float = 0.0

    turbulence: float = 0.0
    """Standard deviation of the logarithm of the emissivity."""
    winding: float = 0.3
    """Turns of the spiral pattern for each unit of ln r."""
    waves: Array = field(default_factory=lambda: np.zeros(MODES, WAVE), repr=False)

    absorption: float = 0.0
    """Optical depth for each unit of light, where g = 1 and r = peak_radius."""
    cooling: float = 0.8
    """The temperature falls as r^-cooling."""

    slant: float = 0.0
    """Thin discs: 0 for a surface equally bright from all sides, 1 for a transparent slab."""
    direct: float = 1.0
    first_image: float = 1.0
    higher_images: float = 1.0
    """Thin discs: weights of the images n = 0, n = 1 and n > 1."""

    disc: float = 1.0
    """Weight of a thick disc; 0 leaves the jet alone, with a dark equator."""
    collimation: float = 0.0
    """The wall's 1 - cos(theta) falls as r^-collimation: 0 for a cone, 1 for a paraboloid."""
    jet_fill: float = 0.0
    """Emissivity inside the wall, over the wall's."""
    lopsided: float = 0.0
    """ln(emissivity) is higher by this much above the equator, and lower below it."""

    spot: float = 0.0
    """Added to ln(emissivity) in the middle of a Gaussian hot spot, whose place follows."""
    spot_x: float = 5.0
    spot_y: float = 0.0
    spot_z: float = 0.0
    spot_size: float = 1.0

    b_radial: float = 0.0
    b_vertical: float = 0.0
    b_around: float = 0.0
    """A unit magnetic field in the gas's frame, which polarises the light; or 0 for none."""
    tangle: float = 0.0
    """The SD of each part of a random field that is added to it."""

    @property
    def is_magnetised(self) -> bool:
        return bool(self.b_radial or self.b_vertical or self.b_around)

    @property
    def is_axisymmetric(self) -> bool:
        return not (self.tangle or self.turbulence or self.spot or self.tilt_x or self.tilt_y)


_NUMBERS = [entry.name for entry in fields(Flow) if entry.name != "waves"]
_RECORD = np.dtype([(name, np.float32) for name in _NUMBERS], align=True)


def as_records(flows: Sequence[Flow]) -> tuple[Array, Array]:
    """The flows' numbers and waves, in the form that compiled code takes."""
    numbers = [tuple(getattr(flow, name) for name in _NUMBERS) for flow in flows]
    return np.array(numbers, _RECORD), np.stack([flow.waves for flow in flows])
