"""An image's ridge as a trace file."""

import numpy as np

from surrogate.inference.ridges.offset import offset_prior, ridge_sigma
from surrogate.inference.ridges.ridge import SearchArea, find_ridge
from surrogate.io.outputs import write_output
from surrogate.io.report.csv_text import csv_text
from surrogate.io.report.scene import Scene
from surrogate.support.files import PathLike


def write_ridge(scene: Scene, path: PathLike) -> None:
    """In the image's unit. The offset columns carry the prior into a later fit."""
    assert scene.image is not None
    ridge = scene.ridge or find_ridge(scene.image, scene.frame.sd, SearchArea())
    header = [f"{name} ({scene.frame.unit})" for name in ("x", "y", "sigma")]
    header += ["offset_mean (M)", "offset_sd (M)", "arc"]
    lengths = np.column_stack([ridge.points, ridge_sigma(ridge)]) / scene.frame.factor
    numbers = np.column_stack([lengths, offset_prior(ridge)]).tolist()
    rows = [[*row, int(arc)] for row, arc in zip(numbers, ridge.arcs, strict=True)]
    write_output(path, "# kerr-surrogate ridge, format 1\n" + csv_text([header, *rows]))
