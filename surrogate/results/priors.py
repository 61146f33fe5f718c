"""All that is assumed of a black hole besides its data."""

from dataclasses import dataclass

from surrogate.core.priors import Prior
from surrogate.spacetimes.spacetime import KERR, Spacetime


@dataclass(frozen=True)
class Priors:
    """What is assumed of a black hole besides its data. Angles are in radians."""

    scale_sd: float = 0.0
    """Fractional uncertainty of theta_g; for the networks, infinity is flat in its logarithm."""
    inclination: Prior | None = None
    position_angle: Prior | None = None
    spacetime: Spacetime = KERR
    """If it is a whole family, a and q are flat wherever there is a horizon."""
    jet: bool = False
    """Whether the angles are the approaching jet's, which the spin lies along or against."""

    @property
    def angles(self) -> tuple[Prior | None, Prior | None]:
        return self.inclination, self.position_angle
