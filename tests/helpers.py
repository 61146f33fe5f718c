"""What several test files share."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import surrogate

ROOT = Path(__file__).resolve().parents[1]
STORED = ROOT / "tests" / "stored"


def _table(name):
    return ROOT / "tests" / "reference" / (name if "." in name else f"{name}.csv")


def reference(name):
    """A table of numbers in tests/reference, which was computed apart from this package."""
    return np.genfromtxt(_table(name), delimiter=",", names=True)


def reference_rows(name):
    """The same for a table with text, as a dict for each row."""
    return list(csv.DictReader(_table(name).read_text("utf-8").splitlines()))


def columns(table, *names):
    return np.column_stack([table[name] for name in names])


def holds(fit, spin, inclination, status="ok"):
    """Whether the fit has this status and was not refused, and both intervals hold the truth."""
    pairs = (fit.spin, spin), (fit.inclination, inclination)
    inside = all(estimate.low <= truth <= estimate.high for estimate, truth in pairs)
    return inside and fit.status == status and not fit.whole_range


def refusal(source, **options):
    """The reason why `fit` gives no interval, whether as an error or in its result."""
    try:
        fit = surrogate.fit(source, **options)
    except surrogate.InputError as error:
        return str(error)
    assert (fit.status != "ok", fit.spin.low, fit.spin.high) == (True, 0, 1)
    assert fit.warnings[0] == fit.reason
    return fit.reason


def python(*arguments, status=0, **options):
    """Run Python in a new process, and check its exit status."""
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def ring_image(shape=(200, 240), pixel=(0.08, 0.08), shift=(0.0, 0.0), turn=0.0, width=0.06):
    """A thin ring on the curve of a = 0.9, i = 60°, over broad direct emission, with north up."""
    x, y = ((np.arange(n) - (n - 1) / 2) * step for n, step in zip(shape[::-1], pixel, strict=True))
    grid = (x + 1j * y[:, None] - complex(*shift)) * np.exp(-1j * turn)
    curve = KDTree(surrogate.critical_curve(0.9, np.pi / 3, 4000))
    distance = curve.query(np.stack([grid.real, grid.imag], -1), distance_upper_bound=6 * width)[0]
    return np.exp(-0.5 * (distance / width) ** 2) + 0.4 * np.exp(-(abs(grid) ** 2) / 80)
