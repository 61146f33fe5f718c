"""A campaign of images, or of a movie's frames: the image network reads their mean."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.campaigns.averaging import aligned_mean
from surrogate.campaigns.nights import Night
from surrogate.core.image import Image
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.images.fit import fit_whole_image, image_priors
from surrogate.images.network.result import Refusal
from surrogate.images.network.session import image_network
from surrogate.results.fit import Fit, refused, with_reason
from surrogate.results.options import Options
from surrogate.results.scale import Scale
from surrogate.results.scene import SkyFrame
from surrogate.segments.maps import Maps


class ImagesMean(NamedTuple):
    image: Image
    """In M, about its ring."""
    shares: Array
    frame: SkyFrame


def mean_of_images(nights: Sequence[Night]) -> ImagesMean:
    shares = np.full(len(nights), 1 / len(nights))
    mean = aligned_mean([night.image for night in nights if night.image], shares)
    return ImagesMean(mean.image, shares, nights[0].scale)


def fit_images_mean(mean: ImagesMean, refusal: Refusal | None, options: Options, maps: Maps) -> Fit:
    """`refusal` is that of the inputs together, if they disagree."""
    stated = Prior(mean.frame.theta_g, 0.0) if mean.frame.theta_g else None
    scale = Scale(mean.frame.unit, mean.frame.factor, options.theta_g or stated)
    priors = image_priors(options, scale)
    fit = fit_whole_image(mean.image, priors, scale, image_network(maps), options.seed)
    if refusal:
        return refused(replace(fit, warnings=[]), refusal.status, refusal.reason)
    if fit.whole_range:
        return with_reason(fit, f"in the mean image, {fit.reason}")
    return fit
