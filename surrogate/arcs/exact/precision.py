"""The precision that an arc allows: the Cramér-Rao bound, and what would improve it most."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surrogate.arcs.exact.bins import BinnedTrace
from surrogate.arcs.exact.family import FamilyModel, model_for
from surrogate.arcs.exact.model import SINE, TILT, ArcModel
from surrogate.arcs.exact.offsets import ROUGH_SPOTS
from surrogate.arcs.exact.ring import TracedRing
from surrogate.arcs.exact.simulate import FULL_RING, arc_extent, arc_points
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.results.priors import Priors
from surrogate.segments.sampling.optimise import jacobians
from surrogate.spacetimes.coordinates import SPIN_MAX
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.spins import spin_shares
from surrogate.traces.trace import Trace

_RANGE_WALLS = 12**0.5 / np.array([math.pi / 2, 1, 2 * math.pi, 1])  # 1 / SD of flat priors


class Bound(NamedTuple):
    spin: float
    inclination: float
    strength: float
    """Of `FamilyModel.strength`; 0 if q is not fitted."""


@dataclass(frozen=True)
class PlannedTrace:
    """A planned trace of a known black hole, at position angle 0."""

    spin: float
    inclination: float
    arc: tuple[float, float]
    points: int
    noise: float
    priors: Priors
    offset_sd: float = 0.0
    q: float = 0.0
    """The true one, if the priors leave it open."""

    @cached_property
    def spacetime(self) -> Spacetime:
        """The true one."""
        assumed = self.priors.spacetime
        return assumed.member(self.q) if assumed.is_family else assumed

    def _row(self, spin: float) -> Array:
        return np.array([[math.asin(min(spin, SPIN_MAX)), math.sin(self.inclination), 0.0]])

    @property
    def _share(self) -> float:
        return float(spin_shares(self.spacetime, self.spin))

    @property
    def truth(self) -> Array:
        """As a row of `model`."""
        assumed = self.priors.spacetime
        return self._row(self.spin / assumed.spin_limit if assumed.is_family else self._share)

    def model(self) -> ArcModel:
        """The model of its points with no noise drawn."""
        count = min(self.points, ROUGH_SPOTS)
        noise = np.full(count, self.noise * math.sqrt(count / self.points))
        points = arc_points(self.spin, self.inclination, self.arc, count, self.spacetime)
        trace = Trace(points, noise, offset=np.tile([0, self.offset_sd], (count, 1)))
        ring = TracedRing.from_trace(trace, Priors(spacetime=self.spacetime))
        data = BinnedTrace.independent(ring.some(np.arange(count)), ring.noise[0], ring.noise[0])
        return model_for(data, self.priors).about(self.truth[0])

    def bound(self) -> Bound:
        """The Cramér-Rao standard deviations; a huge value means no information."""
        model, x = self.model(), self._row(self._share)
        target = ArcModel(model.data, replace(self.priors, spacetime=self.spacetime)).target
        slopes = jacobians(target.residuals, x, target.residuals(x), np.zeros(1), target.box)[0]
        if isinstance(model, FamilyModel):
            by_q = np.zeros(len(slopes))
            slope = model.slope(self.truth, np.array([model.strength(self.q)]))[1][0]
            by_q[: len(slope)] = slope
            # The ranges of the parameters are all that bounds a ridge which the data leave open.
            slopes = np.vstack([np.column_stack([slopes, by_q]), np.diag(_RANGE_WALLS)])
        _, values, axes = np.linalg.svd(slopes, full_matrices=False)
        sd = np.linalg.norm(axes / np.maximum(values, 1e-9)[:, None], axis=0)
        spin = sd[TILT] * np.cos(x[0, TILT]) * self.spacetime.spin_limit
        inclination = sd[SINE] / max(math.cos(self.inclination), 1e-9)
        return Bound(float(spin), float(inclination), float(sd[-1]) if len(sd) > 3 else 0.0)


def remedies(now: PlannedTrace, of: str = "spin") -> list[str]:
    """Changes that would narrow a field of `Bound`, best first, each with its gain in the bound."""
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
        if of == "strength" and now.priors.scale_sd > 0.001:
            both = replace(now, priors=replace(known, scale_sd=0.001))
            changes["theta_g to 0.1% and the inclination to 2°, together"] = both
    if now.offset_sd:
        changes["a sharper ridge (a third of the offset's SD)"] = replace(
            now, offset_sd=now.offset_sd / 3
        )
    before = getattr(now.bound(), of)
    gains = sorted(
        ((before / getattr(plan.bound(), of), name) for name, plan in changes.items()), reverse=True
    )
    return [f"{name}, {gain:.2g} times better" for gain, name in gains if gain > 1.2]


def degeneracies(now: PlannedTrace) -> list[str]:
    """Which of "the inclination" and "the mass", if known, would narrow q by half as much again."""
    mass_known = replace(now, priors=replace(now.priors, scale_sd=0.0))
    tight = Prior(now.inclination, math.radians(0.5))
    tilt_known = replace(now, priors=replace(now.priors, inclination=tight))
    both = replace(now, priors=replace(tilt_known.priors, scale_sd=0.0))
    width, by_mass, by_tilt, by_both = (
        p.bound().strength for p in (now, mass_known, tilt_known, both)
    )
    gains = {
        "the inclination": max(width / by_tilt, by_mass / by_both if by_tilt < 2 * by_mass else 1),
        "the mass": max(width / by_mass, by_tilt / by_both),
    }
    return [name for name, gain in gains.items() if gain > 1.5]
