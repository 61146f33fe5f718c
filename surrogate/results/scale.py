"""From a source's own unit to M."""

import math
from typing import NamedTuple

from surrogate.core.errors import InputError
from surrogate.core.image import Image
from surrogate.core.priors import Prior
from surrogate.core.source import Source
from surrogate.core.units import MICROARCSECONDS
from surrogate.results.options import Options
from surrogate.results.scene import SkyFrame


class NoScaleError(InputError):
    """The source is in angles, and theta_g was not given."""


class Scale(NamedTuple):
    """How a source was put into M."""

    unit: str
    factor: float
    """M per unit; NaN if the data are to find it."""
    theta_g: Prior | None
    notes: tuple[str, ...] = ()
    in_angles: bool = False
    """Whether the factor rests on theta_g."""

    @property
    def frame(self) -> SkyFrame:
        return SkyFrame(
            self.unit, self.factor, self.sd, self.theta_g.mean if self.theta_g else None
        )

    def to_mass(self, unit: str | None) -> float:
        """M for each of an angular unit, or of the source's own for None."""
        if unit is None:
            return self.factor
        if not (self.theta_g and self.in_angles):
            raise InputError("sigma is an angle, and the data are in M; give a plain number of M")
        return MICROARCSECONDS[unit] / self.theta_g.mean

    @property
    def sd(self) -> float:
        """The fractional uncertainty."""
        return self.theta_g.sd / self.theta_g.mean if self.theta_g else 0.0


def _unit(source: Source, options: Options) -> tuple[str, tuple[str, ...]]:
    given = "px" if options.pixel_size else options.unit
    if source.unit and given and given != source.unit:
        if source.unit == "px":
            raise InputError(
                f"the data are in pixels; give the pixel size, as --pixel-size 0.1{given}"
            )
        raise InputError(
            f"the file says that it is in {source.unit}, and the options say {given}; "
            "drop the option or correct the file"
        )
    if source.unit or given:
        return str(source.unit or given), ()
    if source.likely_unit:
        return source.likely_unit, (
            f"no unit was stated; the numbers suggest {source.likely_unit}",
        )
    note = "no unit was stated, so the data were taken to be in M; for µas give --unit uas"
    return "M", (note,) if options.theta_g else ()


def resolve_scale(source: Source, options: Options) -> Scale:
    """A pixel size given for an image replaces the scale in its header."""
    notes: tuple[str, ...] = ()
    if isinstance(source.content, Image) and options.pixel_size:
        unit = source.unit or "px"
        size, size_unit = options.pixel_size
        size /= source.content.pixel[0] * source.shrinkage
    else:
        unit, notes = _unit(source, options)
        if unit == "px" and not options.pixel_size:
            raise InputError("the data are in pixels; give --pixel-size, in µas or as 0.1M")
        size, size_unit = options.pixel_size or (1.0, unit)
    if size_unit == "M" and source.theta_g and not options.pixel_size:
        theta_g = options.theta_g or Prior(source.theta_g, 0.0)
        if abs(theta_g.mean - source.theta_g) > 0.01 * source.theta_g + 2 * theta_g.sd:
            remark = f"the file was made with theta_g = {source.theta_g:.4g} µas, not {theta_g}"
            notes = (remark,)
        return Scale(unit, source.theta_g / theta_g.mean, theta_g, notes, True)
    if size_unit == "M":
        return Scale(unit, size, options.theta_g, notes)
    if options.theta_g is None and source.content.kind == "visibilities":
        return Scale(unit, math.nan, None, notes, True)
    if options.theta_g is None:
        raise NoScaleError(
            f"the data are in angles ({size_unit}), and the scale theta_g = GM/Dc² is missing; "
            "give --theta-g in µas, or --source m87|sgra"
        )
    factor = size * MICROARCSECONDS[size_unit] / options.theta_g.mean
    return Scale(unit, factor, options.theta_g, notes, True)
