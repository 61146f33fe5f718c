"""The measures of polarisation of an image that has Stokes Q and U."""

import math
from dataclasses import replace

import numpy as np

from surrogate.core.image import FULL_WIDTH, Image
from surrogate.core.known_sources import M87
from surrogate.core.types import Array
from surrogate.images.polarisation_measures import BLUR_UAS, angle_of, blurred, moments, size_of
from surrogate.results.fit import Fit
from surrogate.results.polarisation import Polarisation

_CENTRE_SD = 0.1  # M along each axis, to which a fit finds the ring's centre
_REFUSED_CENTRE_SD = 0.7  # the measures need no spin, so a refused fit has them too
_FARTHEST_HOLE = 2.6  # M from its ring's centre
_HOLE_AT = 1.4  # SDs from the value about the ring, so that the interval has it with room
_ROUNDING = 1e-4  # of `mean`; the sums over the blurred pixels are good to this
_AROUND = math.sqrt(2) * np.exp(1j * np.linspace(0, math.tau, 8, endpoint=False))  # with an SD of 1


def with_polarisation(fit: Fit, polarised: Array) -> Fit:
    """`polarised` is Q + iU on the pixels of the fit's own image. The image is taken as exact."""
    image, theta_g = fit.scene.image, fit.scene.frame.theta_g
    assert isinstance(image, Image)
    width = BLUR_UAS / (theta_g or M87.theta_g)
    beam = FULL_WIDTH * image.beam.sigma if image.beam else 0.0
    if beam > 1.05 * width:
        return fit.remarked([], ["no polarisation is given: the image's beam is over 20 µas wide"])
    shares = replace(image, data=polarised / np.nansum(image.data))
    rest = math.sqrt(max(width**2 - beam**2, (0.2 * width) ** 2))
    spread = blurred(shares, rest)
    net, mean, beta2 = moments(spread, fit.scene.centre)
    centre_sd = _REFUSED_CENTRE_SD if fit.status == "poor_fit" else _CENTRE_SD
    moved = moments(spread, fit.scene.centre + centre_sd * _AROUND).beta2
    least = _ROUNDING * mean
    sd = math.hypot(math.sqrt(np.mean(abs(moved - beta2) ** 2)), 10 * least)
    # Simulators often measure about the hole, which they put in the middle, so that is spanned too.
    middle = complex(image.positions().mean() * np.exp(1j * image.turn))
    if abs(middle - fit.scene.centre) < _FARTHEST_HOLE:
        sd = math.hypot(sd, abs(moments(spread, middle).beta2 - beta2) / _HOLE_AT)
    measures = Polarisation(
        net=size_of(net, least),
        evpa_deg=angle_of(net, least).scaled(0.5),
        mean=size_of(mean, 10 * least),
        beta2=size_of(beta2, sd),
        beta2_deg=angle_of(beta2, sd),
    )
    blur = "20 µas" if theta_g else f"{width:.3g} M, which is 20 µas for M87*"
    assumed = (
        f"polarisation is measured at a blur of {blur}, about the ring's centre. Q and U are taken "
        "as exact, with the EVPA east of north; Faraday rotation was not removed"
    )
    scene = replace(fit.scene, polarised=replace(image, data=polarised))
    return replace(fit, polarisation=measures, scene=scene).remarked(assumptions=[assumed])
