"""eht-imaging's Obsdata objects."""

from typing import Any

from surrogate.core.source import Source
from surrogate.vlbi.readers.columns import VisibilityColumns, check_count, visibility_source
from surrogate.vlbi.readers.hands import weights_of

_PREFIXES = {"I": ""} | {name: name.lower() for name in ("Q", "U", "V", "RR", "LL", "RL", "LR")}


def read_obsdata(observation: Any) -> Source:
    """In Stokes parameters or in circular hands."""
    rows = observation.data
    check_count(len(rows))
    products = {
        name: (rows[f"{prefix}vis"], weights_of(rows[f"{prefix}sigma"]))
        for name, prefix in _PREFIXES.items()
        if f"{prefix}vis" in rows.dtype.names
    }
    columns = VisibilityColumns(
        mjd=observation.mjd + rows["time"] / 24,
        first=rows["t1"],
        second=rows["t2"],
        frequency=observation.rf,
        u=rows["u"],
        v=rows["v"],
        products=products,
        seconds=rows["tint"] if "tint" in rows.dtype.names else None,
    )
    sky = 15 * float(observation.ra), float(observation.dec)
    sites = observation.tarr
    has_places = {"site", "x", "y", "z"} <= set(getattr(getattr(sites, "dtype", None), "names", ()))
    places = {str(s["site"]): (s["x"], s["y"], s["z"]) for s in sites} if has_places else {}
    return visibility_source(columns, str(observation.source), sky, [], places)
