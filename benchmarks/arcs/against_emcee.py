"""`fit` against emcee on the plain likelihood: no binning, no marginalisation, no shared sampler.

emcee samples a, i, the position angle, the centre, the noise and, if uncertain, the scale. It is
started from our own samples, so it pays for no search, and it runs until it has as many
independent samples as `fit` aims for. Its walkers cannot pass between the true solution and
the mirrored one, so both are compared on the true one; calibration.py tests their shares.
"""

import time

import emcee
import numpy as np

import surrogate
from benchmarks.common import Scorecard, best_time
from surrogate.arcs.exact.distance import Placement, Shape, measure_points
from surrogate.arcs.exact.sampler import EFFECTIVE_SAMPLES
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.spacetimes.coordinates import SPIN_MAX
from surrogate.spacetimes.curves.points import closed_curve

WALKERS = 32
CASES = {
    "half ring": (0.94, np.radians(17), (0, np.pi), 0.01, 0.0),
    "edge-on": (0.9, np.radians(85), (0, 2 * np.pi), 0.03, 0.0),
    "mass to 10%": (0.9, np.radians(60), (0, 2 * np.pi), 0.02, 0.1),
    "short arc": (0.6, np.radians(50), (0.5, 2.6), 0.003, 0.0),
}


def log_posterior(x, points, scale_sd):
    spin, inclination, angle, x0, y0, log_noise, pull = x
    if not (0 < spin < SPIN_MAX and 0 < inclination < np.pi / 2 and abs(angle) < np.pi / 2):
        return -np.inf
    placement = Placement(x0, y0, 1 + scale_sd * pull, angle)
    distances = measure_points(Shape(None, spin, np.sin(inclination)), placement, points)[0]
    return (
        -0.5 * (distances @ distances / np.exp(2 * log_noise) + pull**2) - len(points) * log_noise
    )


def upright_samples(fit):
    """(n, 3) of a, i and the position angle, without the mirrored solution."""
    angles = (fit.samples["position_angle"] + np.pi) % (2 * np.pi) - np.pi
    rows = np.column_stack([fit.samples["spin"], fit.samples["inclination"], angles])
    return rows[abs(angles) < np.pi / 2]


def run_emcee(points, scale_sd, fit, centre):
    rng = np.random.default_rng(0)
    start = rng.normal(0, 1e-3, (WALKERS, 7))
    start[:, :3] = upright_samples(fit)[:WALKERS]
    start[:, 3] += centre
    start[:, 5] += np.log(fit.noise)
    moves = [(emcee.moves.StretchMove(), 0.5), (emcee.moves.DEMove(), 0.5)]
    sampler = emcee.EnsembleSampler(WALKERS, 7, log_posterior, args=(points, scale_sd), moves=moves)
    sampler.random_state = np.random.RandomState(0).get_state()
    state = sampler.run_mcmc(start, 1500)
    sampler.reset()
    while True:
        state = sampler.run_mcmc(state, 2000)
        lag = sampler.get_autocorr_time(tol=0)[:2].max()
        if sampler.iteration * WALKERS / lag > EFFECTIVE_SAMPLES:
            return sampler.get_chain(flat=True)[:, :2]


if __name__ == "__main__":
    card = Scorecard()
    for name, (spin, inclination, arc, noise, scale_sd) in CASES.items():
        points = simulate_trace(spin, inclination, arc, 200, noise)
        settings = {"unit": "uas", "theta_g": (1, scale_sd)}
        ours = best_time(lambda: surrogate.fit(points, **settings))  # noqa: B023
        fit, began = surrogate.fit(points, **settings), time.perf_counter()
        chain = run_emcee(points, scale_sd, fit, closed_curve(spin, inclination, 2)[:, 0].mean())
        card.add(f"{name}: seconds for fit", ours)
        card.add(f"{name}: times faster than emcee", (time.perf_counter() - began) / ours, 20)
        for k, parameter in enumerate(("spin", "inclination")):
            theirs = chain[:, k]
            marks = np.percentile(upright_samples(fit)[:, k], [2.5, 16, 50, 84, 97.5])
            gap = abs(
                np.mean(theirs[:, None] < marks, axis=0) - [0.025, 0.16, 0.5, 0.84, 0.975]
            ).max()
            card.add(f"{name}, {parameter}: largest gap between the CDFs", gap, high=0.06)
    card.finish()
