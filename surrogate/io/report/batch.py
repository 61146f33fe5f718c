"""Many results at a glance: counts, reasons and a figure. Posteriors are never multiplied."""

import re
from collections import Counter
from typing import Any

import numpy as np

from surrogate.io.report.figures import BLUE, new_figure
from surrogate.support.errors import printable
from surrogate.support.types import Array

_REASONS = 3
_QUANTITIES = (("spin", "spin $a$", 1), ("inclination_deg", "inclination $i$ [°]", 90))
_MOST_LABELS = 16
NOT_COMBINED = (
    "The rows are not combined: snapshots of one simulation share their errors, so a product of "
    "their posteriors would be far too narrow. For one result from a movie, use fit --frames mean."
)


class Tally:
    """Counts of each status, and of the reasons for all but "ok"."""

    def __init__(self) -> None:
        self.statuses: Counter[str] = Counter()
        self.reasons: Counter[str] = Counter()

    def add(self, row: dict[str, Any]) -> None:
        """Count a row, in JSON form or flat."""
        self.statuses[row["status"]] += 1
        warnings = row.get("warnings") or ""
        text = row.get("error") or (warnings if isinstance(warnings, str) else "; ".join(warnings))
        if row["status"] != "ok" and text:
            text = text.replace(f" {row['file']}:", " the file:")
            clause = re.split(r"; |\. |(?<!the file): ", text)[0]
            self.reasons[re.sub(r"(?<![\w.])\d[\d.,]*(?<![.,])(e[-+]?\d+)?", "N", clause)] += 1

    def lines(self) -> list[str]:
        counts = ", ".join(f"{count} {status}" for status, count in self.statuses.most_common())
        reasons = [f"  {count} × {text}" for text, count in self.reasons.most_common(_REASONS)]
        total = f"{self.statuses.total()} rows: {counts}" if counts else "no rows"
        return [
            printable(line) for line in [total, *["Commonest reasons:"] * bool(reasons), *reasons]
        ]


def spreads(table: dict[str, Array]) -> dict[str, dict[str, float]]:
    """How the values of the "ok" rows scatter, and their intervals' median width."""
    ok, found = table["status"] == "ok", {}
    for name, _, _ in _QUANTITIES if ok.any() else ():
        low, median, high = np.nanpercentile(table[name][ok], [16, 50, 84]).tolist()
        width = float(np.nanmedian((table[f"{name}_high"] - table[f"{name}_low"])[ok]))
        found[name] = {"median": median, "p16": low, "p84": high, "median_width": width}
    return found


def _places(table: dict[str, Array], axes: Any) -> Array:
    """Each row's place along the lower axes, which this labels."""
    files, frames = table["file"], table["frame"]
    axes.xaxis.get_major_locator().set_params(integer=True)
    if len(set(files)) == 1 and np.isfinite(frames).all():
        axes.set_xlabel("frame")
        return frames
    if len(files) > _MOST_LABELS:
        axes.set_xlabel("row of the result file")
    else:
        names = [printable(name if len(name) < 25 else "…" + name[-23:]) for name in files]
        names = [n if np.isnan(k) else f"{n} [{k:g}]" for n, k in zip(names, frames, strict=True)]
        style = {"rotation": 40, "ha": "right", "fontsize": 8, "parse_math": False}
        axes.set_xticks(np.arange(1, len(files) + 1), names, **style)
    return np.arange(1, len(files) + 1)


def batch_figure(table: dict[str, Array]) -> Any:
    """Each row's spin and inclination with their intervals, beside a histogram of the values."""
    figure = new_figure(8, 5.4)
    grid = figure.subplots(2, 2, sharex="col", sharey="row", width_ratios=(5, 1))
    x, ok = _places(table, grid[1, 0]), table["status"] == "ok"
    size = float(np.clip(40 / np.sqrt(len(x) + 1), 1, 5))
    for (axes, side), (name, label, top) in zip(grid, _QUANTITIES, strict=True):
        low, high = table[f"{name}_low"][ok], table[f"{name}_high"][ok]
        axes.vlines(x[ok], low, high, color=BLUE, alpha=0.45, lw=size / 3)
        axes.plot(x[ok], table[name][ok], "o", color=BLUE, ms=size, label="ok, with 95% interval")
        if not ok.all():
            marks = x[~ok], np.full((~ok).sum(), -0.04 * top)
            axes.plot(*marks, "x", color="grey", ms=size, label="no spin given")
        axes.set(ylabel=label, ylim=(-0.08 * top, 1.03 * top))
        side.hist(
            table[name][ok],
            bins=25,
            range=(0, top),
            orientation="horizontal",
            color=BLUE,
            alpha=0.7,
        )
    grid[1, 1].set_xlabel("rows")
    grid[1, 1].locator_params(axis="x", nbins=2, integer=True)
    grid[0, 0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9)
    return figure
