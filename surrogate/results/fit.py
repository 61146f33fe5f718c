"""What `fit` returns."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.display import html_table
from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.intervals import Estimate, estimate, shortest_interval
from surrogate.core.outputs import require_no_input
from surrogate.core.priors import wrapped
from surrogate.core.types import Array
from surrogate.results.photon_ring import PhotonRing
from surrogate.results.polarisation import Polarisation
from surrogate.results.ring import Ring
from surrogate.results.scene import Scene, Shown
from surrogate.results.text import summarise, summary_rows
from surrogate.results.wording import UNINFORMATIVE, fit_rows
from surrogate.spacetimes.spacetime import KERR, Spacetime
from surrogate.version import SCHEMA

INCLINATIONS = (0.0, math.pi / 2)
DEGREES = 180 / math.pi
SAMPLES = 2000
_LEAST_ANGLE = math.radians(-20)  # so that an upright trace reads 0°, never 359.99°


class Remarks(NamedTuple):
    """The warnings and assumptions that the data called for, whatever the priors."""

    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


class PriorRange(NamedTuple):
    """The black holes that a fit chose among."""

    spacetime: Spacetime = KERR
    spin_limit: float = 1.0
    q_range: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, repr=False)
class Fit:
    """Spin and inclination from one source. Angles are in radians, lengths in M."""

    status: str
    """One of "ok", "uninformative", "poor_fit". A poor fit's intervals span the whole range."""
    spin: Estimate
    inclination: Estimate
    """Folded into [0, pi/2]: the curve cannot tell i from pi - i."""
    position_angle: Estimate | None = None
    """Of the spin axis, counter-clockwise from +y (east of north); None for the segments method."""
    noise: float = 0.0
    """Of a point. For a network, the ridge's scatter about the curve, or the resolution."""
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    samples: dict[str, Array] = field(default_factory=dict)
    """Equally weighted posterior draws, by the names of these fields."""
    log_likelihood: Callable[..., Array] | None = None
    """Of (spin, inclination, position_angle, noise=None, q=None); None if there is none."""
    method: str = "arc"
    """The one that made the result: "image", "arc", "segments" or "visibilities"."""
    theta_g: Estimate | None = None
    """In microarcseconds, if its prior has a width; for visibilities, also with no prior."""
    q: Estimate | None = None
    """The spacetime's parameter, if it was fitted."""
    from_below: float | None = None
    """The probability that the inclination is pi minus that given; from the networks alone."""
    frame: int | None = None
    """Of a movie or cube, counted from 0."""
    theta_g_alone: Estimate | None = None
    """For visibilities: theta_g in microarcseconds, with no prior at all."""
    deviation: Estimate | None = None
    """That over the prior's theta_g, less 1."""
    ring: Ring | None = None
    """For visibilities: the ring's diameter, width, bright side and asymmetry."""
    photon_ring: PhotonRing | None = None
    """For a campaign with a dish in orbit and two epochs or more: whether it shows one."""
    polarisation: Polarisation | None = None
    """For visibilities with cross hands, and images with Q and U. Its angles are in degrees."""
    reason: str = ""
    """Why the fit gives no interval; empty if it gives one. It is also the first warning."""
    q_determined: bool = True
    """False if the interval of `q` is little more than its prior."""
    inputs: tuple[PathLike, ...] = ()
    """The files that were read."""

    # The rest is for the package's own reports, and may change.
    prior_range: PriorRange = field(default_factory=PriorRange)
    scene: Scene = field(default_factory=Scene)
    """What the figure shows, and what the `save_` methods write."""
    provenance: dict[str, Any] = field(default_factory=dict)
    """The keys of the JSON form that say how the fit was made."""
    on_data: Remarks = field(default_factory=Remarks)
    """Those of the warnings and assumptions that a fit of many inputs passes on."""

    @property
    def whole_range(self) -> bool:
        """Whether the fit claims nothing, so that its intervals are the priors' whole range."""
        return bool(self.reason)

    def remarked(self, warnings: Sequence[str] = (), assumptions: Sequence[str] = ()) -> "Fit":
        """With more of what the data called for."""
        return replace(
            self,
            warnings=[*self.warnings, *warnings],
            assumptions=[*self.assumptions, *assumptions],
            on_data=Remarks(
                (*self.on_data.warnings, *warnings), (*self.on_data.assumptions, *assumptions)
            ),
        )

    def interval(self, name: str, level: float) -> tuple[float, float]:
        """The highest-density interval at any level, of any quantity that was fitted.

        The names are "spin", "inclination", "position_angle", "theta_g" and "q". A fit that claims
        nothing gives the whole range.
        """
        angle = self.position_angle.value if self.position_angle else math.pi
        ranges = {
            "spin": (0.0, self.prior_range.spin_limit),
            "inclination": INCLINATIONS,
            "position_angle": (angle - math.pi, angle + math.pi),
            "theta_g": (0.0, math.inf),
            "q": self.prior_range.q_range,
        }
        if name not in (fitted := [each for each in ranges if each in self.samples]):
            raise InputError(f"name is {name!r}; this fit has {', '.join(fitted)}")
        if getattr(self, name) is None or (self.whole_range and name in ("spin", "inclination")):
            return ranges[name]
        values = self.samples[name]
        return shortest_interval(values, np.full(len(values), 1 / len(values)), level, ranges[name])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints; angles are in degrees."""

        def limits(value: Estimate | None, factor: float = 1.0) -> dict[str, float] | None:
            return asdict(value.scaled(factor)) if value else None

        return (
            {
                "schema": SCHEMA,
                "file": self.provenance.get("file"),
                "frame": self.frame,
                "status": self.status,
                "method": self.method,
                "spin": limits(self.spin),
                "inclination_deg": limits(self.inclination, DEGREES),
                "position_angle_deg": limits(self.position_angle, DEGREES),
                "theta_g_uas": limits(self.theta_g),
                "theta_g_alone_uas": limits(self.theta_g_alone),
                "deviation": limits(self.deviation),
                "ring": asdict(self.ring) if self.ring else None,
                "photon_ring": asdict(self.photon_ring) if self.photon_ring else None,
                "polarisation": self.polarisation.record() if self.polarisation else None,
                "q": limits(self.q),
                **({"q_determined": self.q_determined} if self.q else {}),
                "from_below": self.from_below,
                "noise": self.noise,
                "points": len(self.scene.points),
                "points_used": int(self.scene.used.sum()),
                "warnings": self.warnings,
                "assumptions": self.assumptions,
            }
            | ({"source": self.scene.target.record()} if self.scene.target else {})
            | self.provenance
        )

    def plot(self, path: PathLike | None = None, overwrite: bool = False) -> Any:
        """The matplotlib Figure that `--plot` gives. With a path, it is written instead."""
        from surrogate.core.figures import save_figure
        from surrogate.results.figure import fit_figure
        from surrogate.spacetimes.curves.parameter_box import fastest

        draws = {} if self.whole_range else self.scene.draws or self.samples
        bounds = {"spin": (0.0, self.prior_range.spin_limit), "q": self.prior_range.q_range}
        figure = fit_figure(
            Shown(
                self.to_dict(),
                draws,
                self.scene,
                bounds,
                functools.partial(fastest, self.prior_range.spacetime),
            )
        )
        return figure if path is None else save_figure(figure, path, overwrite)

    def save_ridge(self, path: PathLike, overwrite: bool = False) -> None:
        """Write an image's ridge as a trace that can be edited and fitted again.

        `overwrite`, here and below, lets it replace a file that exists.
        """
        require_no_input(path, self.inputs)
        self.scene.save_ridge(path, overwrite)

    def save_image(self, path: PathLike, overwrite: bool = False) -> None:
        """Write the image that was reconstructed from visibilities, as FITS in Jy per pixel.

        It has Q and U if they were solved. For a campaign it is the mean of the nights' Stokes I.
        """
        self._require_ring()
        require_no_input(path, self.inputs)
        self.scene.save_image(path, overwrite)

    def save_calibrated(self, path: PathLike, overwrite: bool = False) -> None:
        """Write the scan averages as UVFITS, without the gains and the leakage that were solved."""
        self._require_ring()
        require_no_input(path, self.inputs)
        self.scene.save_calibrated(path, overwrite)

    def _require_ring(self) -> None:
        if self.whole_range and self.method == "visibilities":
            raise InputError(
                "the fit was refused, so its image and its gains are in doubt, and were not "
                "saved; --plot shows them"
            )

    def __str__(self) -> str:
        return summarise(self.to_dict(), with_warnings=True)

    def __repr__(self) -> str:
        parts = "".join(f", {name} {text}" for name, text in fit_rows(self.to_dict())[:2])
        return " ".join(f"<Fit {self.status} by {self.method}{parts}>".split())

    def _repr_html_(self) -> str:
        rows = summary_rows(self.to_dict()) + [("warning", text) for text in self.warnings]
        rows += [("assumed", text) for text in self.assumptions]
        return html_table(f"Fit: {self.status}, by the {self.method} method", rows)


def is_narrow(spin: Estimate, limit: float) -> bool:
    """Whether the interval says something about a spin that is at most `limit`."""
    return not spin.high - spin.low > UNINFORMATIVE * limit


def without_limits(fit: Fit, reason: str) -> Fit:
    """The fit with intervals that span the whole range, no q, and a status that claims nothing.

    The reason becomes its first warning.
    """
    return replace(
        fit,
        status="poor_fit" if fit.status == "poor_fit" else "uninformative",
        spin=Estimate(fit.spin.value, 0.0, fit.prior_range.spin_limit),
        inclination=Estimate(fit.inclination.value, *INCLINATIONS),
        q=None,
        samples={
            name: values[:0] if name == "q" else values for name, values in fit.samples.items()
        },
        reason=reason,
        warnings=[reason, *(warning for warning in fit.warnings if warning != reason)],
    )


def refused(fit: Fit, status: str, reason: str) -> Fit:
    """The same, and without its samples, its likelihood and its other estimates."""
    none = {name: np.empty(0) for name in fit.samples}
    unknown = replace(fit, position_angle=None, theta_g=None, from_below=None, log_likelihood=None)
    return replace(without_limits(unknown, reason), status=status, samples=none)


def with_reason(fit: Fit, reason: str) -> Fit:
    """A fit that gives no interval, with its reason in other words."""
    warnings = [reason if warning == fit.reason else warning for warning in fit.warnings]
    return replace(fit, reason=reason, warnings=warnings)


def judge(
    spins: Array, inclinations: Array, weights: Array, limit: float = 1.0
) -> tuple[str, Estimate, Estimate]:
    """The status and estimates that weighted draws give."""
    spin = estimate(spins, weights, (0.0, limit))
    status = "ok" if is_narrow(spin, limit) else "uninformative"
    return status, spin, estimate(inclinations, weights, INCLINATIONS)


def around(angles: Array, weights: Array, middle: float) -> tuple[Array, Estimate]:
    """Angles unwrapped about `middle`, and their estimate."""
    middle = (middle - _LEAST_ANGLE) % math.tau + _LEAST_ANGLE
    angles = middle + wrapped(angles - middle)
    return angles, estimate(angles, weights, (middle - math.pi, middle + math.pi))
