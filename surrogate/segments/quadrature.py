"""Quadrature rules for the coefficient integrals.

Seen from the middle of its chord, a segment is about 0.1 away overhead and 1 away at its ends, so
the integrand has a sharp dip. Gauss-Legendre nodes are drawn toward it by a sinh substitution.
"""

import numpy as np

from surrogate.core.types import Array


def sinh_rule(count: int, dip_width: float) -> tuple[Array, Array]:
    """Nodes and weights on [-1, 1], dense within `dip_width` of 0."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    reach = np.arcsinh(1 / dip_width)
    return dip_width * np.sinh(reach * nodes), dip_width * reach * np.cosh(reach * nodes) * weights


def _ladder() -> tuple[Array, Array, Array]:
    rules = [sinh_rule(48, 0.09), sinh_rule(96, 0.03)]
    # Composite rules for the flat side of a nearly extremal hole.
    nodes, weights = np.polynomial.legendre.leggauss(16)
    for panels in (16, 64, 512):
        reach = np.arcsinh(100)
        angle = (np.arange(1 - panels, panels, 2)[:, None] + nodes).ravel() * np.pi / (2 * panels)
        stretched = reach * np.sin(angle)
        slope = np.cosh(stretched) * reach * np.cos(angle) * np.pi / (2 * panels)
        rules.append((np.sinh(stretched) / 100, slope * np.tile(weights, panels) / 100))
    starts = np.cumsum([0] + [len(rule[0]) for rule in rules])
    return np.concatenate([r[0] for r in rules]), np.concatenate([r[1] for r in rules]), starts


# Ever finer rules, end to end; rule k is NODES[STARTS[k]:STARTS[k + 1]].
NODES, WEIGHTS, STARTS = _ladder()
