"""eht-imaging's Obsdata objects."""

from typing import Any

from surrogate.io.readers.source import Source
from surrogate.io.readers.visibilities.columns import Columns, check_count, visibility_source
from surrogate.io.readers.visibilities.hands import weights_of


def read_obsdata(observation: Any) -> Source:
    """In Stokes parameters or in circular hands."""
    rows = observation.data
    check_count(len(rows))
    products = {
        name: (rows[f"{prefix}vis"], weights_of(rows[f"{prefix}sigma"]))
        for name, prefix in (("I", ""), ("RR", "rr"), ("LL", "ll"))
        if f"{prefix}vis" in rows.dtype.names
    }
    columns = Columns(
        mjd=observation.mjd + rows["time"] / 24,
        first=rows["t1"],
        second=rows["t2"],
        frequency=observation.rf,
        u=rows["u"],
        v=rows["v"],
        products=products,
    )
    sky = 15 * float(observation.ra), float(observation.dec)
    return visibility_source(columns, str(observation.source), sky, [])
