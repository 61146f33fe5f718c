"""Measured deviations of a shadow's diameter from Schwarzschild's, at the mass that stars give."""

from typing import NamedTuple


class Deviation(NamedTuple):
    """The diameter over 6 sqrt(3) M, less 1, with its one-sigma errors below and above."""

    value: float
    below: float
    above: float
    origin: str

    def band(self, sigmas: float) -> tuple[float, float]:
        return self.value - sigmas * self.below, self.value + sigmas * self.above

    def __str__(self) -> str:
        if f"{self.below:.3g}" == f"{self.above:.3g}":
            return f"{self.value:.3g} ± {self.above:.3g}"
        return f"{self.value:.3g} (+{self.above:.3g}, -{self.below:.3g})"


PUBLISHED = {
    "m87": Deviation(-0.01, 0.17, 0.17, "M87*, from the EHT (arXiv:1906.11243, 2105.09343)"),
    # The EHT's two values are of one ring, and differ only in its mass. So their errors are shared.
    "sgra": Deviation(-0.06, 0.09, 0.09, "Sgr A*, between the EHT's two (arXiv:2311.09484)"),
    "sgra-vagnozzi": Deviation(
        -0.060,
        0.065,
        0.065,
        "Sgr A*, the EHT's two as if independent (Vagnozzi et al., arXiv:2205.07787)",
    ),
    "sgra-vlti": Deviation(-0.08, 0.09, 0.09, "Sgr A*, with the VLTI's mass (arXiv:2311.09484)"),
    "sgra-keck": Deviation(-0.04, 0.10, 0.09, "Sgr A*, with Keck's mass (arXiv:2311.09484)"),
}
