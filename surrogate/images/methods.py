"""The methods for an image: the network on the whole of it, or a trace's methods on its ridge."""

import functools

from surrogate.arcs import methods as arcs
from surrogate.core.source import Source
from surrogate.images.network import assumptions
from surrogate.images.network.session import image_network
from surrogate.results.fit import Fit
from surrogate.results.method import Case, Method
from surrogate.results.options import Options
from surrogate.results.scale import Scale
from surrogate.segments.maps import Maps


def _objection(options: Options) -> str | None:
    if options.describes_a_trace:
        return (
            "sigma, offset, annulus and angles describe a ridge, which the image method does not "
            "fit; drop them, or use the arc method"
        )
    return None


def _with_polarisation(fit: Fit, case: Case) -> Fit:
    from surrogate.images.polarisation import with_polarisation

    return fit if case.polarised is None else with_polarisation(fit, case.polarised)


def _fit_whole(case: Case) -> Fit:
    from surrogate.images.fit import fit_image

    return _with_polarisation(fit_image(case), case)


def _fit_ridge(name: str, case: Case) -> Fit:
    from surrogate.images.ridge_fit import fit_ridge

    image = case.content.scaled(case.scale.factor)
    fit = fit_ridge(image, case, lambda trace: arcs.fit_in_mass(name, trace, case))
    return _with_polarisation(fit, case)


def _without_scale(source: Source, maps: Maps) -> tuple[Scale, Fit] | None:
    from surrogate.images.fit import unscaled_fit

    return unscaled_fit(source.content, str(source.unit), image_network(maps))


def _on_the_ridge(method: Method) -> Method:
    return method._replace(takes="image", fit=functools.partial(_fit_ridge, method.name))


IMAGE = Method(
    name="image",
    takes="image",
    objection=_objection,
    fit=_fit_whole,
    assumptions=assumptions.of_network,
    without_scale=_without_scale,
)
METHODS = (IMAGE, *map(_on_the_ridge, arcs.METHODS))
