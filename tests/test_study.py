import csv
import re
from pathlib import Path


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
    assert rmse["paper's method"] < rmse["informative baseline"]
    assert "posterior mean" in {row["method"] for row in table("table2.csv")}
    assert 0.002 < float(table("fold.csv")[0]["reversed_share"]) < 0.006
