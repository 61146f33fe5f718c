"""Fit the ridge-offset prior to the calibration holes, and write it into the package.

python -m benchmarks.images.calibrate FOLDER    (FOLDER comes from render_aart.py)
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.images.library import CALIBRATION_HOLES, cases
from surrogate.arcs.exact.distance import Placement, Shape, measure_points
from surrogate.core.files import write_text
from surrogate.core.image import oriented
from surrogate.images.ridges import offset
from surrogate.images.ridges.ridge import NoRingError, SearchArea, find_ridge
from surrogate.spacetimes.curves.points import closed_curve

FREEDOM = 5  # of the Student-t likelihood, which keeps a few wrong ridges from setting the spread


def measured_offsets(folder: Path) -> tuple[np.ndarray, ...]:
    """For every ridge point: its features, its true offset and its measurement error."""
    rows = []
    for case in cases(folder, held_out=False):
        try:
            ridge = find_ridge(oriented(case.data, case.pixel, case.pixel), 0.0, SearchArea())
        except NoRingError:
            continue
        if not offset.beyond_calibration(ridge):
            middle = closed_curve(case.spin, case.inclination, 2)[:, 0].mean()
            shape = Shape(None, case.spin, np.sin(case.inclination))
            outside = measure_points(shape, Placement(middle, 0.0, 1.0, 0.0), ridge.points)
            rows.append((offset.features(ridge), outside[0], ridge.crests.error))
    return tuple(np.concatenate(column) for column in zip(*rows, strict=True))


def calibrate(values: np.ndarray, outside: np.ndarray, error: np.ndarray) -> dict:
    """Maximum-likelihood weights, and the widening that puts 95% of points within 1.96 SD."""
    low, high = np.percentile(values, [0.5, 99.9], axis=0)
    values = np.clip(values, low, high)

    def pulls(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, spread = offset.predict(values, weights.reshape(2, -1))
        return (outside - mean) / np.hypot(spread, error), np.hypot(spread, error)

    def cost(weights: np.ndarray) -> float:
        pull, spread = pulls(weights)
        return (np.log(spread) + (FREEDOM + 1) / 2 * np.log1p(pull**2 / FREEDOM)).mean()

    weights = minimize(cost, np.zeros(2 * (1 + values.shape[1]))).x
    return {
        "features": offset.FEATURES,
        "weights": weights.reshape(2, -1).round(4).tolist(),
        "low": low.round(3).tolist(),
        "high": high.round(3).tolist(),
        "widening": round(np.percentile(abs(pulls(weights)[0]), 95) / 1.96, 3),
        "holes": CALIBRATION_HOLES,
        "points": len(outside),
    }


if __name__ == "__main__":
    result = calibrate(*measured_offsets(Path(sys.argv[1])))
    write_text(offset.CALIBRATION, json.dumps(result, indent=1) + "\n")
    print(result)
