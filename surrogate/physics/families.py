"""The built-in families of spacetimes. Their formulas are in `metric`."""

import math
from typing import NamedTuple

KERR_NEWMAN, KERR_SEN, BARDEEN, HAYWARD, TABULATED = range(5)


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
