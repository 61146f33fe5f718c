"""What a track of visibilities looked at, and when."""

from typing import Any, NamedTuple

from surrogate.core.known_sources import SOURCES, KnownSource, Sky


class Target(NamedTuple):
    name: str
    sky: Sky | None
    mjd: float
    frequency: float
    """In Hz."""
    preset: str | None = None
    """Its key in SOURCES, if it was recognised."""
    is_descattered: bool = False

    @property
    def known(self) -> KnownSource | None:
        return SOURCES.get(self.preset or "")

    def record(self) -> dict[str, Any]:
        """As JSON values."""
        return {
            "name": self.name,
            "sky_deg": self.sky and list(self.sky),
            "mjd": self.mjd,
            "frequency_hz": self.frequency,
            "distance_pc": self.known and self.known.distance,
        }
