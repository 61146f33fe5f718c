"""One input of a campaign: fitted alone, and cut down to what their mean needs."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surrogate.campaigns.images import about_its_ring
from surrogate.core.errors import InputError
from surrogate.core.image import Image
from surrogate.core.intervals import Estimate
from surrogate.core.types import Array
from surrogate.images.methods import IMAGE
from surrogate.images.network.likelihood import ImageLikelihood, pooled_of
from surrogate.images.network.mixture import Pooled
from surrogate.inputs.reading import read_source
from surrogate.results.options import Options
from surrogate.results.pipeline import fit_loaded
from surrogate.results.polarisation import Polarisation
from surrogate.results.ring import Ring
from surrogate.results.scene import SkyFrame
from surrogate.results.target import Target
from surrogate.results.wording import input_name
from surrogate.segments.model import Surrogate
from surrogate.vlbi.imager.imaging import Reconstruction
from surrogate.vlbi.methods import VISIBILITIES
from surrogate.vlbi.preparing import stations_called
from surrogate.vlbi.scene import TrackScene
from surrogate.vlbi.telescope.visibilities import RECORD, Visibilities, multiplied, recast

METHODS = {method.name: method for method in (IMAGE, VISIBILITIES)}


# The keys of its own JSON that a campaign's repeats: for each input, and once for all.
_LISTED = ("status", "spin", "inclination_deg", "position_angle_deg", "theta_g_uas", "q", "ring")
_LISTED_IF_THERE = ("ring_test", "polarisation", "warnings")
_SHARED = ("input", "versions")


@dataclass(frozen=True)
class Night:
    """It is small, and can be sent between processes."""

    file: str | None
    frame: int | None = None
    reason: str = ""
    """Why it was refused, or could not be read."""
    method: str = ""
    """Empty if it could not be read."""
    digest: str = ""
    """Of the data."""
    target: Target | None = None
    pooled: Pooled | None = None
    """None if it was refused, and so are the next four."""
    image: Image | None = None
    """About its ring: in µas for visibilities, and in M for an image."""
    axis: Estimate | None = None
    ring: Ring | None = None
    polarisation: Polarisation | None = None
    scale: SkyFrame = field(default_factory=SkyFrame)
    noise: float = 0.0
    notes: tuple[str, ...] = ()
    """Its warnings, but for those that a campaign's own replace."""
    assumptions: tuple[str, ...] = ()
    """Those that its data called for."""
    listed: dict[str, Any] = field(default_factory=dict)
    shared: dict[str, Any] = field(default_factory=dict)
    polarised: Array | None = None
    """Q + iU on the pixels of `image`, if its polarisation was measured."""
    absent: tuple[str, ...] = ()
    """The stations that were to be left out, and that it does not have."""
    blur: float = 0.0
    """The sigma of its resolution, in the unit of `image`."""
    records: Array = field(default_factory=lambda: np.empty(0, RECORD))
    """The scan averages that were imaged, for a flux of 1."""
    misfit: float = 0.0

    @property
    def name(self) -> str:
        return input_name(self.file or self.method or "input", self.frame)

    @property
    def mjd(self) -> float:
        return self.target.mjd if self.target else 0.0


def unread(file: str, frame: int | None, error: str) -> Night:
    listed = dict.fromkeys(_LISTED[:4]) | {"status": "error", "error": error}
    return Night(file, frame, error, listed=listed)


def _with_its_data(night: Night, found: Reconstruction) -> Night:
    records = recast(found.records, RECORD)
    records = multiplied(records, np.full(len(records), 1 / found.image.data.sum()))
    return replace(night, blur=night.blur * found.theta_g, records=records, misfit=found.misfit)


def fit_night(source: Any, options: Options, models: Surrogate, frame: int = 0) -> Night:
    """With no prior but an image's scale, so that the priors choose no nights."""
    loaded = read_source(source, options, frame)
    content = loaded.content
    if isinstance(content, Visibilities):
        # One night of many need not have the station that is to be left out.
        absent = tuple(name for name in options.without if not stations_called(name, content))
        without = tuple(name for name in options.without if name not in absent)
        options, numbers = replace(options, theta_g=None, without=without), content.records
    elif isinstance(content, Image):
        numbers, absent = content.data, ()
    else:
        raise InputError("this is a trace, and the first input is not; fit one kind at a time")
    alone = replace(options, inclination=None, position_angle=None, jet=False)
    fit = fit_loaded(tuple(METHODS.values()), loaded, source, alone, models)
    record = fit.to_dict()
    night = Night(
        file=fit.provenance["file"],
        frame=fit.frame,
        method=fit.method,
        digest=hashlib.sha256(np.ascontiguousarray(numbers).tobytes()).hexdigest(),
        target=fit.scene.target,
        listed={key: record[key] for key in _LISTED + _LISTED_IF_THERE if key in record},
        shared={key: record[key] for key in _SHARED if key in record},
        absent=absent,
    )
    if not isinstance(fit.log_likelihood, ImageLikelihood):
        return replace(night, reason=fit.reason)
    image, polarised = about_its_ring(fit.scene)
    unknown = (f"it has no station {name} to leave out" for name in absent)
    assert fit.scene.beam is not None
    night = replace(night, blur=fit.scene.beam.sigma)
    if isinstance(fit.scene, TrackScene):
        night = _with_its_data(night, fit.scene.reconstruction)
    return replace(
        night,
        pooled=pooled_of(fit.log_likelihood),
        image=image,
        polarised=polarised,
        axis=fit.position_angle,
        ring=fit.ring,
        polarisation=fit.polarisation,
        scale=fit.scene.frame,
        noise=fit.noise,
        notes=(*fit.on_data.warnings, *unknown),
        assumptions=fit.on_data.assumptions,
    )
