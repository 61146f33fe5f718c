"""exp, log and sin in float32, as polynomials without branches, so that loops over rays vectorise.

The library's versions are calls, which take one number at a time. These are good to about 1e-5.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from surrogate.core.jit import single

_ONE_BITS = np.int32(127 << 23)
_ROOT_HALF_BITS = np.float32(math.sqrt(0.5)).view(np.int32)
_MANTISSA = np.int32(23)


def _bitcast(_: Any, value: Any) -> Any:
    """The same 32 bits as an integer, or as a float."""
    target = types.float32 if value == types.int32 else types.int32

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return target(value), build


_reinterpret: Any = intrinsic(_bitcast)


@single
def exp(x: Any) -> Any:
    """e^x, held between e^-50 and e^50 so that products of a few stay normal numbers."""
    doublings = min(max(x, -50.0), 50.0) * 1.44269504
    whole = np.rint(doublings)
    f = doublings - whole
    power = _reinterpret(np.int32((np.int32(whole) << _MANTISSA) + _ONE_BITS))
    return power * (1.0 + f * (0.69312420 + f * (0.24022349 + f * (0.05590642 + f * 0.00967101))))


@single
def log(x: Any) -> Any:
    """ln x for x > 0, from the series of 2 atanh((m - 1)/(m + 1)) with m near 1."""
    bits = _reinterpret(x)
    doublings = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> _MANTISSA)
    m = _reinterpret(np.int32(bits - np.int32(doublings << _MANTISSA)))
    s = (m - 1.0) / (m + 1.0)
    return 0.69314718 * np.float32(doublings) + s * (2.0 + s * s * (0.6665562 + s * s * 0.4120199))


@single
def sin_turns(turns: Any) -> Any:
    """sin(2 pi turns), with zeros exactly at whole and half turns."""
    t = turns - np.rint(turns)
    u = t * t
    return t * (0.25 - u) * (25.132366 + u * (-64.788186 + u * (66.09477 - u * 32.05985)))
