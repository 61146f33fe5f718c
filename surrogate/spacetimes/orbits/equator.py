"""The metric on the equator, for many radii at once.

With rho² = P - a², and Sigma = h there,

    g_tt = -h (Delta - a²) / rho⁴        g_tφ = -h a (P - Delta) / rho⁴
    g_φφ = h (P² - a² Delta) / rho⁴

A jet is an array whose first axis holds a value, and its first two derivatives by r.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.types import Array
from surrogate.spacetimes.formulas.jets import product, quotient
from surrogate.spacetimes.sampled import functions_of
from surrogate.spacetimes.spacetime import Spacetime, own_q


def times(first: Array, second: Array) -> Array:
    """The product of two jets."""
    return np.array(product(first, second))


def over(top: Array, bottom: Array) -> Array:
    """Their quotient."""
    return np.array(quotient(top, bottom))


class Equator(NamedTuple):
    """Jets of P, Delta and h, and a spin that broadcasts with their values."""

    p: Array
    delta: Array
    h: Array
    spin: Array

    @property
    def rho2(self) -> Array:
        return np.array([self.p[0] - self.spin**2, *self.p[1:]])

    def components(self) -> tuple[Array, Array, Array]:
        """Jets of g_tt, g_tφ and g_φφ."""
        a, rho2 = self.spin, self.rho2
        factor = over(over(self.h, rho2), rho2)
        static = np.array([a * a - self.delta[0], *-self.delta[1:]])
        parts = static, a * (self.delta - self.p), times(self.p, self.p) - a * a * self.delta
        tt, tphi, phiphi = (times(factor, part) for part in parts)
        return tt, tphi, phiphi


class Holes(NamedTuple):
    """Members of one spacetime, as flat arrays."""

    spacetime: Spacetime
    spins: Array
    qs: Array
    clocks: Array
    """f where the observer is, whose time is used; 1 if the metric is flat."""

    @classmethod
    def one(cls, spacetime: Spacetime, spin: float, clock: float = 1.0) -> "Holes":
        return cls(spacetime, *np.array([[spin], [own_q(spacetime)], [clock]], float))

    def take(self, rows: Array | slice) -> "Holes":
        return Holes(self.spacetime, self.spins[rows], self.qs[rows], self.clocks[rows])

    def at(self, radii: ArrayLike) -> Equator:
        """For a row of radii for each hole."""
        r, a = np.array(radii, float, ndmin=2), self.spins[:, None]
        p, delta, h = functions_of(self.spacetime, self.spins, self.qs, r)
        return Equator(p * np.sqrt(self.clocks[:, None]), delta, h, a)
