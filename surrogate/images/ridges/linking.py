"""Choosing, among all crests, those that form one nearly circular ring.

Direct emission and spiral arms also have crests, but broad ones that drift in radius. A ring is
scored by the merit of the crests that a smooth closed curve collects, one for each sector.
"""

import numpy as np

from surrogate.core.types import Array
from surrogate.images.ridges.crests import Crests, Guide, harmonic_design

# Prior SD in M of the guide's harmonics: the mean and first are free, and the rest are Kerr-like.
_HARMONIC_SD = np.array([3, 3, 3, 0.12, 0.12, 0.05, 0.05, 0.025, 0.025])
_TRIALS = 400  # circles through three random crests
_FINALISTS = 6  # the best of those, which are refined
_SHORTEST_ARC = 3  # sectors


def _best_per_sector(crests: Crests, scores: Array) -> Array:
    order = np.lexsort((-scores, crests.sector))
    return order[np.diff(crests.sector[order], prepend=-1) > 0]


def _tolerance(crests: Crests, base: float) -> Array:
    return np.sqrt(base**2 + crests.error**2 + (0.15 * (crests.inner + crests.outer)) ** 2)


def _scores(crests: Crests, misses: Array, base: float) -> Array:
    return crests.merit * np.exp(-0.5 * (misses / _tolerance(crests, base)) ** 2)


def polish(crests: Crests, guide: Guide, pixel: float) -> tuple[Guide, float]:
    """The guide drawn onto the nearest run of crests, and its score."""
    for base in (0.2, 0.15, 0.12, 0.1, 0.08, 0.08, 0.08):
        scores = _scores(crests, guide.misses(crests.position), np.hypot(base, 0.4 * pixel))
        rows = _best_per_sector(crests, scores)
        centre = guide.centre + complex(*guide.harmonics[1:3])
        arms = crests.position[rows] - centre
        design = harmonic_design(np.angle(arms)) * _HARMONIC_SD
        weighted = design.T * (scores[rows] / crests.merit[rows].max() / 0.15**2)
        mean = guide.harmonics[0]
        fitted = np.linalg.solve(weighted @ design + np.eye(9), weighted @ (abs(arms) - mean))
        guide = Guide(centre, fitted * _HARMONIC_SD + np.r_[mean, np.zeros(8)])
    return guide, float(scores[rows].sum())


def best_ring(
    crests: Crests, radii: tuple[float, float], pixel: float
) -> tuple[Guide, float] | None:
    """The best guide through the crests, starting from circles through three of them.

    A ring whose radius is outside `radii` needs twice the score. It can still win, so that a wrong
    theta_g is reported as such and not answered with some other ridge.
    """
    if len(crests.position) < 2 * _SHORTEST_ARC:
        return None
    rng = np.random.default_rng(0)
    chances = crests.merit**2 / (crests.merit**2).sum()
    first, second, third = rng.choice(crests.position, (3, _TRIALS), p=chances)
    with np.errstate(all="ignore"):
        ratio = (third - first) / (second - first)
        centres = first + (second - first) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
    sizes = abs(first - centres)
    plausible = (sizes > 0.65 * radii[0]) & (sizes < 1.45 * radii[1])
    centres, sizes = centres[plausible], sizes[plausible]

    def weight(radius: Array) -> Array:
        return np.where((radii[0] <= radius) & (radius <= radii[1]), 1.0, 0.5)

    misses = abs(crests.position - centres[:, None]) - sizes[:, None]
    totals = _scores(crests, misses, np.hypot(0.1, 0.4 * pixel)).sum(axis=1) * weight(sizes)
    finalists = []
    for k in np.argsort(-totals)[:_FINALISTS]:
        guide, score = polish(crests, Guide.circle(centres[k], sizes[k]), pixel)
        is_round = np.linalg.norm(guide.harmonics[3:]) < 0.2 * guide.harmonics[0]
        if is_round and 0.65 * radii[0] < guide.harmonics[0] < 1.45 * radii[1]:
            finalists.append((guide, score * float(weight(guide.harmonics[0]))))
    return max(finalists, key=lambda finalist: finalist[1], default=None)


def link(crests: Crests, guide: Guide, pixel: float, sectors: int) -> tuple[Crests, Array]:
    """The crests on the guide, one for each sector, and the number of the arc that each is in."""
    base = np.hypot(0.08, 0.4 * pixel)
    misses = guide.misses(crests.position)
    near = np.flatnonzero(abs(misses) < 2.5 * _tolerance(crests, base))
    crests, misses = crests.take(near), misses[near]
    rows = _best_per_sector(crests, _scores(crests, misses, 1.5 * base) * crests.merit)
    crests, misses = crests.take(rows), misses[rows]
    apart = (crests.sector - np.roll(crests.sector, 1)) % sectors > 2
    jumps = abs(misses - np.roll(misses, 1)) > 1.5 * _tolerance(crests, base)
    arcs = np.cumsum(apart | jumps)
    arcs %= max(arcs.max(initial=0), 1)  # the last arc continues into the first
    long = np.bincount(arcs)[arcs] >= _SHORTEST_ARC
    return crests.take(np.flatnonzero(long)), np.unique(arcs[long], return_inverse=True)[1]
