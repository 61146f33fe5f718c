"""Writing the whole study as one report."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import require
from surrogate.core.figures import save_figure
from surrogate.core.files import new_folder, write_text
from surrogate.core.page import Page
from surrogate.core.tables.csv_text import csv_text
from surrogate.core.types import Array
from surrogate.segments import geometry
from surrogate.segments.basis import GRID_HIGH, GRID_LOW, GRID_SIZE, STANDARD_BASIS
from surrogate.segments.grid import PARAMETERS, TO_REPORTED_UNITS, parameter_grid, protocol_points
from surrogate.segments.study import comparison, curve_figures, experiments, map_figures
from surrogate.segments.study.folds import measure_fold
from surrogate.segments.study.paper_method import PaperMethod
from surrogate.segments.study.published import CITATION, EXAMPLE_HOLE, PUBLISHED
from surrogate.version import __version__

STEPS = 4 * len(PUBLISHED) + 3


class Effort(NamedTuple):
    """How much of everything is computed."""

    points: int
    grid: int
    jacobians: int
    inversions: int
    fold_resolution: int


_FULL = Effort(
    points=1000, grid=GRID_SIZE, jacobians=400_000, inversions=20_000, fold_resolution=150
)
_QUICK = Effort(points=60, grid=8, jacobians=10_000, inversions=300, fold_resolution=50)
_WHY_SHORT = (
    "Under our flat prior the posterior mean has the least RMSE of any estimator, so where its "
    "RMSE is above the published one by more than chance, that figure cannot be reached with our "
    "matrix and domain. The noise is σ times each z_j's spread, and both that spread and the weak "
    "directions depend on the matrix and on the grid's largest spin, which the paper does not "
    "give. The mean also lies between competing solutions, so it does not minimise the MAE or a "
    "percentile."
)


class _Report(Page):
    """A page, and the folder that holds its files."""

    def __init__(self, folder: Path) -> None:
        super().__init__("Spin and inclination from a segment of the critical curve")
        self.folder = folder

    def add_figure(self, name: str, figure: Any, caption: str) -> None:
        for ending in ("png", "pdf"):
            save_figure(figure, self.folder / f"{name}.{ending}", dpi=150)
        self.figure(name, caption)

    def add_csv(self, name: str, header: Any, rows: list, description: str) -> None:
        write_text(self.folder / f"{name}.csv", csv_text([header, *rows]))
        self.link(f"{name}.csv", description)


def _tables(report: _Report, scores: comparison.Scores, errors: dict[str, Array]) -> None:
    report.section("Summary")
    report.items(comparison.headline(scores))
    report.text("Published numbers that we do not match or beat", "h3")
    short = comparison.shortfalls(scores)
    report.items(short or ["None."])
    if any(not line.startswith("σ = 0,") for line in short):
        report.text(_WHY_SHORT)
    for remark in comparison.replication(scores, errors):
        report.text(remark)
    for number, name, levels in ((1, "Table I", [0.0]), (2, "Table II", list(PUBLISHED)[1:])):
        report.section(name)
        report.text("Brackets hold 99% bootstrap intervals. We do not quote the paper's own.")
        for sigma in levels:
            report.text(f"σ = {sigma:g}", "h3")
            report.table(comparison.display_rows(scores, sigma))
        rows = comparison.csv_rows(scores, levels)
        report.add_csv(f"table{number}", comparison.CSV_HEADER, rows, "the numbers above")


def _figures(report: _Report, paper: PaperMethod, truth: Array, errors: dict) -> None:
    report.section("Curve and segments")
    hole = "a = {}, i = {} rad".format(*EXAMPLE_HOLE)
    report.add_figure("pieces", curve_figures.pieces(), f"Pieces of the curve at {hole}.")
    report.add_figure("segments", curve_figures.segments(), f"Standardized segments at {hole}.")
    report.section("Isosurfaces")
    single, combined = map_figures.isosurfaces(paper.axes, paper.grid)
    report.add_figure("isosurfaces", single, "One surface of each observable.")
    where = "a = {}, i = {} rad, r_nl = {}".format(*map_figures.MEETING_POINT)
    report.add_figure("isosurfaces_combined", combined, f"The three surfaces meet at {where}.")
    report.section("Local errors")
    for sigma, ours in ((0.0, experiments.REFINED), (1e-4, experiments.POSTERIOR)):
        for name, method in (("paper", experiments.PAPER), ("ours", ours)):
            title = f"Local RMSE of the {method} at σ = {sigma:g}"
            drawn = map_figures.local_rmse(truth, errors[sigma][method], title)
            report.add_figure(f"local_rmse_{name}_{sigma:g}", *drawn)


def _fold(report: _Report, effort: Effort, seed: int) -> None:
    report.section("The fold")
    bases = {"z1, z2, z3": STANDARD_BASIS.matrix, "c0, c1, c2": np.eye(8)}
    header = [
        "observables",
        "reversed_share",
        "twin_share",
        "least_a",
        "least_i_deg",
        "largest_r_nl",
    ]
    folds = [measure_fold(m, effort.jacobians, effort.inversions, seed) for m in bases.values()]
    rows: list[list[Any]] = [
        [name, fold.reversed_share, fold.twin_share, *np.r_[fold.low[:2], fold.high[2]].tolist()]
        for name, fold in zip(bases, folds, strict=True)
    ]
    ours = folds[0]
    report.text(
        f"The paper takes the map to be one-to-one. Of {effort.jacobians} Jacobians at uniform "
        f"random points, {ours.reversed_share:.2%} are reversed: those have a from "
        f"{ours.low[0]:.3f}, "
        f"i from {ours.low[1]:.0f}° and r_nl up to {ours.high[2]:.3f}. Points near that fold have "
        f"twins, and {ours.twin_share:.2%} of {effort.inversions} inversions found one."
    )
    report.table([header, *([row[0], *(f"{value:.3g}" for value in row[1:])] for row in rows)])
    report.add_csv("fold", header, rows, "the numbers above")
    report.add_figure("fold", *curve_figures.fold(bases, effort.fold_resolution))


def _data(report: _Report, size: int) -> None:
    report.section("Data")
    matrix, zs = STANDARD_BASIS.matrix, [f"z{j}" for j in range(1, 9)]
    report.table(
        [["A", *zs], *([f"c{n}", *(f"{v:.6f}" for v in row)] for n, row in enumerate(matrix))]
    )
    report.add_csv(
        "basis", zs, matrix.tolist(), f"the matrix A ({STANDARD_BASIS.name}), rows c0..c7"
    )
    grid = parameter_grid(GRID_LOW, GRID_HIGH, size)
    c = geometry.coefficients(*grid.T)
    rows = np.column_stack([grid * TO_REPORTED_UNITS, c, c @ matrix]).tolist()
    header = [*PARAMETERS, *(f"c{n}" for n in range(8)), *zs]
    report.add_csv("grid", header, rows, f"parameters, c and z on the basis's {size}³ grid")


def run_study(out: Path, quick: bool, seed: int, advance: Callable[[str], None]) -> None:
    """Write the report to the new folder `out`, calling `advance` STEPS times."""
    require("matplotlib", "plot")
    effort = _QUICK if quick else _FULL
    with new_folder(out) as folder:
        report, paper, truth = _Report(folder), PaperMethod(), protocol_points(effort.points, seed)
        report.text(
            f"The study of {CITATION}, redone by kerr-surrogate {__version__} with seed {seed}, on "
            f"{effort.points} random points of a 40³ grid over a in [0.01, 0.998], i in [1°, 90°] "
            "and r_nl in [0, 1]." + " This is a quick run: its statistics are rough." * quick
        )
        errors = {s: experiments.errors_at(s, truth, paper, seed + 1, advance) for s in PUBLISHED}
        scores = {
            sigma: {name: experiments.with_intervals(e, seed) for name, e in methods.items()}
            for sigma, methods in errors.items()
        }
        _tables(report, scores, errors[0.0])
        _figures(report, paper, truth, errors)
        advance("figures")
        _fold(report, effort, seed)
        advance("the fold")
        _data(report, effort.grid)
        write_text(folder / "index.html", report.html())
    advance("done")
