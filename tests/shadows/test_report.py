"""A metric's whole paper: its folder, and the data in its figures and tables."""

import csv
import math
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import surrogate
from surrogate import InputError
from surrogate.core.page import Page
from surrogate.core.tables.latex import latex_table
from surrogate.shadows.report import folder
from surrogate.shadows.report.pieces import PIECES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BARDEEN = "m = (r^2/(r^2 + q_m^2))^1.5; q_m = 0..0.76"
CHARGE = "f = 1 - 2/r + q^2/r^2; q = 0..1"
TWO_CONSTANTS = "f = 1 - 2/r + (q^2 + β)/r^2; q = 0..0.8; β = -0.5..0.2"
JNW = "f = (1 - 2/(n*r))^n; h = r^2*(1 - 2/(n*r))^(1-n); n = 0.3..1"


@pytest.fixture(scope="module")
def charged():
    return surrogate.report(CHARGE, q=[0.6])


def first_line(paper, name, panel=0):
    return paper.figure(name).axes[panel].get_lines()[0].get_data()


def complaints_of_latex(tables):
    """About the width or the height of these tables in an article."""
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}", "utf-8"
    )
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "paper.tex"], text=True)
    return re.findall("Overfull.*|Float too large.*", log)


def test_the_folder_is_whole(cli):
    cli("report", "out", "--spacetime", BARDEEN, "--q", "0,0.4", "--theta-g", "m87=3.6")
    page = Path("out/index.html").read_text("utf-8")
    assert "Left out" not in page
    linked = set(re.findall(r'(?:href|src)="([^"#]+)"', page))
    assert linked == {path.name for path in Path("out").iterdir()} - {"index.html"}
    assert {name.partition(".")[0] for name in linked} == set(PIECES)
    first = next(csv.DictReader(Path("out/orbits.csv").read_text("utf-8").splitlines()))
    found = [float(first[name]) for name in ("q_m", "horizon", "photon_spheres", "isco")]
    assert found == pytest.approx([0, 2, 3, 6], abs=1e-6)
    assert all(text in page for text in ("θ_g = 3.6 µas", "6.13×10^9 M☉", "j = 1/r^2"))
    assert "exists" in cli("report", "out", "--spacetime", BARDEEN, status=2).stderr


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_widest_tables_fit_an_article(cli, monkeypatch):
    tables = {name: piece for name, piece in PIECES.items() if piece.is_table}
    monkeypatch.setattr(folder, "SECTIONS", {"Tables": tables})
    text = "f = 1 - 2/r + γ*exp(-2*r) + 1.2*Q_m^2/r^2 - 0.0001*r; γ = 0..9; Q_m = -0.00001..1"
    cli("report", "wide", "--spacetime", text, "--q", "0,0.123456,2,4,7.6,9", "--mass", 1)
    cli("report", "naked", "--spacetime", "f = 1 - 2/r + q^2/r^2; q = 0..1.2", "--q", "0.1,1.05")
    written = [path.read_text("utf-8") for path in Path().glob("*/*.tex")]
    assert (len(written), any("?" in each for each in written)) == (8, False)
    assert complaints_of_latex(r"\clearpage".join(written)) == []


def test_the_lapse_and_the_potential():
    paper = surrogate.report("h = r*(r + q); f = 1 - 2*r/h; q = 0.5")
    r, f = first_line(paper, "lapse")
    assert_allclose(f, 1 - 2 / (r + 0.5), atol=1e-12)
    r, potential = first_line(paper, "potential")
    assert_allclose(potential, (1 - 2 / (r + 0.5)) / (r * (r + 0.5)), atol=1e-12)
    (peak,), (height,) = paper.figure("potential").axes[0].get_lines()[1].get_data()
    assert (peak, height) == pytest.approx((r[potential.argmax()], potential.max()))


def test_the_horizons_and_the_temperature(charged):
    left, right = charged.figure("horizons").axes
    (q, outer), (_, inner) = (line.get_data() for line in left.get_lines())
    root = np.sqrt(1 - q**2)
    assert_allclose(outer, 1 + root, atol=1e-6)
    assert_allclose(inner[q > 1e-3], 1 - root[q > 1e-3], atol=1e-6)
    assert_allclose(
        right.get_lines()[0].get_ydata(), root / (math.tau * (1 + root) ** 2), atol=1e-7
    )


def test_the_emission_rate(charged):
    sphere = (3 + math.sqrt(9 - 8 * 0.36)) / 2
    area = math.pi * sphere**4 / (sphere**2 - 2 * sphere + 0.36)
    temperature = 0.8 / (math.tau * 1.8**2)
    omega, rate = (values[1:] for values in first_line(charged, "emission"))
    assert_allclose(rate, 2 * math.pi**2 * area * omega**3 / np.expm1(omega / temperature))


def test_the_ergoregion(charged):
    axes = charged.figure("ergoregion").axes[0]
    a = float(axes.get_title().rpartition("= ")[2])
    limit, outer = (patch.get_xy() @ [1, 1j] for patch in axes.patches)
    assert_allclose(abs(limit), 1 + np.sqrt(0.64 - (a * np.sin(np.angle(limit))) ** 2))
    assert_allclose(abs(outer), 1 + math.sqrt(0.64 - a * a))
    assert_allclose(np.hypot(*axes.get_lines()[0].get_data()), 1 - math.sqrt(0.64 - a * a))
    row = charged.table("spinning")[-1]
    assert (row["spin"], row["ergosphere"]) == pytest.approx((a, 1.8))


def test_the_deflection_and_the_flux():
    paper = surrogate.report("kerr")
    impacts, angles = first_line(paper, "deflection")
    b = impacts[-1]
    turn = 1 / max(np.roots([1, 0, -b * b, 2 * b * b]))
    right = 2 * quad(lambda u: (b**-2 - u * u + 2 * u**3) ** -0.5, 0, turn)[0] - math.pi
    assert angles[-1] == pytest.approx(right, abs=1e-6)
    r, flux = first_line(paper, "flux")
    assert (r[flux.argmax()], flux.max()) == pytest.approx((9.551, 1.368), rel=1e-3)
    assert (r[0], r[-1]) == pytest.approx((6, 48), rel=0.01)


def test_the_spin_at_which_the_horizon_goes(charged):
    spins, q = first_line(charged, "horizon_region")
    assert_allclose(spins[:-1] ** 2 + q[:-1] ** 2, 1)


def test_two_constants_give_a_panel_and_rows_for_each_value_of_the_second():
    paper = surrogate.report(TWO_CONSTANTS, q=[0, 0.8], second=[-0.5, 0.2])
    rows = paper.table("orbits")
    assert [(row["q"], row["β"]) for row in rows] == [(0, -0.5), (0.8, -0.5), (0, 0.2), (0.8, 0.2)]
    for row in rows:
        assert row["horizon"] == pytest.approx(1 + math.sqrt(1 - row["q"] ** 2 - row["β"]))
    for axes, second in zip(paper.figure("lapse").axes, (-0.5, 0.2), strict=True):
        r, f = axes.get_lines()[1].get_data()
        assert_allclose(f, 1 - 2 / r + (0.64 + second) / r**2, atol=1e-12)
    for name in (name for name, piece in PIECES.items() if not piece.is_table):
        assert name in ("sphere", "infall", "novikov_thorne") or paper.figure(name).axes
    region = paper.figure("limits_sgra").axes[0]
    assert (region.get_xlim(), region.get_ylim()) == ((0, 0.8), (-0.5, 0.2))
    with pytest.raises(InputError, match="two constants"):
        surrogate.report(CHARGE, second=[0])


def test_a_chosen_observer_leaves_l_over_e_alone():
    rows = surrogate.report("f = 1 - 2/r - c*r; c = 0..0.01").table("orbits")
    impacts = [row["critical_impacts"] for row in rows]
    assert impacts == pytest.approx([5.196, 5.317, 5.445], abs=5e-4)
    for row, impact in zip(rows, impacts, strict=True):
        clock = 1 - 2 / row["observer"] - row["c"] * row["observer"]
        assert row["apparent_radii"] == pytest.approx(impact * math.sqrt(clock))


def test_theta_g_for_a_source_of_ones_own():
    (row,) = surrogate.report("kerr", theta_g=5).table("lensing")
    found = row["theta_g_uas"], row["ring_uas"], row["separation_uas"]
    assert found == pytest.approx((5, 25.9808, 0.03251), rel=2e-4)
    assert math.isnan(row["delay_minutes"])
    with pytest.raises(InputError, match="m87 or sgra"):
        surrogate.report("kerr", theta_g={"cena": 1})


def test_what_does_not_apply_says_why():
    wormhole = surrogate.report("f = 1; h = r^2 + l^2; l = 1..3")
    assert [row["critical_impacts"] for row in wormhole.table("orbits")] == pytest.approx([1, 2, 3])
    assert np.isnan([row["isco"] for row in wormhole.table("orbits")]).all()
    assert sum("no ISCO" in note for note in wormhole.notes("orbits")) == 1
    for name in ("horizons", "shadow_maps", "horizon_region"):  # each would be all hatching
        with pytest.raises(InputError, match="no member has a horizon"):
            surrogate.report(JNW).figure(name)


def test_a_bad_formula_writes_nothing(cli):
    assert "error" in cli("report", "out", "--spacetime", "f = 1 - 2/(r", status=2).stderr.lower()
    assert not list(Path().iterdir())


def test_text_stays_text():
    hostile = r"<script>\input{x} & 50%"
    page = Page(hostile)
    page.table([[hostile], [hostile]])
    assert "<script>" not in page.html()
    assert r"\input" not in latex_table([hostile], [([hostile] * 2, [[hostile] * 2], 1)])


def test_each_source_has_the_limits_that_it_has_alone(charged):
    rows = charged.table("limits")
    alone = [surrogate.limits(CHARGE, name).allowed_1_sigma[0][1] for name in ("m87", "sgra")]
    # With no spin they are the same, so that row is left out.
    assert [(row["spin"], row["q at 1σ"]) for row in rows] == [
        ("any", f"0 to {end:.4g}") for end in alone
    ]


def test_each_row_of_limits_says_which_objects_count():
    paper = surrogate.report(JNW)
    rows = [(row["spin"], row["objects"], row["n at 2σ"]) for row in paper.table("limits")]
    assert rows == [("0", "all", "0.5 to 1")] * 2
    assert paper.figure("limits_sgra").axes[0].get_xlim() == (0.3, 1)
    rows = surrogate.report("f = 1 - 2/r + q^2/r^2; q = 0..1.1").table("limits")
    assert [(row["objects"], row["q with no data"]) for row in rows[:2]] == [
        ("black holes", "0 to 1"),
        ("all", "0 to 1.061"),
    ]


def test_a_value_at_which_the_formula_is_0_over_0_is_not_shown_under_its_name():
    text = "f = 1 + r^2/(2*α)*(1 - sqrt(1 + 8*α/r^3)); α = 0..1"
    row = surrogate.report(text).table("orbits")[0]
    assert row["α"] == 0.001
    assert row["inner_horizon"] == pytest.approx(1 - math.sqrt(1 - 0.001), rel=1e-6)
