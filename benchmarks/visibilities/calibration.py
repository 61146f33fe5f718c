"""Whether the intervals from visibilities hold the truth as often as they claim, and their widths.

calibration.py own [COUNT]     fresh flows from our own ray tracer, through `observe`
calibration.py TRUTH.csv       with columns file, spin, inclination_deg, theta_g_uas, and perhaps
                               array. Images go through `observe`; visibilities do not.

The prior's mean is drawn about the true theta_g, with the prior's own width.
"""

import argparse
import csv
import math
import sys
import warnings
from pathlib import Path

import numpy as np

import surrogate
from surrogate.io.readers.load import load
from surrogate.io.simulated_image import SimulatedImage
from training.config import load_config, shipped_configs
from training.visibilities.pictures import draw_flow

sys.path.insert(0, str(Path(__file__).parents[1]))
from common import Scorecard

# The array, its changes, the count of tracks, theta_g's fractional SD, and targets for the medians.
ROWS = {
    "bhex240": ("bhex", {}, 1, 0.01, {"spin error": 0.1, "spin": 0.65, "inclination": 22}),
    "bhex320": ("bhex", {"frequency": 320}, 1, 0.01, {"spin": 0.7, "inclination": 24}),
    "bhex240, 10%": ("bhex", {}, 1, 0.1, {"spin": 0.85, "theta_g": 0.12}),
    "bhex240, 3 tracks": ("bhex", {}, 3, 0.01, {}),
    "ngeht": ("ngeht", {}, 1, 0.15, {}),
    "eht2025": ("eht2025", {}, 1, 0.15, {"theta_g": 0.35}),
    "eht2017": ("eht2017", {}, 1, 0.15, {}),
}
UNITS = {"spin": 1, "inclination": 180 / math.pi, "theta_g": 1}


def own(count="100"):
    flows = load_config(shipped_configs() / "visibilities.yaml").flows
    for number in range(int(count)):
        rng = np.random.default_rng([78, number])
        scene = draw_flow(rng, flows, rng.random(3) * (1, math.pi, math.tau))
        tilt = min(scene.inclination, math.pi - scene.inclination)
        yield (
            SimulatedImage(scene.images[0], scene.pixel),
            None,
            (scene.spin, tilt, rng.uniform(3.3, 4.3)),
        )


def listed(table):
    rng = np.random.default_rng(1)
    for row in csv.DictReader(Path(table).read_text(encoding="utf-8").splitlines()):
        path, theta_g = Path(table).parent / row["file"], float(row["theta_g_uas"])
        hole = float(row["spin"]), math.radians(float(row["inclination_deg"]))
        if (content := load(path).content).kind == "visibilities":
            yield path, row["array"], (*hole, theta_g)
        else:
            image = SimulatedImage(content.data, content.pixel[0] / theta_g)
            yield image, None, (*hole, rng.uniform(3.3, 4.3))


def outcome(source, truth, setting, rng, models):
    array, changes, tracks, sd, _ = setting
    if isinstance(source, SimulatedImage):
        days = 58000 + 2 * np.arange(tracks) + rng.random(tracks)
        given = {"theta_g": truth[2], **changes}
        source = [
            surrogate.observe(source, array, start=day, seed=int(rng.integers(2**31)), **given)
            for day in days
        ]
    mean = truth[2] / (1 + sd * np.clip(rng.normal(), -3, 3))
    fit = surrogate.fit(source, theta_g=(mean, sd * mean), combine=True, models=models)
    if fit.whole_range:
        return {"reason": fit.warnings[0]}
    row = {"ok": fit.status == "ok", "spin error": abs(fit.spin.value - truth[0])}
    for (name, unit), value in zip(UNITS.items(), truth, strict=True):
        estimate = getattr(fit, name)
        row[name, "held"] = estimate.low <= value <= estimate.high
        row[name] = (estimate.high - estimate.low) * (1 / value if name == "theta_g" else unit)
    return row


def report(rows, targets, card):
    card.add("share refused", np.mean(["reason" in row for row in rows]), high=0.1)
    for row in (row for row in rows if "reason" in row):
        print(f"    {row['reason'][:110]}")
    rows = [row for row in rows if "reason" not in row]
    card.add("share ok, of the rest", np.mean([row["ok"] for row in rows]))
    for name in UNITS:
        card.add(f"{name}: 95% coverage", np.mean([row[name, "held"] for row in rows]), 0.9)
    for name in ("spin error", *UNITS):
        label = f"median {name}" if name == "spin error" else f"{name}: median width"
        card.add(label, np.median([row[name] for row in rows]), high=targets.get(name, math.inf))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("source", nargs="+")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--repeats", type=int, default=1, help="tracks on each image")
    parser.add_argument("--models", help="a retrained model folder")
    options, scores = parser.parse_args(), Scorecard()
    cases = list(
        own(*options.source[1:]) if options.source[0] == "own" else listed(*options.source)
    )
    networks = surrogate.Surrogate.load(options.models)
    warnings.filterwarnings("ignore", "pixels of")
    for title in options.rows:
        generator, one_track = np.random.default_rng(0), ROWS[title][2] == 1
        found = [
            outcome(source, truth, ROWS[title], generator, networks)
            for source, array, truth in cases * options.repeats
            if array is None or (one_track and title.startswith(array))
        ]
        if found:
            print(f"\n{title}: {len(found)} observations")
            report(found, ROWS[title][4], scores)
    scores.finish()
