"""The precision that an arc allows: the Cramér-Rao bound, and what would improve it most."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surrogate.inference.arcs.model import ArcModel
from surrogate.inference.arcs.ring import BINS, Ring
from surrogate.inference.arcs.simulate import FULL_RING, arc_extent, arc_points
from surrogate.inference.sampling.optimise import jacobians
from surrogate.inference.sampling.priors import Prior, Priors
from surrogate.inference.traces.trace import Trace
from surrogate.support.types import Array


@dataclass(frozen=True)
class Observation:
    """A planned trace of a known black hole, at position angle 0."""

    spin: float
    inclination: float
    arc: tuple[float, float]
    points: int
    noise: float
    priors: Priors
    offset_sd: float = 0.0

    @property
    def truth(self) -> Array:
        return np.array([[math.asin(self.spin), math.sin(self.inclination), 0.0]])

    def model(self) -> ArcModel:
        """The model of its points with no noise drawn."""
        count = min(self.points, BINS)
        noise = np.full(count, self.noise * math.sqrt(count / self.points))
        points = arc_points(self.spin, self.inclination, self.arc, count)
        trace = Trace(points, noise, offset=np.tile([0, self.offset_sd], (count, 1)))
        ring = Ring.from_trace(trace, 0.0)
        return ArcModel(ring.some(np.arange(count)), self.priors, ring.noise[0], ring.noise[0])

    def bound(self) -> tuple[float, float]:
        """The Cramér-Rao standard deviations of a and i; a huge value means no information."""
        target, x = self.model().target(), self.truth
        slopes = jacobians(target.residuals, x, target.residuals(x), np.zeros(1), target.box)[0]
        _, values, axes = np.linalg.svd(slopes, full_matrices=False)
        sd = np.linalg.norm(axes / np.maximum(values, 1e-9)[:, None], axis=0)
        return float(sd[0] * np.cos(x[0, 0])), float(sd[1] / max(math.cos(self.inclination), 1e-9))


def remedies(now: Observation) -> list[str]:
    """Changes that would narrow the spin, best first, each with its gain in the bound."""
    longer = min(2 * arc_extent(now.arc), 2 * math.pi) - arc_extent(now.arc)
    arc = (now.arc[0] - longer / 2, now.arc[0] + arc_extent(now.arc) + longer / 2)
    changes = {"less noise (a third)": replace(now, noise=now.noise / 3)}
    if longer > 0.3:
        whole = longer < arc_extent(now.arc)
        name = f"a longer arc ({'the whole ring' if whole else 'twice the length'})"
        points = round(now.points * arc_extent(arc) / arc_extent(now.arc))
        changes[name] = replace(now, arc=FULL_RING if whole else arc, points=points)
    if now.priors.scale_sd > 0.01:
        better = replace(now.priors, scale_sd=0.01)
        changes["a better mass (theta_g to 1%)"] = replace(now, priors=better)
    if now.priors.inclination is None or now.priors.inclination.sd > math.radians(4):
        known = replace(now.priors, inclination=Prior(now.inclination, math.radians(2)))
        changes["an inclination prior (to 2°)"] = replace(now, priors=known)
    if now.offset_sd:
        changes["a sharper ridge (a third of the offset's SD)"] = replace(
            now, offset_sd=now.offset_sd / 3
        )
    before = now.bound()[0]
    gains = sorted(
        ((before / plan.bound()[0], name) for name, plan in changes.items()), reverse=True
    )
    return [f"{name}, {gain:.2g} times better" for gain, name in gains if gain > 1.2]
