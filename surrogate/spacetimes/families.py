"""The metrics that have a name. Each is a formula like any user's."""

import math
from typing import NamedTuple

KERR_FORMULA = "delta = r^2 - 2*r + a^2"


class Family(NamedTuple):
    formula: str
    q_limit: float
    """Beyond it not even a = 0 has a horizon."""


# Written so that q's part is a small term of its own, which rounds least.
FAMILIES = {
    "kerr-newman": Family("delta = r*(r - 2) + (a^2 + q^2)", 1.0),
    "kerr-sen": Family("h = r*(r + q^2); p = h + a^2; delta = p - 2*r", math.sqrt(2)),
    "bardeen": Family("delta = r^2 + a^2 - 2*r*(1 - q^2/(r^2 + q^2))^1.5", math.sqrt(16 / 27)),
    "hayward": Family("delta = r*(r - 2) + a^2 + 2*r*q^3/(r^3 + q^3)", (32 / 27) ** (1 / 3)),
}
