"""One input of a campaign: fitted alone, and cut down to what the pooling needs."""

import hashlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from surrogate.fitting.options import Options
from surrogate.fitting.pipeline import fit_loaded, read_source
from surrogate.inference.image import Image, centred
from surrogate.inference.resample import sample
from surrogate.inference.whole_image.likelihood import ImageLikelihood, pooled_of
from surrogate.inference.whole_image.mixture import Pooled
from surrogate.io.report.scene import Frame, Scene
from surrogate.model import Surrogate
from surrogate.physics.spacetimes.view import notes_on
from surrogate.physics.telescope.visibilities import Visibilities
from surrogate.support.errors import InputError

_STAMP = centred(np.empty((72, 72)), 0.3)  # M; an image is kept at this size


class Night(NamedTuple):
    """It is small, and can be sent between processes."""

    record: dict[str, Any]
    """The JSON form of its own fit, or of its error."""
    digest: str = ""
    """Of the data."""
    pooled: Pooled | None = None
    """None if it was refused."""
    image: Image | None = None
    """About its ring: in µas for visibilities, and in M for an image."""
    frame: Frame = Frame()
    notes: tuple[str, ...] = ()
    """Its warnings, but for those that a campaign's own replace."""

    @property
    def reason(self) -> str:
        """Why it was refused."""
        return self.record.get("error") or self.record["warnings"][0]


def _stamp(scene: Scene) -> Image:
    assert scene.image is not None
    image = scene.image
    if scene.picture:
        corner = complex(*image.corner) - scene.centre
        moved = replace(
            image, data=image.data.astype(np.float32), corner=(corner.real, corner.imag)
        )
        return moved.scaled(scene.picture.theta_g)
    places = (scene.centre + _STAMP.positions()) * np.exp(-1j * image.turn)
    light = sample(image.filled()[0].binned(_STAMP.pixel[0]), places)
    return replace(_STAMP, data=light / abs(light).sum())


def fit_night(source: Any, options: Options, models: Surrogate, frame: int = 0) -> Night:
    """With no prior but an image's scale, so that the priors choose no nights."""
    loaded = read_source(source, options, frame)
    content = loaded.content
    if isinstance(content, Visibilities):
        options, numbers = replace(options, theta_g=None), content.records
    elif isinstance(content, Image):
        numbers = content.data
    else:
        raise InputError("this is a trace; epochs takes whole images, or visibilities")
    alone = replace(options, inclination=None, position_angle=None, jet=False)
    fit = fit_loaded(loaded, source, alone, models)
    digest = hashlib.sha256(np.ascontiguousarray(numbers).tobytes()).hexdigest()
    if not isinstance(fit.log_likelihood, ImageLikelihood):
        return Night(fit.to_dict(), digest)
    pooled = pooled_of(fit.log_likelihood)
    general = *fit.advice, *notes_on(options.spacetime)
    notes = tuple(text for text in fit.warnings if text not in general)
    return Night(fit.to_dict(), digest, pooled, _stamp(fit.scene), fit.scene.frame, notes)
