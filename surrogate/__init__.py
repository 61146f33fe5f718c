"""Spin and inclination of a Kerr black hole from visibilities, an image or a traced ring.

The names below are the public interface. Submodules are internal and may change.
"""

from surrogate.api.arcs import invert_arcs
from surrogate.api.fitting import fit
from surrogate.api.forecasting import forecast
from surrogate.api.geometry import coefficients, critical_curve, segment
from surrogate.api.limits import limits
from surrogate.api.metric_report.report import report
from surrogate.api.network_inputs import visibility_inputs
from surrogate.api.observables import forward, invert, jacobian, measure, posterior
from surrogate.api.observation import observe
from surrogate.api.orbits import orbits
from surrogate.api.paths import paths
from surrogate.api.shadows import from_shadow, shadow
from surrogate.api.simulation import rays, simulate_image
from surrogate.fitting.result import Fit
from surrogate.fitting.result_file import read_results
from surrogate.inference.inverse.result import Inversion
from surrogate.model import Surrogate
from surrogate.physics.spacetimes.spacetime import Spacetime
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
    "from_shadow",
    "invert",
    "invert_arcs",
    "jacobian",
    "limits",
    "measure",
    "observe",
    "orbits",
    "paths",
    "posterior",
    "rays",
    "read_results",
    "report",
    "segment",
    "shadow",
    "simulate_image",
    "visibility_inputs",
]
