"""Whether the image network's intervals hold the truth as often as they claim.

network_coverage.py own [COUNT]     fresh flows from our own ray tracer
network_coverage.py spheres [COUNT] spherical gas, at rest or falling, as theory papers have it
network_coverage.py discs [COUNT]   their thin discs, which end at the ISCO or further in
network_coverage.py aart FOLDER     the held-out holes of render_aart.py
network_coverage.py TRUTH.csv       with columns file, spin, inclination_deg, theta_g_uas, kind

Each image is fitted as it is, with BHEX's blur, and with a scale that is known to 10%.
"""

import argparse
import csv
import functools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage

import surrogate
from benchmarks.common import Scorecard
from benchmarks.images.library import CALIBRATION_HOLES, Case
from surrogate.inputs.load import load
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from training.config import load_config, shipped_configs
from training.images.variety import draw_flows

LEVELS = (0.5, 0.68, 0.8, 0.9, 0.95, 0.99)
SETTINGS = {"scale known": (0, 0), "BHEX's blur": (0.7, 0), "theta_g to 10%": (0, 0.1)}
NAMES = ("spin", "inclination")
SPHERE_EMISSIONS = ("1/r^2", "1/r^2", "1/r^3", "1/r^4", "exp(-r/4)", "step(r - photon_orbit)/r^2")
DISC_EMISSIONS = (
    "1/r^2",
    "1/r^3",
    "step(r - isco)/r^3",
    "step(r - isco)/(r - isco + 1)^2",
    "step(r - photon_orbit)/(r - photon_orbit + 1)^3",
)


def own(count: str = "300", photon_ring: bool = True, seed: int = 77) -> Iterator[Case]:
    variety = load_config(shipped_configs() / "image.yaml")[-1].flows
    for number in range(int(count)):
        rng = np.random.default_rng([seed, number])
        spin, inclination, angle = rng.random(3) * (1, math.pi, math.tau)
        flows = with_depths(spin, inclination, *draw_flows(rng, variety, 1))
        pixel, flow = rng.uniform(0.1, 0.3), flows[0]
        screen = pixel_centres(round(22 / pixel), pixel, angle)
        data = trace(spin, inclination, screen, flows, photon_ring=photon_ring).intensity[0]
        kind = "thin" if flow.height == 0 else "jet" if flow.jet else "thick"
        kind = "funnel" if flow.disc < 1 else kind
        kind += ", turbulent" * (flow.turbulence > 0)
        yield Case(str(number), kind, data, pixel, spin, min(inclination, math.pi - inclination))


def of_papers(flow: str, emissions: tuple, motions: tuple, count: str = "120") -> Iterator[Case]:
    """These come from other code than the flows of training, and their edges follow the spin."""
    for number in range(int(count)):
        rng = np.random.default_rng([78, number])
        spin, inclination, angle = rng.random(3) * (0.998, math.pi / 2, math.tau)
        gas = {"emission": str(rng.choice(emissions)), "motion": str(rng.choice(motions))}
        camera = {"position_angle": angle, "field": 22, "pixels": int(rng.integers(80, 160))}
        image = surrogate.simulate_image(spin, inclination, flow=flow, **gas, **camera)
        yield Case(str(number), gas["motion"], image.data, image.pixel_size, spin, inclination)


spheres = functools.partial(of_papers, "sphere", SPHERE_EMISSIONS, ("static", "infall"))
discs = functools.partial(of_papers, "disc", DISC_EMISSIONS, ("kepler", "kepler", "infall"))


def aart(folder: str) -> Iterator[Case]:
    for path in sorted(Path(folder).glob("hole*.npz")):
        if int(path.stem[4:]) >= CALIBRATION_HOLES:
            with np.load(path) as hole:
                truth = float(hole["spin"]), math.radians(hole["inclination_deg"])
                for data in hole["images"]:
                    yield Case(path.stem, "AART", data, float(hole["pixel"]), *truth)


def listed(table: str) -> Iterator[Case]:
    for row in csv.DictReader(Path(table).read_text(encoding="utf-8").splitlines()):
        image = load(Path(table).parent / row["file"]).content
        truth = float(row["spin"]), math.radians(float(row["inclination_deg"]))
        pixel = image.pixel[0] / float(row["theta_g_uas"])
        yield Case(
            row["file"], row.get("field") or row.get("kind", "yours"), image.data, pixel, *truth
        )


def cases_of(words: list[str]) -> Iterator[Case]:
    makers = {"own": own, "spheres": spheres, "discs": discs, "aart": aart}
    return makers[words[0]](*words[1:]) if words[0] in makers else listed(words[0])


def outcome(case: Case, blur: float, scale_sd: float, rng: np.random.Generator, models) -> dict:
    data = ndimage.gaussian_filter(case.data.astype(float), blur / case.pixel, mode="nearest")
    stated = 1 / (1 + scale_sd * rng.normal())  # the truth is 1
    row = {"case": case, "refused": True}
    try:
        fit = surrogate.fit(
            data, pixel_size=case.pixel, theta_g=(stated, scale_sd * stated), models=models
        )
    except surrogate.InputError as error:
        return row | {"reason": str(error)}
    if not len(fit.samples["spin"]):
        return row | {"reason": fit.reason}
    for name in NAMES:
        truth, estimate = getattr(case, name), getattr(fit, name)
        limits = {level: fit.interval(name, level) for level in LEVELS}
        limits[0.95] = estimate.low, estimate.high
        row |= {(name, level): low <= truth <= high for level, (low, high) in limits.items()}
        row[name, "error"], row[name, "width"] = (
            abs(estimate.value - truth),
            estimate.high - estimate.low,
        )
        row[name, "far"] = fit.status == "ok" and row[name, "error"] > row[name, "width"]
    return row | {"refused": False}


def report(rows: list[dict], card: Scorecard, sharp: bool) -> None:
    card.add(
        "share refused", np.mean([row["refused"] for row in rows]), high=0.06 if sharp else 0.09
    )
    widths = [1 if row["refused"] else row["spin", "width"] for row in rows]
    card.add("spin: median width, a refusal counting as 1", np.median(widths))
    for row in (row for row in rows if row["refused"]):
        print(f"    {row['case'].name}: {row['reason'][:90]}")
    rows = [row for row in rows if not row["refused"]]
    for name, unit in zip(NAMES, (1, 180 / math.pi), strict=True):
        column = {key[1]: np.array([row[key] for row in rows]) for key in rows[0] if key[0] == name}
        card.add(f"{name}: 95% coverage", column[0.95].mean(), 0.92)
        card.add(f"{name}: ok and off by over two half-widths", column["far"].sum(), high=0)
        for figure in ("error", "width"):
            card.add(f"{name}: median {figure}", np.median(column[figure]) * unit)
    groups = {"all": rows}
    for row in rows:
        case = row["case"]
        for label in (
            f"a {min(int(case.spin * 3), 2) / 3:.2f}+",
            f"i {min(int(math.degrees(case.inclination) / 30), 2) * 30}°+",
            case.kind,
        ):
            groups.setdefault(label, []).append(row)
    print(f"{'coverage of spin / inclination at':34}", *(f"{level:^9.0%}" for level in LEVELS))
    for label, group in sorted(groups.items()):
        cells = (
            "/".join(f"{np.mean([row[name, level] for row in group]):.2f}" for name in NAMES)
            for level in LEVELS
        )
        print(f"  {label:22}{len(group):10}", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("source", nargs="+")
    parser.add_argument("--models", help="a retrained model folder")
    options, scores = parser.parse_args(), Scorecard()
    networks = surrogate.Surrogate.load(options.models)
    cases = list(cases_of(options.source))
    for title, setting in SETTINGS.items():
        generator = np.random.default_rng(0)
        found = [outcome(case, *setting, generator, networks) for case in cases]
        print(f"\n{title}: {len(found)} images")
        report(found, scores, not any(setting))
    scores.finish()
