"""The list of a report's figures and tables, with their captions."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from surrogate.shadows.report import curves, images, limits, spinning, tables
from surrogate.shadows.report.subject import Subject


class Piece(NamedTuple):
    make: Callable[[Subject], Any]
    caption: str
    """{j} stands for the emissivity."""
    is_table: bool = False


def _table(make: Callable[[Subject], Any], caption: str) -> Piece:
    return Piece(make, caption, is_table=True)


def _face_on(flow: str, caption: str) -> Piece:
    make = functools.partial(images.face_on, flow=flow)
    return Piece(make, f"{caption}, with the emissivity j = {{j}}.")


def _limits(source: str, name: str) -> Piece:
    make = functools.partial(limits.limits_figure, source=source)
    return Piece(make, f"What the size of the shadow of {name} allows.")


SECTIONS = {
    "The metric": {
        "lapse": Piece(curves.lapse, "The function f, whose outer zero is the horizon."),
        "horizons": Piece(curves.horizons, "The horizons, and Hawking's temperature."),
        "potential": Piece(curves.potential, "Light's potential. Circles mark its orbits."),
        "orbits": _table(
            tables.orbit_table,
            "Horizons, temperature, photon spheres, the Lyapunov exponent at the shadow's edge, "
            "the ISCO and its efficiency, with no spin and in units of M.",
        ),
        "emission": Piece(
            spinning.emission,
            "The energy emission rate 2π³ R_s² ω³ / (exp(ω/T) − 1), for the shadow's radius R_s "
            "and the temperature T.",
        ),
    },
    "Light": {
        "paths": Piece(curves.rays, "Rays from an observer on the right, and their turns."),
        "bands": _table(
            tables.band_table,
            "Impacts, in units of M, of the rays that cross a face-on disc never, at least twice, "
            "and at least three times.",
        ),
        "deflection": Piece(curves.deflection, "The deflection of light."),
        "lensing": _table(
            tables.lensing_table, "Bozza's coefficients, and the observables of strong lensing."
        ),
    },
    "Images": {
        "profiles": Piece(
            images.profiles, "Profiles with the emissivity j = {j}. The disc is seen face-on."
        ),
        "disc": _face_on("disc at rest", "A transparent disc at rest, seen face-on"),
        "sphere": _face_on("sphere at rest", "A sphere of gas at rest"),
        "infall": _face_on("falling sphere", "A sphere of falling gas"),
        "flux": Piece(curves.flux, "The flux of Novikov and Thorne's disc."),
        "novikov_thorne": Piece(
            images.novikov_thorne, "That disc from 80°, for an accretion rate of 1."
        ),
    },
    "With a spin": {
        "shadows": Piece(spinning.shadows, "Critical curves, seen edge-on."),
        "ergoregion": Piece(spinning.ergoregion, "The ergoregion and the horizons, in a meridian."),
        "spinning": _table(
            tables.spinning_table,
            "Horizons, the ergosphere on the equator, temperature, the prograde ISCO, and the "
            "shadow's radius and distortion edge-on, in units of M.",
        ),
        "shadow_maps": Piece(spinning.shadow_maps, "The shadow's size and shape."),
        "horizon_region": Piece(spinning.horizon_region, "Where there is a horizon."),
    },
    "The EHT's limits": {
        "limits": _table(limits.limit_table, "What the shadow's size allows."),
        "limits_m87": _limits("m87", "M87*"),
        "limits_sgra": _limits("sgra", "Sgr A*"),
    },
}
PIECES = {name: piece for section in SECTIONS.values() for name, piece in section.items()}


def caption_of(name: str, subject: Subject) -> str:
    caption = PIECES[name].caption
    return caption.format(j=images.emissivity(subject)) if "{j}" in caption else caption
