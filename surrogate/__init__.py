"""Spin and inclination of a Kerr black hole from visibilities, an image or a traced ring.

The names below are the public interface. Submodules are internal and may change.
"""

from surrogate.arcs.invert import invert_arcs
from surrogate.core.errors import InputError
from surrogate.fitting.fit import fit
from surrogate.fitting.forecast import forecast
from surrogate.fitting.network_inputs import season_inputs, visibility_inputs
from surrogate.observing.observe import observe
from surrogate.raytrace.simulate import rays, simulate_image
from surrogate.results.fit import Fit
from surrogate.results.result_file import read_results
from surrogate.segments.geometry import coefficients, critical_curve, segment
from surrogate.segments.inverse.result import Inversion
from surrogate.segments.model import Surrogate
from surrogate.segments.observables import forward, invert, jacobian, measure, posterior
from surrogate.shadows.limits import limits
from surrogate.shadows.orbits import orbits
from surrogate.shadows.paths import paths
from surrogate.shadows.report.report import report
from surrogate.shadows.shadow import from_shadow, shadow
from surrogate.spacetimes.spacetime import Spacetime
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
    "season_inputs",
    "segment",
    "shadow",
    "simulate_image",
    "visibility_inputs",
]
