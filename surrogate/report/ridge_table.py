"""An image's ridge as a trace file."""

import numpy as np

from surrogate.fitting.scale import Scale
from surrogate.images.offset import offset_prior, ridge_sigma
from surrogate.images.ridge import Ridge
from surrogate.report.tables import csv_text
from surrogate.support.files import PathLike, write_text


def write_ridge(ridge: Ridge, scale: Scale, path: PathLike) -> None:
    """In the image's unit. The offset columns carry the calibration into a later fit."""
    header = [f"{name} ({scale.unit})" for name in ("x", "y", "sigma")]
    header += ["offset_mean (M)", "offset_sd (M)", "arc"]
    lengths = np.column_stack([ridge.points, ridge_sigma(ridge)]) / scale.factor
    numbers = np.column_stack([lengths, offset_prior(ridge)]).tolist()
    rows = [[*row, int(arc)] for row, arc in zip(numbers, ridge.arcs, strict=True)]
    write_text(path, "# kerr-surrogate ridge, format 1\n" + csv_text([header, *rows]))
