"""A formula with two ranges, as the family of one constant at a value of the other."""

import numpy as np

from surrogate.spacetimes.formulas.planes import Ranged
from surrogate.spacetimes.spacetime import Spacetime, without_warnings

_OUTSIDE = 37.3  # M; a radius at which any formula should have a value


def lacks_a_value(constant: Ranged, value: float) -> bool:
    """Whether the formula is 0/0 there, whatever the other constant is."""
    from surrogate.spacetimes.metric import functions_at

    family = without_warnings(constant.fixed(value))
    assert family.q_range
    qs = np.linspace(*family.q_range, 3)
    functions = functions_at(family.metric, np.zeros(3), qs, np.full((3, 1), _OUTSIDE))
    return bool(np.isnan(functions[:2, 0].sum(axis=0)).all())


def slice_at(constant: Ranged, value: float) -> Spacetime:
    """It gives no warning. Where the formula is 0/0, it is taken a little further on, as for q."""
    from surrogate.spacetimes.metric import NUDGE

    return without_warnings(constant.fixed(value + NUDGE * lacks_a_value(constant, value)))
