"""The measures of polarisation that a fit gives."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from surrogate.core.intervals import Estimate
from surrogate.results.known_leakage import as_parts


class Leakage(NamedTuple):
    """A station's D-terms. One that is in none of the data is None."""

    right: complex | None
    left: complex | None
    sd: float
    """Of each part of either."""


@dataclass(frozen=True)
class Polarisation:
    """Each measure has its 95% interval. Angles are None if no polarisation was detected."""

    net: Estimate
    """|ΣP| / ΣI."""
    evpa_deg: Estimate | None
    """Half the argument of ΣP, east of north."""
    mean: Estimate
    """Σ|P| / ΣI."""
    beta2: Estimate
    """|ΣP exp(-2iφ)| / ΣI (Palumbo, Wong and Prather 2020)."""
    beta2_deg: Estimate | None
    """Its argument: 0° for radial ticks, and 180° for ticks along the ring."""
    leakage: dict[str, Leakage] = field(default_factory=dict)
    mounts: dict[str, str] = field(default_factory=dict)
    """Of the same stations: those that their leakage is for."""

    def record(self) -> dict[str, Any]:
        """As JSON values."""
        leakage = {
            name: {"right": as_parts(right), "left": as_parts(left), "sd": sd}
            for name, (right, left, sd) in self.leakage.items()
        }
        return asdict(self) | {"leakage": leakage}
