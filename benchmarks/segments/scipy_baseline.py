"""The coefficients as one would first write them: the paper's formulas, and brentq at each node."""

import math

import numpy as np
from scipy.optimize import brentq

NODES, WEIGHTS = np.polynomial.legendre.leggauss(96)


def scipy_coefficients(a, i, r_nl):
    def screen(r):
        xi = (r * r + a * a) / a - 2 * r * (r * r - 2 * r + a * a) / (a * (r - 1))
        eta = -(r**3) * (r * (r - 3) ** 2 - 4 * a * a) / (a * a * (r - 1) ** 2)
        return -xi / math.sin(i), eta + (a * math.cos(i)) ** 2 - (xi / math.tan(i)) ** 2

    def point(r):
        alpha, beta_squared = screen(r)
        return np.array([alpha, math.sqrt(max(beta_squared, 0))])

    def root(function, low, high):
        return brentq(function, low, high, xtol=1e-15)

    horizon = 1 + math.sqrt(1 - a * a)
    polar = root(lambda r: screen(r)[0], horizon, 4.5)
    r_min, r_max = (
        root(lambda r: screen(r)[1], *ends) for ends in ((horizon, polar), (polar, 4.5))
    )
    r_e = root(lambda r: np.linalg.norm(point(r) - point(r_max)) - 2, r_min, r_max)
    r_l = r_min + (r_e - r_min) * r_nl
    r_r = root(lambda r: np.linalg.norm(point(r) - point(r_l)) - 2, r_l, r_max)
    middle, along = (point(r_l) + point(r_r)) / 2, (point(r_r) - point(r_l)) / 2
    frame = np.array([along, [-along[1], along[0]]])

    def rho(phi):
        def turn(r):
            x, y = frame @ (point(r) - middle)
            return math.atan2(abs(y), x) - phi

        return np.linalg.norm(point(root(turn, r_l, r_r)) - middle)

    angles = (NODES + 1) * math.pi / 2
    return np.cos(np.outer(range(8), angles)) @ (WEIGHTS * [rho(phi) for phi in angles]) / 2
