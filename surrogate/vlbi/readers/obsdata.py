"""eht-imaging's Obsdata objects."""

import math
from typing import Any

from surrogate.core.source import Source
from surrogate.core.types import Array
from surrogate.results.feeds import Feed, ehtim_feed
from surrogate.vlbi.readers.columns import VisibilityColumns, check_count, visibility_source
from surrogate.vlbi.readers.hands import weights_of
from surrogate.vlbi.telescope.arrays import TURNS_PER_DAY, sidereal_angle

_PREFIXES = {"I": ""} | {name: name.lower() for name in ("Q", "U", "V", "RR", "LL", "RL", "LR")}


def _mjd(observation: Any) -> Array:
    """Its times are in hours, of UTC or of Greenwich mean sidereal time."""
    days = observation.data["time"] / 24
    if getattr(observation, "timetype", "UTC") == "GMST":
        at_midnight = sidereal_angle(observation.mjd // 1) / math.tau % 1
        days = (days - at_midnight) / TURNS_PER_DAY
    return observation.mjd + days


def _has_columns(sites: Any, *names: str) -> bool:
    return set(names) <= set(getattr(getattr(sites, "dtype", None), "names", None) or ())


def _feeds(sites: Any) -> dict[str, Feed]:
    """None are stated if all are zeros, as they are in any Obsdata that was read from UVFITS."""
    if not _has_columns(sites, "site", "fr_par", "fr_elev", "fr_off") or not sites["fr_par"].any():
        return {}
    return {str(s["site"]): ehtim_feed(s["fr_par"], s["fr_elev"], s["fr_off"]) for s in sites}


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
        mjd=_mjd(observation),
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
    has_places = _has_columns(sites, "site", "x", "y", "z")
    places = {str(s["site"]): (s["x"], s["y"], s["z"]) for s in sites} if has_places else {}
    return visibility_source(columns, str(observation.source), sky, [], places, _feeds(sites))
