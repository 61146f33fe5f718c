"""ipole's HDF5 images. The true spin and inclination in their header are never read."""

import math
from pathlib import Path
from typing import Any

from surrogate.inference.image import check_shape, oriented
from surrogate.io.readers.source import Source
from surrogate.io.readers.units import MICROARCSECONDS
from surrogate.support.errors import InputError, require


def _number(file: Any, name: str) -> float | None:
    return float(file[name][()].item()) if name in file else None


def _source(file: Any, has_pixel_size: bool) -> Source:
    name = next((name for name in ("unpol", "pol") if name in file), None)
    if name is None:
        raise InputError("the HDF5 file has no 'unpol' or 'pol'; give an image written by ipole")
    check_shape(file[name].shape[:2][::-1])
    data = (file[name][()] if name == "unpol" else file[name][:, :, 0]).T
    width, height = _number(file, "header/camera/dx"), _number(file, "header/camera/dy")
    if width is None or height is None:
        if not has_pixel_size:
            raise InputError("the file has no scale (header/camera/dx and dy); give a pixel size")
        return Source(oriented(data, 1, 1), "px")
    length, distance = _number(file, "header/units/L_unit"), _number(file, "header/dsource")
    turn = _number(file, "header/camera/rotcam")
    note = f"the camera is turned by {math.degrees(turn or 0):g}°; angles are those of the picture"
    return Source(
        oriented(data, width / data.shape[1], height / data.shape[0]),
        "M",
        length / distance * MICROARCSECONDS["rad"] if length and distance else None,
        (note,) if turn else (),
    )


def read_ipole(path: Path, has_pixel_size: bool) -> Source:
    """The total intensity, in M."""
    h5py = require("h5py", "images")
    try:
        with h5py.File(path, "r", locking=False) as file:
            return _source(file, has_pixel_size)
    except InputError:
        raise
    except Exception as error:  # h5py raises many kinds for a broken file
        raise InputError(
            f"the HDF5 file is truncated or damaged ({error}); copy it again"
        ) from None
