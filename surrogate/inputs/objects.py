"""Other packages' objects, told by their members so that none of those packages is imported."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.checks import as_numbers, unit_of
from surrogate.core.errors import InputError
from surrogate.core.image import centred
from surrogate.core.source import Request, Source
from surrogate.core.units import MICROARCSECONDS, find_unit
from surrogate.images.readers import hdf5
from surrogate.images.readers.ehtim_image import ehtim_source
from surrogate.images.readers.polarised import with_polarisation
from surrogate.inputs import arrays
from surrogate.inputs.fits import read_units
from surrogate.inputs.tables import source_from_table
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.traces.objects import named_columns
from surrogate.traces.sky import sky_trace
from surrogate.traces.table import table_of_columns
from surrogate.traces.trace import as_trace, join_arcs
from surrogate.vlbi.observation import Observation
from surrogate.vlbi.readers.obsdata import read_obsdata
from surrogate.vlbi.telescope.visibilities import joined


def _from(value: Any, package: str) -> bool:
    return any(kind.__module__.startswith(package) for kind in type(value).__mro__)


def _is_whole(value: Any) -> bool:
    """Whether an entry of a list is a file or an observation, and so no point or arc."""
    is_path = isinstance(value, str | os.PathLike) and os.path.isfile(value)  # noqa: PTH113
    return is_path or isinstance(value, Observation) or hasattr(value, "tarr")


def _joined(tables: list[Any]) -> Mapping[Any, Any]:
    """One table from a list of them, each an arc."""
    parts = [named_columns(table) or {} for table in tables]
    forms = [{name: str(unit_of(part[name])) for name in part} for part in parts]
    if any(form != forms[0] for form in forms):
        raise InputError("the arcs' tables differ in their columns or units; make them alike")
    return {
        f"{name} [{unit}]" if unit != "None" else name: np.concatenate(
            [np.asarray(p[name]) for p in parts]
        )
        for name, unit in forms[0].items()
    }


def _ehtim(value: Any, request: Request) -> Source:
    """An Image or a Movie. `pa` turns an Image on the sky."""
    if getattr(value, "polrep", "stokes") != "stokes":
        try:
            value = value.switch_polrep("stokes")
        except Exception as error:  # eht-imaging raises no narrower kind
            raise InputError(
                f"the eht-imaging object gives no Stokes I ({error}); give I"
            ) from None
    names = ("iframes", "frames") if hasattr(value, "nframes") else ("ivec", "imvec")
    name = next(name for name in names if hasattr(value, name))
    primary = getattr(value, "pol_prim", "I")
    if not len(getattr(value, name)) or (name == names[1] and primary != "I"):
        raise InputError(f"the eht-imaging object holds {primary} and no Stokes I; give I")
    turn = float(getattr(value, "pa", 0.0))

    def read(name: str) -> Source:
        data = np.reshape(getattr(value, name), (-1, value.ydim, value.xdim))
        return arrays.stack(data, request, lambda one: ehtim_source(one, value.psize, turn), "time")

    source = replace(read(name), frequency=getattr(value, "rf", None))
    q, u = (letter + names[0][1:] for letter in "qu")
    if len(getattr(value, q, ())) and len(getattr(value, u, ())):
        return with_polarisation(source, read(q), read(u))
    return source


def _table(columns: Mapping[Any, Any], request: Request, sigma: Any, unit: str | None) -> Source:
    if all(isinstance(name, int | np.integer) for name in columns) and sigma is None:
        return arrays.from_array(np.column_stack(list(columns.values())), request)
    if sigma is None:
        return arrays.from_named_arrays(columns, request)
    name = f"sigma [{unit}]" if unit else "sigma"
    if "sigma" in columns:
        raise InputError("sigma is given twice, as a column and as an argument; keep one")
    return source_from_table(table_of_columns({**columns, name: np.hstack(sigma)}), request)


def _points(value: Any, request: Request, sigma: Any, sigma_unit: str | None) -> Source:
    """Points or arcs, with or without a unit."""
    unit = None
    if (given := unit_of(value)) is not None and str(given):
        unit = "px" if find_unit(str(given)) == "px" else "uas"
        value = np.asarray(value.value) if unit == "px" else join_arcs(value, "uas")
    if sigma is None:
        plain = isinstance(value, np.ndarray)
        source = arrays.from_array(value, request) if plain else Source(as_trace(value), None)
        return replace(source, unit=unit or source.unit)
    if sigma_unit:
        if (unit or request.unit) not in MICROARCSECONDS:
            raise InputError("sigma is an angle, and the points are not; give them one unit")
        sigma = sigma / MICROARCSECONDS[str(unit or request.unit)]
    elif unit == "uas":
        raise InputError("the points have a unit, and sigma has none; give it one too")
    return Source(as_trace(value, sigma), unit)


def from_object(value: Any, request: Request, sigma: Any, sigma_unit: str | None) -> Source:
    """`sigma` holds one value for each point, in `sigma_unit` or else in the points' unit."""
    if isinstance(value, SimulatedImage):
        polarised = None if value.q is None or value.u is None else value.q + 1j * value.u
        source = Source(centred(value.data, value.pixel_size), "M", polarised=polarised)
        return arrays.stack(
            value.data,
            request,
            lambda data: replace(source, content=centred(data, value.pixel_size)),
        )
    if isinstance(value, Observation):
        return Source(joined([value.visibilities()]), "uas")
    if hasattr(value, "tarr") and hasattr(value, "polrep"):
        return read_obsdata(value)
    if (
        isinstance(value, list | tuple)
        and not _from(value, "astropy")
        and any(map(_is_whole, value[:1]))
    ):
        raise InputError(
            "this is a list of sources; fit each, or give combine=True for visibilities"
        )
    is_list = isinstance(value, list | tuple) and not _from(value, "astropy") and len(value) > 0
    if not _from(value, "astropy.io.fits.hdu") and not _from(value, "h5py"):
        if is_list and named_columns(value[0]) is not None:
            return _table(_joined(value), request, sigma, sigma_unit)
        if (columns := named_columns(value)) is not None:
            return _table(columns, request, sigma, sigma_unit)
        if hasattr(type(value), "transform_to"):  # a SkyCoord
            place = value.icrs.spherical
            degrees = np.column_stack([place.lon.deg, place.lat.deg])
            if sigma is not None and not sigma_unit:
                raise InputError("the points have a unit, and sigma has none; give it one too")
            return Source(sky_trace(degrees, np.zeros(2), "icrs", sigma=sigma), "uas")
        others = hasattr(value, "psize") or hasattr(value, "wcs")
        if not (others or (isinstance(value, np.ndarray) and arrays.is_image(value.shape))):
            return _points(value, request, sigma, sigma_unit)
    if sigma is not None:
        raise InputError("with an image or a file, sigma is one number")
    if _from(value, "h5py"):
        return (
            hdf5.read_groups(value, request)
            if hasattr(value, "keys")
            else from_object(value[()], request, None, None)
        )
    if hasattr(value, "psize"):
        return _ehtim(value, request)
    if hasattr(value, "to_hdu"):  # a CCDData
        value = value.to_hdu()
    if _from(value, "astropy.io.fits.hdu"):
        return read_units(value if isinstance(value, list) else [value], request)
    if not isinstance(value, np.ndarray):
        raise InputError(f"a {type(value).__name__} is not read; give its FITS unit, or an array")
    # The unit of an image's brightness does not matter.
    return arrays.from_array(as_numbers(getattr(value, "value", value), "the image"), request)
