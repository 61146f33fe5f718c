"""Spin and inclination of a Kerr black hole from its image, or a piece of its photon ring.

The names below are the public interface. Submodules are internal and may change.
"""

from surrogate.api.fitting import fit, forecast
from surrogate.api.geometry import coefficients, critical_curve, segment, shadow
from surrogate.api.observables import forward, invert, measure, posterior
from surrogate.api.simulation import simulate_image
from surrogate.apps.fitting.result import Fit
from surrogate.inference.inverse.result import Inversion
from surrogate.io.result_table import read_results
from surrogate.model import Surrogate
from surrogate.physics.spacetime import Spacetime
from surrogate.support.errors import InputError
from surrogate.version import __version__

__all__ = [
    "Fit",
    "InputError",
    "Inversion",
    "Spacetime",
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
    "read_results",
    "segment",
    "shadow",
    "simulate_image",
]
