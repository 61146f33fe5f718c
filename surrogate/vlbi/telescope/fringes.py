"""Which scans a correlator would keep: those in which it finds fringes."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from surrogate.core.batches import labels
from surrogate.core.types import Array


def has_fringes(records: Array, least_snr: float) -> Array:
    """Which records join two stations that a chain of detections links, in their scan and band.

    A global fringe fit then knows both stations' delays, so it recovers their weak baseline too.
    """
    scans = np.tile(labels(records["band"], records["mjd"]), 2)
    first, second = labels(scans, np.r_[records["first"], records["second"]]).reshape(2, -1)
    is_strong = abs(records["value"]) >= least_snr * records["sigma"]
    count = max(first.max(), second.max()) + 1
    links = coo_array(
        (np.ones(is_strong.sum()), (first[is_strong], second[is_strong])), (count,) * 2
    )
    group = connected_components(links, directed=False)[1]
    return group[first] == group[second]
