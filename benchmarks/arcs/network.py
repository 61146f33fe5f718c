"""arc.onnx: coverage, widths against `fit`, impostors and speed. Run it on one idle core.

python -m benchmarks.arcs.network [MODEL_FOLDER]

The arcs are made here from `critical_curve`, apart from training's own.
"""

import os
import sys
import time

os.environ["KERR_SURROGATE_THREADS"] = "1"

import numpy as np

import surrogate
from benchmarks.common import Scorecard, best_time
from surrogate.arcs.network import arc_network
from surrogate.segments.model import maps_of

MODELS = surrogate.Surrogate.load(*sys.argv[1:2])
NETWORK = arc_network(maps_of(MODELS))
SPACETIME = surrogate.Spacetime(NETWORK.spacetime)
NAMES = ("spin", "inclination", "q")[: len(NETWORK.ranges)]


def hole(rng):
    """From the prior, with its closed curve."""
    while True:
        truth = rng.uniform(*np.transpose(NETWORK.ranges))
        own = SPACETIME.member(truth[2]) if truth[2:].size else SPACETIME
        if own.has_horizon(truth[0]):
            curve = surrogate.critical_curve(*truth[:2], 3000, spacetime=own) @ [1, 1j]
            return truth, np.r_[curve, curve[0]]


def case(rng, count=None, spoil=None):
    """The truth, and the network's inputs: points at random, denser toward one end."""
    truth, curve = hole(rng)
    count = count or round(30 * (1000 / 30) ** rng.random())
    noise, sd = 0.002 * 100 ** rng.random(), rng.choice([0, rng.uniform(0, 0.1)])
    length = np.r_[0, abs(np.diff(curve)).cumsum()]
    places = rng.random() + min(rng.uniform(0.2, 1.1), 1) * rng.random(count) ** rng.uniform(1, 1.4)
    points = np.interp(places % 1, length / length[-1], curve) * rng.normal(1, sd)
    points = (spoil(points, sd, rng) if spoil else points) * np.exp(2j * np.pi * rng.random())
    points = np.c_[points.real, points.imag] + rng.normal(0, 5, 2)
    return truth, (points + rng.normal(0, noise, (count, 2)), rng.choice([0, noise]), sd)


def answers(cases):
    """(arcs, parameters, 3), whether each holds the truth, and `in_domain`."""
    found = [NETWORK(*(np.array([each]) for each in inputs)) for _, inputs in cases]
    table = np.array([[row[name][0] for name in NAMES] for row in found])
    truth = np.array([truth for truth, _ in cases])
    holds = (table[..., 1] <= truth) & (truth <= table[..., 2])
    return table, holds, np.array([row["in_domain"][0] for row in found])


def exact(points, sigma, sd):
    return surrogate.fit(points, sigma or None, unit="uas", theta_g=(1, sd), spacetime=SPACETIME)


def stretched(points, _, rng):
    turn = np.exp(2j * np.pi * rng.random())
    along = points * turn
    return along.real * rng.uniform(1.1, 1.4) + 1j * along.imag * rng.uniform(0.8, 1)


def lobed(points, _, rng):
    wave = np.cos(rng.integers(3, 7) * np.angle(points) + rng.uniform(0, 7))
    return points * (1 + rng.uniform(0.02, 0.1) * wave)


def resized(points, sd, rng):
    return points * (rng.uniform(1.1, 1.5) + 3 * sd) ** rng.choice([-1, 1])


def strayed(points, _, rng):
    strays = max(round(len(points) * rng.uniform(0, 0.1)), 1)
    return np.r_[points[strays:], rng.uniform(-7, 7, (strays, 2)) @ [1, 1j]]


if __name__ == "__main__":
    card, rng = Scorecard(), np.random.default_rng(2027)
    cases = [case(rng) for _ in range(6000)]
    table, holds, inside = answers(cases)
    card.add("share in the domain", inside.mean(), 0.95)
    for name, covered in zip(NAMES, holds[inside].T, strict=True):
        card.add(f"{name}: coverage", covered.mean(), 0.93, 0.97)
    if not SPACETIME.is_family:
        rows = np.flatnonzero(inside)[:600]
        fits = [exact(*cases[row][1]).spin for row in rows]
        widths = np.array([spin.high - spin.low for spin in fits])
        ratios = (table[rows, 0, 2] - table[rows, 0, 1]) / widths
        card.add("spin's width over fit's: median", np.median(ratios), high=1.1)
        card.add("the same, where fit's is under 0.05", np.median(ratios[widths < 0.05]), high=1.25)
        for spoil in (stretched, lobed, resized, strayed):
            _, holds, inside = answers([case(rng, spoil=spoil) for _ in range(1000)])
            card.add(f"{spoil.__name__}: refused or covered", np.mean(~inside | holds.all(1)), 0.95)
    batch = [np.array(each) for each in zip(*(case(rng, 100)[1] for _ in range(1000)), strict=True)]
    start = time.perf_counter()
    for inputs in list(zip(*batch, strict=True))[:40]:
        exact(*inputs)
    slow, fast = (time.perf_counter() - start) / 40, best_time(lambda: NETWORK(*batch), 9) / 1000
    card.add("µs an arc of 100 points, in onnxruntime", fast * 1e6)
    card.add("times faster than fit", slow / fast, 1000)
    taken = [each[NETWORK(*batch)["in_domain"]] for each in batch]
    for name, inputs in (("arcs in the domain", taken), ("with the exact fits", batch)):
        seconds = best_time(lambda inputs=inputs: surrogate.invert_arcs(*inputs, MODELS))
        card.add(f"invert_arcs, {name}: times faster", slow * len(inputs[0]) / seconds)
    card.finish()
