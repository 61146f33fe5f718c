"""An image's ridge as a trace file."""

import numpy as np

from surrogate.core.files import PathLike
from surrogate.core.outputs import write_output
from surrogate.core.tables.csv_text import csv_text
from surrogate.images.ridges.offset import offset_prior, ridge_sigma
from surrogate.images.ridges.ridge import Ridge
from surrogate.results.scene import SkyFrame


def write_ridge(ridge: Ridge, frame: SkyFrame, path: PathLike, overwrite: bool) -> None:
    """In the image's unit. The offset columns carry the prior into a later fit."""
    header = [f"{name} ({frame.unit})" for name in ("x", "y", "sigma")]
    header += ["offset_mean (M)", "offset_sd (M)", "arc"]
    lengths = np.column_stack([ridge.points, ridge_sigma(ridge)]) / frame.factor
    numbers = np.column_stack([lengths, offset_prior(ridge)]).tolist()
    rows = [[*row, int(arc)] for row, arc in zip(numbers, ridge.arcs, strict=True)]
    write_output(path, "# kerr-surrogate ridge, format 1\n" + csv_text([header, *rows]), overwrite)
