"""A ray-traced image, as users get it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.core.checks import as_positive
from surrogate.core.errors import InputError, MissingExtraError
from surrogate.core.figures import new_figure, save_figure
from surrogate.core.files import PathLike
from surrogate.core.fits_writing import (
    FITS_ENDINGS,
    NOMINAL,
    check_fits_path,
    fits_text,
    image_unit,
    with_stokes,
    write_fits,
)
from surrogate.core.image import centred
from surrogate.core.outputs import check_output, writing
from surrogate.core.types import Array
from surrogate.results.sky_panel import draw_compass, draw_image, show_square, sky_axes

_FREQUENCY = 230e9  # Hz; the flows have none, but eht-imaging cannot observe an image without one


def check_image_path(path: PathLike, overwrite: bool) -> None:
    """Fail early if an image could not be written."""
    if Path(path).suffix.lower() in FITS_ENDINGS:
        check_fits_path(path, overwrite)
    elif Path(path).suffix.lower() != ".npy":
        raise InputError(f"cannot tell the image's format from {path}; end it in .fits or .npy")
    else:
        check_output(path, overwrite)


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedImage:
    """`fit` takes it as it is, and `numpy.asarray` gives its pixels."""

    data: Array
    """[row, column], with row 0 at the bottom (south) and column 0 at the left (east)."""
    pixel_size: float
    """In M."""
    settings: dict[str, Any] = field(default_factory=dict)
    """What it was made from. A FITS file lists them as history, which `fit` never reads."""
    peak: float = 1.0
    """The intensity that a pixel of 1 stands for, in the emissivity's unit."""
    notes: list[str] = field(default_factory=list)
    """On a metric that is not flat, or whose mass is not 1; and on an image that is faded out."""
    _source: Any = None
    _can_retrace: bool = False
    """Whether a figure may trace pixels of its own, which are finer and are not faded."""
    q: Array | None = None
    u: Array | None = None
    """With a magnetic field: Stokes Q and U in the unit of `data`, for EVPAs east of north."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """In M, for `imshow(image, origin="lower", extent=image.extent)`."""
        half = self.pixel_size * len(self.data) / 2
        return -half, half, -half, half

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.data, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<SimulatedImage of {len(self.data)}² pixels of {self.pixel_size:.3g} M>"

    def _repr_png_(self) -> bytes | None:
        """A notebook shows the image, if matplotlib is installed."""
        try:
            axes = new_figure(4.4, 3.6).add_subplot()
        except MissingExtraError:
            return None
        in_mass, factors = sky_axes(axes, None)
        draw_image(axes, centred(self.data, self.pixel_size), in_mass)
        draw_compass(axes, "white")
        show_square(axes, factors, 0j, self.extent[1])
        return axes.figure._repr_png_()

    def plot(self, path: PathLike | None = None, overwrite: bool = False) -> Any:
        """The matplotlib Figure that `--plot` gives. With a path, it is written instead."""
        figure = figure_of([self])
        return figure if path is None else save_figure(figure, path, overwrite)

    def save(self, path: PathLike, theta_g: float | None = None, overwrite: bool = False) -> None:
        """Write FITS, with axes in M, or on the sky if `theta_g` is given in µas; or bare .npy.

        `overwrite` lets it replace a file that exists.
        """
        check_image_path(path, overwrite)
        if Path(path).suffix.lower() not in FITS_ENDINGS:
            if self.q is not None:
                raise InputError("a .npy file would hold no Q and U; end the name in .fits")
            with writing(path, overwrite) as scratch, scratch.open("wb") as out:
                np.save(out, self.data)
            return None
        angle = None if theta_g is None else as_positive(theta_g, "theta_g", "uas")
        unit = image_unit(self.data, self.pixel_size, angle)
        for name, value in self.settings.items():
            unit.header.add_history(fits_text(f"kerr-surrogate simulate: {name} = {value}"))
        for note in self.notes:
            unit.header.add_comment(fits_text(note))
        unit.header.update({"FREQ": _FREQUENCY, NOMINAL: _FREQUENCY})
        return write_fits(with_stokes(unit, self.q, self.u), path, overwrite)


def figure_of(images: list[SimulatedImage]) -> Any:
    """A row for each, on one colour scale."""
    from surrogate.raytrace.figure import ImageRow, image_figure

    def row(image: SimulatedImage) -> ImageRow:
        stokes = [each for each in (image.data, image.q, image.u) if each is not None]
        made = ImageRow(
            np.array(stokes) * image.peak, image.pixel_size, image.settings, image._source
        )
        if not image._can_retrace:
            return made
        if radius := image.settings.get("faded_beyond"):
            made = replace(made, pixel=2 * radius / len(image.data))
        return made.finer()

    return image_figure(list(map(row, images)))
