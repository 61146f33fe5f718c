"""Ray-traced images for users."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.batches import for_chunks
from surrogate.core.checks import as_count, as_numbers, as_positive, check_parameters
from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.raytrace.flow import ENDLESS, Flow
from surrogate.raytrace.framing import (
    WIDEST_FIELD,
    Framing,
    fading,
    fading_note,
    framing_of,
    last_radius,
    usual_outer_radius,
    widened,
)
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.raytrace.turbulence import draw_waves
from surrogate.spacetimes.holes import most_spin
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, require_h
from surrogate.spacetimes.view import checked_view, notes_on, warn_of_view

_AGAINST = (
    "give its magnitude; for gas that turns against the spin, add the motion retrograde, or a "
    "negative rotation"
)
FLOWS = {
    "thick": Flow(height=0.4),
    "thin": Flow(height=0.0, slant=0.5, rotation=1.0, excess=0.41, infall=0.0),
    "jet": Flow(height=0.25, jet=1.0, outflow=0.5),
}
# The flows of papers, each with the motions that it can have. The first is its default.
MOTIONS = {
    "disc": ("kepler", "retrograde", "static", "infall"),
    "sphere": ("static", "infall"),
    "novikov-thorne": ("kepler", "retrograde"),
}
MOST_PIXELS = 2048
_PIXELS = 160  # a side of a field that the user gives; twice as many for Novikov and Thorne's disc
_FIELD_PARTS = ("b_radial", "b_vertical", "b_around")
_WIDEST_RAY = 1e4  # M
# The ranges in which the tracer's steps resolve a flow. Other parameters need only be finite.
_RANGES = {
    "height": (0.06, 2),
    "tilt": (-0.5, 0.5),
    "jet": (0, 1e3),
    "jet_width": (0.02, 1),
    "jet_cosine": (0, 1),
    "jet_fill": (0, 1),
    "collimation": (0, 1.5),
    "disc": (0, 1e3),
    "lopsided": (-5, 5),
    "spot": (0, 10),
    "spot_size": (0.3, 20),
    "turbulence": (0, 3),
    "tangle": (0, 10),
    "optical_depth": (0, 1e4),
    "peak_radius": (1, 20),
    "bend": (0.02, 5),
    "cut_off": (1, 1e3),
    "outer_radius": (2, ENDLESS),
    "band": (0.005, 1e3),
    "rotation": (-1.5, 1.5),
    "infall": (0, 1),
    "plunge": (0, 1),
    "plunge_radius": (1, 20),
    "anisotropy": (0, 1),
    "slant": (0, 1),
    "field": (4, WIDEST_FIELD),
    "blur": (0, 10),
    "noise": (0, 10),
}


def _number(name: str, value: Any) -> float:
    number = as_numbers(value, name, "rad" if name in ("tilt", "position_angle") else "")
    low, high = _RANGES.get(name, (-1e3, 1e3))
    if number.ndim or not (low <= number <= high or (name == "height" and number == 0)):
        thin = ", or 0 for a thin disc" if name == "height" else ""
        raise InputError(f"{name} = {number} must be one number from {low:g} to {high:g}{thin}")
    return float(number)


def _flow(name: str, changes: dict[str, Any]) -> tuple[Flow, float]:
    """The flow, and its optical depth."""
    known = {entry.name for entry in fields(Flow)} - {
        "waves",
        "absorption",
        "tilt_x",
        "tilt_y",
        *_FIELD_PARTS,
    }
    known |= {"tilt", "optical_depth"}
    if unknown := changes.keys() - known:
        raise InputError(f"a flow has no {min(unknown)!r}; it has {', '.join(sorted(known))}")
    values: dict[str, Any] = {key: _number(key, value) for key, value in changes.items()}
    depth, tilt = values.pop("optical_depth", 0.0), values.pop("tilt", 0.0)
    flow = replace(FLOWS[name], **values, tilt_y=math.sin(tilt))
    if flow.height == 0 and (flow.jet or tilt):
        raise InputError("a thin disc can have no jet and no tilt; give a height of 0.06 or more")
    return flow, depth


def _paper_source(hole: Any, inclination: float, flow: str, given: dict[str, Any]) -> Any:
    from surrogate.raytrace import sources

    known = {"motion", "outer_radius"} | (set() if flow == "novikov-thorne" else {"emission"})
    if unknown := given.keys() - known:
        raise InputError(
            f"the flow {flow!r} has no {min(unknown)!r}; it has {', '.join(sorted(known))}"
        )
    motion, outer = given.get("motion", MOTIONS[flow][0]), given.get("outer_radius")
    if motion not in MOTIONS[flow]:
        raise InputError(f"motion is {motion!r}; a {flow} takes {', '.join(MOTIONS[flow])}")
    outer = None if outer is None or outer == math.inf else as_positive(outer, "outer_radius")
    if flow == "novikov-thorne":
        return sources.novikov_thorne(hole, inclination, motion, outer)
    make = sources.disc if flow == "disc" else sources.sphere
    return make(hole, inclination, motion, given.get("emission", "1/r^2"), outer)


def _unit_field(value: Any, flow: str) -> tuple[float, float, float]:
    parts = as_numbers(value, "magnetic_field")
    if parts.shape != (3,) or not 0 < (size := np.linalg.norm(parts)) < math.inf:
        raise InputError(
            "magnetic_field must be three numbers, not all 0: radial, vertical, around"
        )
    if flow in MOTIONS and flow != "disc":
        raise InputError(f"a {flow} takes no magnetic field; choose disc, {', '.join(FLOWS)}")
    return tuple((parts / size).tolist())


def _source(
    a: float,
    i: float,
    spacetime: Spacetime | str | None,
    seen: tuple[float | None, bool],
    flow: str,
    given: dict[str, Any],
    rng: np.random.Generator,
) -> Any:
    from surrogate.raytrace.hole import traced_hole
    from surrogate.raytrace.sources import Plasma
    from surrogate.raytrace.transfer import with_depths

    if flow not in (*FLOWS, *MOTIONS):
        raise InputError(f"flow is {flow!r}; choose from {', '.join([*FLOWS, *MOTIONS])}")
    spacetime = as_spacetime(spacetime, any_far=True)
    spin, inclination, _ = check_parameters(a, i, 0.0, most_spin(spacetime), _AGAINST)
    if spin.ndim:
        raise InputError("give one spin and one inclination here, not arrays")
    require_h(spacetime, "the gas's light")
    view = checked_view(spacetime, spin, *seen)
    hole, i = traced_hole(float(spin), spacetime, view), float(inclination)
    warn_of_view(spacetime, view)
    given = dict(given)
    field = _unit_field(given.pop("magnetic_field"), flow) if "magnetic_field" in given else None
    if flow in MOTIONS:
        source = _paper_source(hole, i, flow, given)
        if field and hole.spin:
            hole.frame  # noqa: B018 (it refuses a metric whose series are too rough)
        return replace(source, field=field) if field else source
    if misplaced := given.keys() & {"motion", "emission"}:
        raise InputError(f"{min(misplaced)} is for the flows {', '.join(MOTIONS)}; choose one")
    if given.get("outer_radius") == math.inf:
        given["outer_radius"] = ENDLESS
    gas, depth = _flow(flow, given)
    if "outer_radius" not in given:
        gas = replace(gas, outer_radius=usual_outer_radius(hole, gas, "cut_off" in given))
    if field:
        gas = replace(gas, b_radial=field[0], b_vertical=field[1], b_around=field[2])
    elif gas.tangle:
        raise InputError("tangle is added to a magnetic_field; give one, or drop it")
    return Plasma(hole, i, with_depths(hole, i, [replace(gas, waves=draw_waves(rng))], [depth])[0])


def _framing(source: Any, flow: str, outer_radius: float | None, field: float | None) -> Framing:
    """The user's own field is taken as it is."""
    if flow in FLOWS:
        last = last_radius(source.flow)
    else:
        last = math.inf if outer_radius is None else float(outer_radius)
    framing = framing_of(source.hole, last, peaks_far_out=flow == "novikov-thorne")
    if field is None:
        return framing
    return Framing(field, field / (_PIXELS * (2 if flow == "novikov-thorne" else 1)))


def _traced(source: Any, framing: Framing, pixels: int | None, camera: dict[str, float]) -> Array:
    """I, and perhaps Q and U, in the emissivity's unit."""
    from surrogate.core.resample import blurred
    from surrogate.raytrace.pixels import image_of

    pixels = pixels or round(framing.field / framing.pixel)
    pixel = framing.field / pixels
    data = image_of(source, pixels, pixel, camera["position_angle"])
    if math.isfinite(framing.exact_radius):
        data *= fading(framing, pixels)
    if not 0 < (peak := data[0].max()) < math.inf:
        raise InputError("this flow gives no finite light in the field; make it less extreme")
    if sigma := camera["blur"] / pixel:  # in float32, so at a peak of 1
        data = peak * np.array([blurred(plane / peak, sigma, sigma) for plane in data], float)
    return data


def _stated(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def simulate_image(
    a: float,
    i: float,
    *,
    spacetime: Spacetime | str | None = None,
    flow: str = "thick",
    motion: str | None = None,
    emission: Any = None,
    outer_radius: float | None = None,
    observer: float | None = None,
    horizonless: bool = False,
    magnetic_field: ArrayLike | None = None,
    photon_ring: bool = True,
    pixels: int | None = None,
    field: float | None = None,
    position_angle: float = 0.0,
    blur: float = 0.0,
    noise: float = 0.0,
    seed: int = 0,
    **flow_parameters: float,
) -> SimulatedImage:
    """A ray-traced image of a hole with the spin a, seen from 0 <= i <= pi.

    spacetime: the default is Kerr.
    flow: "thick", "thin" or "jet". Further keywords change those: height (H/R), tilt, jet,
        turbulence, optical_depth, peak_radius, rotation, infall, and more (docs/simulations.md).
        Or a flow of papers: "disc", "sphere" or "novikov-thorne".
    motion: of those three: "kepler", "retrograde", "static" or "infall".
    emission: of a disc or a sphere: a formula in r, which may hold horizon, photon_orbit, isco and
        step(x). The default is "1/r^2".
    outer_radius: where the gas ends. Those three end sharply, and by default never. The others end
        smoothly, by default at 7 M or 2.3 peak radii. It may be infinite.
    observer: with a = 0, the radius of a static camera; else it is at infinity.
    horizonless: with a = 0 and a flow of papers, take a wormhole or a naked singularity too.
    magnetic_field: (radial, vertical, around) in the gas's frame, which adds Stokes Q and U. The
        light then goes as sin² of its angle to the field. Not for a sphere or an opaque disc.
    photon_ring: if False, the direct image alone: each ray ends at its first turn in latitude
        behind the black hole. For "thick", "thin" and "jet".
    pixels, field: the number of pixels a side, and the side in M. The hole is in the middle.
        By default the pixels are 0.125 M, and the field is 20 M or as much more as the gas needs.
        Gas that never ends is faded out beyond 10 M (20 M for "novikov-thorne"), so that the image
        has no bright edge. With a field of your own, nothing is faded.
    position_angle: of the spin axis, east of north.
    blur: the sigma of a Gaussian beam, in M.
    noise: the SD of each pixel, as a share of the peak, which is 1.
    """
    if pixels is not None:
        pixels = as_count(pixels, "pixels", 16, MOST_PIXELS)
    camera = _stated(field=field, position_angle=position_angle, blur=blur, noise=noise)
    camera = {name: _number(name, value) for name, value in camera.items()}
    rng = np.random.default_rng(as_count(seed, "seed", 0, 2**63))
    given = _stated(motion=motion, emission=emission, outer_radius=outer_radius)
    given |= _stated(magnetic_field=magnetic_field) | flow_parameters
    source = _source(a, i, spacetime, (observer, horizonless), flow, given, rng)
    hole = source.hole
    if not photon_ring:
        if flow not in FLOWS:
            raise InputError(f"only the flows {', '.join(FLOWS)} can go without the photon ring")
        source = replace(source, photon_ring=False)

    framing = _framing(source, flow, outer_radius, camera.get("field"))
    data = _traced(source, framing, pixels, camera)
    while field is None and (wider := widened(framing, data[0])):
        framing, data = wider, _traced(source, wider, pixels, camera)
    pixel, peak = framing.field / data.shape[-1], data[0].max()
    data = data / peak + rng.normal(0, camera["noise"], data.shape)

    is_faded = math.isfinite(framing.exact_radius)
    settings = {"a": hole.spin, "i": source.inclination, "flow": flow, **given}
    settings |= {"field": framing.field, **camera, "seed": seed}
    settings |= _stated(observer=observer, horizonless=horizonless or None)
    settings |= _stated(photon_ring=None if photon_ring else False)
    settings |= _stated(spacetime=spacetime and str(hole.spacetime))
    settings |= _stated(faded_beyond=framing.exact_radius if is_faded else None)
    notes = notes_on(hole.spacetime, hole.view)
    if is_faded:
        notes = [*notes, fading_note(framing.exact_radius)]
    is_plain = not (camera["blur"] or camera["noise"])
    can_retrace = is_plain and (is_faded or pixels is None)
    return SimulatedImage(
        data[0], pixel, settings, float(peak), notes, source, can_retrace, *data[1:]
    )


@dataclass(frozen=True)
class Rays:
    """What reaches some points of the screen. Each array has their shape first."""

    intensity: Array
    """In the emissivity's own unit."""
    radius: Array
    """(..., 4): of the ray's first crossings of the equator, from the camera; NaN for none."""
    redshift: Array
    """The same for g: the photon's energy at the camera, over that in the gas's frame."""
    falls_in: Array
    evpa: Array | None = None
    """With a magnetic field, that of the light from each crossing: east of +beta, from 0 to pi."""


def rays(
    a: float,
    i: float,
    alpha: ArrayLike,
    beta: ArrayLike,
    spacetime: Spacetime | str | None = None,
    flow: str = "disc",
    *,
    motion: str | None = None,
    emission: Any = None,
    outer_radius: float | None = None,
    observer: float | None = None,
    horizonless: bool = False,
    magnetic_field: ArrayLike | None = None,
    seed: int = 0,
    **flow_parameters: float,
) -> Rays:
    """Single rays through the screen points (alpha, beta), in M, which broadcast.

    The other arguments are as for `simulate_image`. Every crossing is given, also one outside the
    disc. The spin axis points up, so a disc's near side is at beta < 0.
    """
    from surrogate.raytrace.geodesics import ORDERS
    from surrogate.raytrace.pixels import RAYS_A_CHUNK

    x, y = as_numbers(alpha, "alpha"), as_numbers(beta, "beta")
    if not all(
        -_WIDEST_RAY <= each.min(initial=0) <= each.max(initial=0) <= _WIDEST_RAY for each in (x, y)
    ):
        raise InputError(f"alpha and beta must be finite, and within {_WIDEST_RAY:g} M")
    try:
        x, y = np.broadcast_arrays(x, y)
    except ValueError:
        raise InputError(f"alpha has the shape {x.shape}, and beta {y.shape}; match them") from None
    rng = np.random.default_rng(as_count(seed, "seed", 0, 2**63))
    given = _stated(motion=motion, emission=emission, outer_radius=outer_radius)
    given |= _stated(magnetic_field=magnetic_field) | flow_parameters
    source = _source(a, i, spacetime, (observer, horizonless), flow, given, rng)
    shape, x, y = x.shape, x.ravel(), y.ravel()
    intensity, falls_in = np.empty(x.size), np.empty(x.size, bool)
    radius, redshift, evpa = np.empty((3, ORDERS, x.size), np.float32)

    def work(chunk: slice) -> None:
        light, found, turns = source.rays(x[chunk] + 1j * y[chunk])
        intensity[chunk] = light.intensity
        if turns is not None:
            evpa[:, chunk] = np.angle(turns) / 2 % math.pi
        radius[:, chunk], falls_in[chunk] = found.radius, found.falls_in
        found.redshift[found.redshift == 0] = np.nan
        redshift[:, chunk] = found.redshift

    for_chunks(x.size, work, RAYS_A_CHUNK)
    radius, redshift, evpa = (each.T.reshape(*shape, ORDERS) for each in (radius, redshift, evpa))
    light, lost = intensity.reshape(shape)[()], falls_in.reshape(shape)[()]
    return Rays(light, radius, redshift, lost, evpa if source.is_magnetised else None)
