"""Accuracy of the shipped networks and of the refined inverse."""

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from surrogate.segments.grid import (
    DOMAIN_HIGH,
    PARAMETERS,
    TO_REPORTED_UNITS,
    error_summary,
    protocol_points,
)
from surrogate.segments.study.published import PUBLISHED

TABLE_I = PUBLISHED[0.0]["rmse"]


def solutions(found):
    first = np.column_stack([found.a, found.i, found.r_nl])
    return np.concatenate([first[:, None], found.alternatives], axis=1)


def on_the_grid(card):
    truth = protocol_points(40**3, 0)
    z = surrogate.coefficients(*truth.T) @ surrogate.Surrogate.load().basis[:, :4]
    forward = error_summary((surrogate.forward(*truth.T, "network") - z[:, :3]) / z[:, :3].std(0))

    def errors(*arguments):
        return (solutions(surrogate.invert(*arguments))[:, 0] - truth) * TO_REPORTED_UNITS

    network, refined, with_z4 = map(error_summary, (errors(z, False), errors(z[:, :3]), errors(z)))
    rounded = error_summary(errors(z.astype(np.float32), False))
    for k, name in enumerate(PARAMETERS):
        card.add(f"forward network, z{k + 1}: median error / s", forward["median"][k], high=2e-5)
        card.add(f"forward network, z{k + 1}: 99th percentile / s", forward["p99"][k], high=1e-3)
        card.add(f"inverse network, {name}: RMSE", network["rmse"][k], high=TABLE_I[k])
        card.add(f"inverse network, {name}: MAE", network["mae"][k], high=(1e-4, 0.1, 1e-4)[k])
        card.add(f"inverse network, {name}: MAE from float32 z", rounded["mae"][k])
        card.add(f"inverse network, {name}: RMSE from float32 z", rounded["rmse"][k])
        card.add(f"refined, z1..z3, {name}: RMSE", refined["rmse"][k])
        card.add(f"refined, with z4, {name}: RMSE", with_z4["rmse"][k], high=TABLE_I[k] / 1000)
    single = surrogate.forward(*truth.astype(np.float32).astype(float).T, "exact") - z[:, :3]
    card.add("z from float32 parameters: largest error / s", (abs(single) / z[:, :3].std(0)).max())


def at_random(card, name, low, high, count):
    truth = np.random.default_rng(0).uniform(low, high, (count, 3))
    found = surrogate.invert(surrogate.forward(*truth.T, "exact"))
    errors = np.nan_to_num(abs(solutions(found) - truth[:, None]).max(axis=2), nan=np.inf)
    card.add(f"{name}: share with the truth to 1e-5", np.mean(errors.min(axis=1) <= 1e-5), 0.999)
    card.add(f"{name}: median error", np.median(errors.min(axis=1)), high=1e-8)
    card.add(f"{name}: share ambiguous", np.mean(found.status == "ambiguous"))
    wrong = (found.status == "ok") & (errors[:, 0] > 1e-3)
    card.add(f"{name}: rows ok and off by over 1e-3", wrong.sum(), high=0)


if __name__ == "__main__":
    scores = Scorecard()
    on_the_grid(scores)
    at_random(scores, "10⁶ random rows", (0.05, np.radians(5), 0), DOMAIN_HIGH, 10**6)
    at_random(scores, "2·10⁵ near the fold", (0.8, 0.3, 0), (*DOMAIN_HIGH[:2], 0.15), 200_000)
    scores.finish()
