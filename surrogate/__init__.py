"""Spin and inclination of a Kerr black hole from a piece of its photon ring.

The names below are the public interface. Submodules are internal and may change.
"""

from surrogate.api import (
    coefficients,
    critical_curve,
    fit,
    forecast,
    forward,
    invert,
    measure,
    posterior,
    segment,
)
from surrogate.apps.fitting.result import Fit
from surrogate.inference.inverse.result import Inversion
from surrogate.model import Surrogate
from surrogate.support.errors import InputError
from surrogate.version import __version__

__all__ = [
    "Fit",
    "InputError",
    "Inversion",
    "Surrogate",
    "__version__",
    "coefficients",
    "critical_curve",
    "fit",
    "forecast",
    "forward",
    "invert",
    "measure",
    "posterior",
    "segment",
]
