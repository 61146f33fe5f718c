"""Fitting an image through its ridge, with the image network as a second opinion."""

from collections.abc import Callable
from dataclasses import fields, replace

from surrogate.core.image import Image
from surrogate.images import refusals
from surrogate.images.causes import CAUSES
from surrogate.images.evidence import Evidence, examined
from surrogate.images.fit import image_priors
from surrogate.images.network.polar import LEAST_FLOW, Kind
from surrogate.images.network.session import image_network
from surrogate.images.ridges.offset import beyond_calibration, ridge_trace
from surrogate.images.ridges.ridge import SearchArea, find_ridge
from surrogate.images.scene import ImageScene
from surrogate.results.fit import Fit, without_limits
from surrogate.results.method import Case
from surrogate.results.options import Options
from surrogate.results.scene import Scene
from surrogate.spacetimes.spacetime import KERR
from surrogate.traces.circle import ring_radii
from surrogate.traces.trace import Trace

_LEVEL = 0.8  # of the network's intervals; a ridge's own must reach into them


def _against_network(fit: Fit, second: Fit) -> Fit:
    """`second` is the network's fit of an image that it knows for a Kerr hole of this scale."""
    if fit.q and not fit.q.low <= 0 <= fit.q.high:
        reason = (
            "the ridge alone would exclude q = 0, but the image network finds the whole image to "
            "be that of a Kerr hole; the ridge's offset is the likelier cause"
        )
        return without_limits(fit, reason)
    for name in ("spin", "inclination"):
        ours, (low, high) = getattr(fit, name), second.interval(name, _LEVEL)
        if ours.high < low or ours.low > high:
            reason = (
                f"the image network contradicts the ridge's {name}, so the ridge does not lie "
                "where its offset says; use the image method"
            )
            return without_limits(fit, reason)
    return fit


def _judged(fit: Fit, seen: Evidence, options: Options, may_be_kerr: bool) -> Fit:
    """The fit, which claims nothing if the network knows better."""
    if seen.detection.kinds[Kind.NARROW_BAND] > 0.5 and not options.offset:
        reason = f"{CAUSES[Kind.NARROW_BAND]}. Give --offset if you know the ring's"
        return without_limits(fit, reason)
    if fit.status == "poor_fit" or fit.whole_range or not may_be_kerr:
        return fit
    # The network judges the ridge here, so the ridge does not judge the network.
    checks = (check for check in refusals.CHECKS if check is not refusals.ridge_astray)
    return fit if refusals.first_failed(seen, checks) else _against_network(fit, seen.solution.fit)


def fit_ridge(image: Image, case: Case, fit_trace: Callable[[Trace], Fit]) -> Fit:
    """Fit the ridge of an image in M."""
    options = case.options
    region = SearchArea(options.annulus, options.angles, ring_radii(options.spacetime))
    ridge = find_ridge(image, case.scale.sd, region)
    priors = replace(image_priors(options, case.scale), spacetime=KERR)
    seen = examined(image, priors, case.scale, image_network(case.maps), 0)
    trace = ridge_trace(ridge, is_flow=seen.detection.kinds[Kind.FLOW] >= LEAST_FLOW)
    result = fit_trace(replace(trace, notes=()) if options.offset else trace)
    sharpness = f"the ridge is {ridge.width:.2g} M wide, in pixels of {ridge.pixel:.2g} M"
    if beyond_calibration(ridge) and not options.offset:
        others = result.warnings if result.status == "poor_fit" else []
        reason = f"the image is too blurred or coarse for this method: {sharpness}"
        result = without_limits(replace(result, warnings=others), reason)
    elif result.status == "uninformative":
        result.warnings.append(f"{sharpness}; its offset grows with both")
    if is_other := not options.spacetime.is_kerr:
        result.warnings.append(
            "the image network and the ridge's offset were both calibrated on Kerr alone; the "
            f"ridge was fitted, and its offset was taken to hold in {options.spacetime} too"
        )
    shown = {field.name: getattr(result.scene, field.name) for field in fields(Scene)}
    scene = replace(ImageScene(**shown, ridge=ridge), image=image, beam=image.beam)
    may_be_kerr = options.spacetime.is_family or not is_other
    return _judged(replace(result, scene=scene), seen, options, may_be_kerr)
