"""Coverage of `posterior`, and its RMSE against a brute-force posterior."""

import time

import numpy as np
from scipy.spatial import KDTree

import surrogate
from benchmarks.common import Scorecard
from surrogate.segments.grid import PARAMETERS
from surrogate.spacetimes.coordinates import SPIN_MAX

ROWS = 1000
CLOUD = 30_000_000
HIGH = (SPIN_MAX, np.pi / 2, 1)


def brute_force_means(z, tree, cloud):
    """Prior draws weighted by the likelihood; z is in units of its noise."""
    means = []
    for row in z:
        near = np.array(tree.query_ball_point(row, max(4.5, 1.5 * tree.query(row, 20)[0][-1])))
        squares = ((tree.data[near] - row) ** 2).sum(axis=1)
        means.append(np.average(cloud[near], axis=0, weights=np.exp((squares.min() - squares) / 2)))
    return np.array(means)


if __name__ == "__main__":
    card, rng = Scorecard(), np.random.default_rng(0)
    cloud = rng.uniform(0, HIGH, (CLOUD, 3))
    cloud_z = surrogate.forward(*cloud.T, "exact")
    spread = cloud_z.std(axis=0)
    for level, draws in (
        (1e-8, 0),
        (1e-6, 0),
        (1e-4, 0),
        (1e-3, CLOUD),
        (1e-2, 10**6),
        (1e-1, 10**5),
    ):
        truth, sigma = rng.uniform(0, HIGH, (ROWS, 3)), level * spread
        z = surrogate.forward(*truth.T, "exact") + rng.normal(0, sigma, (ROWS, 3))
        start = time.perf_counter()
        found = surrogate.posterior(z, sigma)
        card.add(f"σ = {level:g}: seconds for {ROWS} rows", time.perf_counter() - start)
        card.add("  share ok", np.mean(found.status == "ok"))
        for share, (low, high) in ((0.68, found.interval(0.68)), (0.95, (found.low, found.high))):
            for name, inside in zip(PARAMETERS, ((low <= truth) & (truth <= high)).T, strict=True):
                card.coverage(f"  {name}: {share:.0%} coverage", list(inside), share)
        if draws:
            brute = brute_force_means(
                z / sigma, KDTree(cloud_z[:draws] / sigma, balanced_tree=False), cloud
            )
            ratios = np.sqrt(((found.mean - truth) ** 2).sum(0) / ((brute - truth) ** 2).sum(0))
            for name, ratio in zip(PARAMETERS, ratios, strict=True):
                card.add(f"  {name}: RMSE over brute force's", ratio, high=1.1)
    card.finish()
