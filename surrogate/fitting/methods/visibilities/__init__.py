"""The visibilities method: an imager makes a picture, and a network reads it."""

from typing import Any

from surrogate.fitting import assumptions, wording
from surrogate.fitting.method import Case, Method, Record
from surrogate.fitting.methods.visibilities.panels import draw_amplitudes, draw_coverage
from surrogate.io.report.sky_panel import draw_sky


def _objection(options: Any) -> str | None:
    if not options.spacetime.is_kerr:
        return "the network for visibilities knows Kerr alone; drop the spacetime"
    if options.describes_a_trace or options.pixel_size or options.unit:
        return (
            "sigma, offset, annulus, angles, unit and pixel size describe a trace or an image, "
            "not visibilities; drop them"
        )
    if isinstance(options.frames, int) and options.frames:
        return "visibilities have no frames; drop that option"
    return None


def _fit(case: Case) -> Any:
    from surrogate.fitting.methods.visibilities.fit import fit_visibilities

    return fit_visibilities(case)


def _without_scale(source: Any, _: Any) -> None:
    from surrogate.fitting.methods.visibilities.refusals import require_long_baselines

    require_long_baselines(source.content, None)


def _assumptions(options: Any, scale: Any) -> list[str]:
    return [
        "one unchanging image; each station's gain and phase are free in each scan",
        "the imager starts from a ring, so its picture is no independent evidence of one",
        *assumptions.of_network(options, scale),
    ]


def _details(record: Record) -> list[tuple[str, str]]:
    text = "{visibilities} averages, {stations} stations; beam {beam_uas:.3g} µas; χ² {misfit:.2g}"
    return [*wording.spin_direction(record), ("data", text.format(**record["imager"]))]


METHOD = Method(
    name="visibilities",
    takes=("visibilities",),
    objection=_objection,
    fit=_fit,
    assumptions=_assumptions,
    failure="the network does not apply",
    details=_details,
    panels=((draw_sky,), (draw_coverage, draw_amplitudes)),
    without_scale=_without_scale,
)
