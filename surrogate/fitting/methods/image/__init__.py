"""The image method: a network's posterior from the whole image, if it can be trusted on it."""

from typing import Any

from surrogate.fitting import assumptions
from surrogate.fitting.method import Case, Method


def _objection(options: Any) -> str | None:
    if options.describes_a_trace:
        return (
            "sigma, offset, annulus and angles describe a ridge, which the image method does not "
            "fit; drop them, or use the arc method"
        )
    return None


def _fit(case: Case) -> Any:
    from surrogate.fitting.methods.image.fit import fit_image

    return fit_image(case)


def _without_scale(source: Any, maps: Any) -> Any:
    from surrogate.fitting.methods.image.fit import unscaled_fit

    return unscaled_fit(source.content, str(source.unit), maps.image_network)


METHOD = Method(
    name="image",
    takes=("image",),
    objection=_objection,
    fit=_fit,
    assumptions=assumptions.of_network,
    without_scale=_without_scale,
)
