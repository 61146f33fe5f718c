"""A metric's whole paper."""

import csv
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import surrogate
from surrogate import InputError
from surrogate.core.page import Page
from surrogate.core.tables.latex import latex_table

BARDEEN = "m = (r^2/(r^2 + q_m^2))^1.5; q_m = 0..0.76"


def test_the_folder_is_whole(cli):
    cli("report", "out", "--spacetime", BARDEEN)
    page = Path("out/index.html").read_text("utf-8")
    assert "Left out" not in page
    linked = set(re.findall(r'(?:href|src)="([^"#]+)"', page))
    assert linked == {path.name for path in Path("out").iterdir()} - {"index.html"}
    assert len([name for name in linked if name.endswith(".pdf")]) == 16
    first = next(csv.DictReader(Path("out/orbits.csv").read_text("utf-8").splitlines()))
    found = [float(first[name]) for name in ("q_m", "horizon", "photon_spheres", "isco")]
    assert found == pytest.approx([0, 2, 3, 6], abs=1e-6)
    assert "exists" in cli("report", "out", "--spacetime", BARDEEN, status=2).stderr
    if shutil.which("pdflatex"):
        tables = "".join(path.read_text("utf-8") for path in Path("out").glob("*.tex"))
        text = rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
        Path("paper.tex").write_text(text, "utf-8")
        subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)


def test_what_does_not_apply_says_why():
    wormhole = surrogate.report("f = 1; h = r^2 + l^2; l = 1..3")
    assert [row["critical_impacts"] for row in wormhole.table("orbits")] == pytest.approx([1, 2, 3])
    with pytest.raises(InputError, match="no member has a horizon"):
        wormhole.figure("horizons")


def test_a_bad_formula_writes_nothing(cli):
    assert "error" in cli("report", "out", "--spacetime", "f = 1 - 2/(r", status=2).stderr.lower()
    assert not list(Path().iterdir())


def test_text_stays_text():
    hostile = r"<script>\input{x} & 50%"
    page = Page(hostile)
    page.table([[hostile], [hostile]])
    assert "<script>" not in page.html()
    assert r"\input" not in latex_table([hostile], [hostile], [[hostile]])


def test_each_source_has_the_limits_that_it_has_alone():
    charged = "f = 1 - 2/r + q^2/r^2; q = 0..1"
    rows = [row for row in surrogate.report(charged).table("limits") if row["spin"] == "any"]
    alone = [surrogate.limits(charged, name).allowed_1_sigma[0][1] for name in ("m87", "sgra")]
    assert [row["q at 1σ"] for row in rows] == [f"0 to {end:.4g}" for end in alone]
