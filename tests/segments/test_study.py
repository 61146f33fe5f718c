import csv
import re
from pathlib import Path

import numpy as np

import surrogate
from surrogate.segments.grid import protocol_points
from surrogate.segments.study.experiments import baselines
from surrogate.segments.study.paper_method import PaperMethod


def table(name):
    return list(csv.DictReader(Path("report", name).read_text(encoding="utf-8").splitlines()))


def test_the_quick_report_is_whole(cli):
    cli("reproduce", "report", "--quick")
    page = Path("report/index.html").read_text(encoding="utf-8")
    linked = set(re.findall(r'(?:src|href)="([^#"]+)"', page))
    assert linked == {path.name for path in Path("report").iterdir()} - {"index.html"}
    assert {"fold.png", "isosurfaces_combined.png", "basis.csv", "grid.csv"} <= linked
    rmse = {
        row["method"]: float(row["value"])
        for row in table("table1.csv")
        if (row["statistic"], row["parameter"]) == ("rmse", "a")
    }
    assert rmse["refined inverse, with z4"] < rmse["published"] / 1000 == 2.4059e-3 / 1000
    assert {name for name in linked if name.endswith(".pdf")} == {
        name.replace(".png", ".pdf") for name in linked if name.endswith(".png")
    }
    assert "posterior mean" in {row["method"] for row in table("table2.csv")}
    assert 0.002 < float(table("fold.csv")[0]["reversed_share"]) < 0.006


def test_the_papers_method_beats_the_informative_baseline():
    """Where least squares stops in the wrong valley depends on the processor's rounding, and those
    rare points set a small sample's RMSE. So the margin is in standard errors, over many points."""
    truth, paper = protocol_points(300, 0), PaperMethod()
    found = np.array([paper.invert(z) for z in surrogate.forward(*truth.T, "exact")])
    squares, baseline = (found - truth)[:, 0] ** 2, baselines()["informative baseline"][0]
    assert squares.mean() + 5 * squares.std() / len(squares) ** 0.5 < baseline**2
