"""Many results at a glance: counts, reasons and a figure. Posteriors are never multiplied."""

import re
from collections import Counter
from typing import Any

import numpy as np

from surrogate.core.errors import printable
from surrogate.core.figures import BLUE, new_figure
from surrogate.core.types import Array
from surrogate.results.wording import NO_SIDE

_REASONS = 3
_QUANTITIES = (("spin", "spin $a$", 1), ("inclination_deg", "inclination $i$ [°]", 90))
_OF_THE_RING = (
    ("theta_g_uas", r"$\theta_g$ [µas]"),
    ("ring_diameter_uas", "ring's diameter [µas]"),
    ("ring_bright_side_deg", "bright side [°]"),
)
_MOST_LABELS = 16
NOT_COMBINED = (
    "The rows are not combined: snapshots of one simulation share their errors, so a product of "
    "their posteriors would be far too narrow. For one result from one hole, use fit --epochs."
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
        lines = [total, "Commonest reasons:", *reasons] if reasons else [total]
        return [printable(line) for line in lines]


def _shown(table: dict[str, Array]) -> dict[str, Array]:
    """The rows that give each quantity, for those that some row gives."""
    rows = {name: table["status"] == "ok" for name, _, _ in _QUANTITIES}
    rows |= {name: np.isfinite(table[name]) for name, _ in _OF_THE_RING if name in table}
    if "ring_bright_side_deg" in rows:  # the whole circle stands for no bright side
        widths = table["ring_bright_side_deg_high"] - table["ring_bright_side_deg_low"]
        rows["ring_bright_side_deg"] = widths < NO_SIDE
    return {name: given for name, given in rows.items() if given.any()}


def spreads(table: dict[str, Array]) -> dict[str, dict[str, float]]:
    """How the values scatter, and their intervals' median width."""
    found = {}
    for name, ok in _shown(table).items():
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
    """Each row's values with their intervals, beside a histogram of them."""
    none = np.zeros(len(table["status"]), bool)
    shown = _shown(table) or {name: none for name, _, _ in _QUANTITIES}
    labels = {name: label for name, label, *_ in (*_QUANTITIES, *_OF_THE_RING)}
    tops = {name: top for name, _, top in _QUANTITIES}
    figure = new_figure(8, 1.4 + 2 * len(shown))
    grid = figure.subplots(
        len(shown), 2, sharex="col", sharey="row", width_ratios=(5, 1), squeeze=False
    )
    x = _places(table, grid[-1, 0])
    size = float(np.clip(40 / np.sqrt(len(x) + 1), 1, 5))
    marks = {}
    for (axes, side), (name, given) in zip(grid, shown.items(), strict=True):
        values, low, high = (table[name + part][given] for part in ("", "_low", "_high"))
        axes.vlines(x[given], low, high, color=BLUE, alpha=0.45, lw=size / 3)
        (marks["value, with 95% interval"],) = axes.plot(x[given], values, "o", color=BLUE, ms=size)
        if not given.all():
            foot = {"transform": axes.get_xaxis_transform(), "color": "grey", "ms": size}
            (marks["none given"],) = axes.plot(x[~given], 0.035 + 0 * x[~given], "x", **foot)
        bottom, top = (0, tops[name]) if name in tops else (low.min(), high.max())
        margin = 0.03 * (top - bottom)
        axes.set(ylabel=labels[name], ylim=(bottom - 3 * margin, top + margin))
        side.hist(values, 25, (bottom, top), orientation="horizontal", color=BLUE, alpha=0.7)
    grid[-1, 1].set_xlabel("rows")
    grid[-1, 1].locator_params(axis="x", nbins=2, integer=True)
    figure.legend(marks.values(), marks, loc="outside upper center", ncols=2, frameon=False)
    return figure
