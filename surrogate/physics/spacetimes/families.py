"""The built-in families of spacetimes. Their formulas are in `metric`."""

import math
from typing import NamedTuple

KERR_NEWMAN, KERR_SEN, BARDEEN, HAYWARD, TYPED = range(5)
LAST_SHARE = 1 - 1e-10  # of the largest spin; its curve is within 1e-4 M of the extremal one


class Family(NamedTuple):
    code: int
    q_limit: float
    """Beyond it not even a = 0 has a horizon."""
    power: int
    """The lowest power of q in the metric."""


FAMILIES = {
    "kerr-newman": Family(KERR_NEWMAN, 1.0, 2),
    "kerr-sen": Family(KERR_SEN, math.sqrt(2), 2),
    "bardeen": Family(BARDEEN, math.sqrt(16 / 27), 2),
    "hayward": Family(HAYWARD, (32 / 27) ** (1 / 3), 3),
}
