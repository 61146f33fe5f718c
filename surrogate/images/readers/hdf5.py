"""An HDF5 image goes to the reader of the program that wrote it."""

from typing import Any

from surrogate.core.errors import InputError, require
from surrogate.core.source import Request, Source
from surrogate.images.readers.ehtim_image import read_ehtim_movie
from surrogate.images.readers.fits_image import damage_named
from surrogate.images.readers.ipole import read_ipole
from surrogate.images.readers.raptor import intensity_names, read_raptor


def read_groups(file: Any, request: Request) -> Source:
    """The image of an open file."""
    with damage_named("HDF5"):
        if "unpol" in file or "pol" in file:
            return read_ipole(file, request)
        if intensity_names(file):
            return read_raptor(file, request)
        if any(name in file for name in ("I", "Q", "RR", "LL")):
            return read_ehtim_movie(file, request)
    raise InputError(
        "the HDF5 file has no image that is known: ipole's 'unpol' or 'pol', eht-imaging's 'I', or "
        "RAPTOR's 'I<frequency>'; save the image as FITS or .npy"
    )


def read_hdf5(file: Any, request: Request) -> Source:
    """From a path or a binary stream."""
    h5py = require("h5py", "images")
    with damage_named("HDF5"), h5py.File(file, "r", locking=False) as opened:
        return read_groups(opened, request)
