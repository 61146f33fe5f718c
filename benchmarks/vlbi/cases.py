"""The flows and the arrays that the benchmarks of visibilities share."""

import csv
import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import surrogate
from surrogate.inputs.load import load
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from surrogate.raytrace.turbulence import draw_waves
from training.config import load_config, shipped_configs
from training.images.variety import draw_flows
from training.vlbi.reconstructions import draw_flow

CONFIG = load_config(shipped_configs() / "visibilities.yaml")[-1]
UNITS = {"spin": 1, "inclination": 180 / math.pi, "theta_g": 1}
# The array, its changes, and the largest share of flows that it may refuse.
ROWS = {
    "bhex240": ("bhex", {}, 0.1),
    "bhex320": ("bhex", {"frequency": 320}, 0.1),
    "ngeht": ("ngeht", {}, 0.25),
    "eht2025": ("eht2025", {}, 0.25),
    "eht2017": ("eht2017", {}, 0.4),
    "sgra-bhex": ("bhex", {"source": "sgra"}, math.inf),
    "sgra-eht2017": ("eht2017", {"source": "sgra"}, math.inf),
}


class Case(NamedTuple):
    """An image in M, or a file of visibilities with its array and theta_g."""

    source: object
    spin: float
    inclination: float
    array: str | None = None
    theta_g: float | None = None


def own(count, seed):
    """Fresh flows, as varied as those of training."""
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        scene = draw_flow(rng, CONFIG.flows, rng.random(3) * (1, math.pi, math.tau))
        tilt = min(scene.inclination, math.pi - scene.inclination)
        yield Case(SimulatedImage(scene.images[0], scene.pixel), scene.spin, tilt)


def listed(table):
    """With the columns file, spin, inclination_deg, theta_g_uas, and for visibilities array."""
    for row in csv.DictReader(Path(table).read_text(encoding="utf-8").splitlines()):
        path, theta_g = Path(table).parent / row["file"], float(row["theta_g_uas"])
        hole = float(row["spin"]), math.radians(float(row["inclination_deg"]))
        if (content := load(path).content).kind == "visibilities":
            yield Case(path, *hole, row["array"], theta_g)
        else:
            yield Case(SimulatedImage(content.data, content.pixel[0] / theta_g), *hole)


def movie(rng, changing, photon_ring=True):
    """Endless cases of one compact flow. If it is changing, each has new turbulence."""
    spin, inclination, angle = rng.random(3) * (1, math.pi, math.tau)
    screen, radii = pixel_centres(100, 0.26, angle), abs(pixel_centres(100, 0.26, 0))

    def image(flow):
        light = trace(spin, inclination, screen, [flow], photon_ring=photon_ring).intensity[0]
        return light * np.exp(-((radii / 12) ** 6))

    while True:
        (flow,) = with_depths(spin, inclination, *draw_flows(rng, CONFIG.flows, 1))
        flow = replace(flow, turbulence=rng.uniform(0.3, 1.3)) if changing else flow
        light = image(flow)
        if light[radii > 10].sum() < 0.15 * light.sum():
            break
    while True:
        yield Case(SimulatedImage(light, 0.26), spin, min(inclination, math.pi - inclination))
        if changing:
            light = image(replace(flow, waves=draw_waves(rng)))


def observed(case, array, changes, theta_g, rng, day=0):
    """A track that starts at a random hour."""
    if case.array:
        return case.source
    settings = {"start": 58000 + day + rng.random(), "seed": int(rng.integers(2**31)), **changes}
    return surrogate.observe(case.source, array, theta_g=theta_g, **settings)


def scored(fit, case, theta_g):
    """Whether each interval holds the truth, and its width; for a refusal, the reason."""
    if fit.whole_range:
        return {"reason": fit.reason}
    row = {"ok": fit.status == "ok", "spin error": abs(fit.spin.value - case.spin)}
    if not case.array and (imager := fit.provenance.get("imager")):
        row["flux"] = imager["flux_jy"]
    for (name, unit), value in zip(UNITS.items(), (*case[1:3], theta_g), strict=True):
        estimate = getattr(fit, name)
        row[name, "held"] = estimate.low <= value <= estimate.high
        row[name] = (estimate.high - estimate.low) * (1 / value if name == "theta_g" else unit)
    return row
