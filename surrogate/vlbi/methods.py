"""The visibilities method: an imager makes an image, and a network reads it."""

from typing import Any

from surrogate.images.network import assumptions
from surrogate.results.method import Case, Method


def _objection(options: Any) -> str | None:
    if options.describes_a_trace or options.pixel_size or options.unit:
        return (
            "sigma, offset, annulus, angles, unit and pixel size describe a trace or an image, "
            "not visibilities; drop them"
        )
    if isinstance(options.frames, int) and options.frames:
        return "visibilities have no frames; drop that option"
    return None


def _fit(case: Case) -> Any:
    from surrogate.vlbi.fit import fit_visibilities

    return fit_visibilities(case)


def _assumptions(options: Any, scale: Any) -> list[str]:
    return [
        "the imager starts from a ring, so only the ring test is independent evidence of one",
        *assumptions.of_network(options, scale),
    ]


VISIBILITIES = Method(
    name="visibilities",
    takes="visibilities",
    objection=_objection,
    fit=_fit,
    assumptions=_assumptions,
)
METHODS = (VISIBILITIES,)
