"""Score the ridge method on black holes that the calibration never saw.

python -m benchmarks.images.score FOLDER [--calibration]
"""

import sys
from pathlib import Path

import numpy as np

import surrogate
from benchmarks.common import Scorecard
from benchmarks.images.library import cases


def outcomes(folder: Path, held_out: bool) -> list[dict]:
    rows = []
    for case in cases(folder, held_out):
        row = {"kind": case.kind, "status": "no ring"}
        try:
            fit = surrogate.fit(case.data, pixel_size=f"{case.pixel}M", method="arc")
        except surrogate.InputError:
            rows.append(row)
            continue
        row["status"] = fit.status
        for name, truth in (("spin", case.spin), ("inclination", case.inclination)):
            estimate = getattr(fit, name)
            row[name] = estimate.low <= truth <= estimate.high
            row[f"{name} width"] = estimate.high - estimate.low
        rows.append(row)
    return rows


if __name__ == "__main__":
    everything = outcomes(Path(sys.argv[1]), held_out="--calibration" not in sys.argv)
    card = Scorecard()
    for kind in ("sharp", "blurred", "noisy", "all"):
        rows = [row for row in everything if kind in (row["kind"], "all")]
        print(f"{kind}: {len(rows)} images")
        for status in ("ok", "uninformative", "poor_fit", "no ring"):
            card.add(f"  share {status}", np.mean([row["status"] == status for row in rows]))
        answered = [row for row in rows if row["status"] in ("ok", "uninformative")]
        ok = [row for row in rows if row["status"] == "ok"]
        for name, unit in (("spin", 1), ("inclination", 180 / np.pi)):
            card.add(f"  {name}: coverage", np.mean([row[name] for row in answered]), 0.9)
            card.add(f"  {name}: coverage when ok", np.mean([row[name] for row in ok]), 0.9)
            card.add(
                f"  {name}: median width when ok",
                np.median([r[f"{name} width"] for r in ok]) * unit,
            )
    card.finish()
