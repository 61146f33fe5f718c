"""forward --table and invert --table."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

NAMES = ["spin", "inclination_deg", "r_nl"]


def rows(result):
    return list(csv.DictReader(result.stdout.splitlines()))


def test_the_output_of_one_is_the_input_of_the_other(cli):
    holes = np.random.default_rng(0).uniform((0.2, 10, 0), (0.998, 88, 1), (5000, 3))
    pandas.DataFrame(holes, columns=NAMES).to_csv("holes.csv", sep=";", decimal=",", index=False)
    cli("forward", "--table", "holes.csv", "--out", "z.csv")
    found = pandas.read_csv(
        io.StringIO(cli("invert", "--table", "-", stdin=Path("z.csv").read_text()).stdout)
    )
    ok = found["status"] == "ok"
    assert ok.mean() > 0.999
    assert_allclose(found[NAMES][ok], holes[ok], atol=1e-3)


def test_a_bad_row_gets_a_status_and_other_columns_stay(cli):
    table = (
        "name,r_nl,a,i (deg)\n=1+1,0.3,0.9,60\nb,0.3,1.2,60\nc,x,0.5,60\n-4,0.3,0.5\ne,0,0.001,9\n"
    )
    found = rows(cli("forward", "--table", "-", "--method", "network", stdin=table))
    assert [row["status"] for row in found] == [
        "ok",
        "no_horizon",
        "invalid",
        "invalid",
        "outside_domain",
    ]
    assert [row["name"] for row in found] == ["'=1+1", "b", "c", "-4", "e"]
    assert found[1]["z1"] == ""


def test_z_that_lost_digits_is_never_ok(cli):
    network = cli("forward", "--table", "-", "--method", "network", stdin="0.9 60 0.3\n").stdout
    for table in (network, "z1,z2,z3\n0.26122132,-0.03836114,0.06888091\n"):
        assert rows(cli("invert", "--table", "-", stdin=table))[0]["status"] == "imprecise"
        found = rows(cli("invert", "--table", "-", "--sigma", 1e-6, stdin=table))[0]
        assert float(found["spin_low"]) < 0.9 < float(found["spin_high"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("spin,r_nl\n1,1\n", "inclination_deg"),
        ("a,i,r_nl\n", "no rows"),
    ],
)
def test_an_unusable_table_leaves_the_old_output(cli, table, message):
    Path("z.csv").write_text("old")
    command = "forward", "--table", "-", "--out", "z.csv", "--overwrite"
    assert message in cli(*command, stdin=table, status=1).stderr
    assert Path("z.csv").read_text() == "old"


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", '"#VALUE!"', "#####"])
def test_a_spreadsheets_error_is_not_taken_for_a_comment(cli, cell):
    table = f"a,i,r_nl\n# 1 remark\n{cell},60,0.3\n0.5,60,0.3\n"
    found = rows(cli("forward", "--table", "-", stdin=table))
    assert [row["status"] for row in found] == ["invalid", "ok"]


def test_radians_are_taken_by_name_and_refused_without_one(cli):
    degrees, radians = (
        rows(cli("forward", "--table", "-", stdin=f"a,{name},r_nl\n0.5,{value},0.3\n"))[0]
        for name, value in (("i_deg", 45), ("inclination_rad", np.pi / 4))
    )
    assert float(radians["z2"]) == pytest.approx(float(degrees["z2"]), abs=1e-13)
    for table in ("a,i,r_nl\n0.5,0.75,0.3\n", "0.5 2.8 0.3\n", "0.5 1 0.3\n0.5 999 0.3\n"):
        refused = cli("forward", "--table", "-", stdin=table, status=1)
        assert ("inclination_rad" in refused.stderr, refused.stdout) == (True, "")
    named = rows(cli("forward", "--table", "-", stdin="a,i (deg),r_nl\n0.5,0.75,0.3\n"))
    assert named[0]["inclination_deg"] == "0.75"


def test_a_label_that_starts_like_a_comment_keeps_its_row(cli, caplog):
    table = "name,a,i,r_nl\n#1,0.5,60,0.3\n# a remark, on two, or three, things\n%b,0.6,60,0.3\n"
    found = rows(cli("forward", "--table", "-", stdin=table))
    assert [(row["name"], row["status"]) for row in found] == [("#1", "ok"), ("%b", "ok")]
    assert "1 line(s)" in caplog.text and "line 3" in caplog.text


def test_every_digit_is_written(cli):
    holes = np.random.default_rng(1).uniform((0, 5, 0), (0.99, 90, 1), (50, 3))
    table = "".join(f"{a!r} {i!r} {r!r}\n" for a, i, r in holes.tolist())
    as_csv = rows(cli("forward", "--table", "-", stdin=table))
    as_json = cli("forward", "--table", "-", "--json", stdin=table).stdout.splitlines()
    for row, line, hole in zip(as_csv, as_json, holes.tolist(), strict=True):
        assert [float(row[name]) for name in NAMES] == hole
        assert float(row["z8"]) == json.loads(line)["z8"]


def test_the_users_own_cells_come_through_unchanged(cli):
    table = 'a,i,r_nl,status,note\n0.5,60,0.3,mine,"two\nlines"\n0.6,60,0.3,,a\xa0b\n'
    printed = cli("forward", "--table", "-", stdin=table).stdout
    found = list(csv.DictReader(io.StringIO(printed)))
    cells = [(row["status"], row["input_status"], row["note"]) for row in found]
    assert cells == [("ok", "mine", "two\nlines"), ("ok", "", "a\xa0b")]


def test_a_table_carries_its_spacetime(cli):
    other = "--spacetime", "kerr-newman:0.2"
    table = cli("forward", "--table", "-", *other, stdin="a,i,r_nl\n0.5,60,0.3\n").stdout
    found = rows(cli("invert", "--table", "-", stdin=table))[0]
    assert (found["status"], float(found["spin"])) == ("ok", pytest.approx(0.5, abs=1e-5))
    said = cli("invert", "--table", "-", "--spacetime", "kerr", stdin=table, status=1).stderr
    assert "kerr-newman:0.2" in said
    unlabelled = pandas.read_csv(io.StringIO(table), dtype=str).drop(columns="spacetime")
    found = rows(cli("invert", "--table", "-", stdin=unlabelled.to_csv(index=False)))[0]
    assert found["status"] == "no_solution"


def test_a_header_that_was_commented_out_and_a_column_of_numbers(cli):
    table = "# n,a,inclination_rad,r_nl\n#,a,inclination_deg,r_nl\n17,0.9,2,0.4\n"
    (found,) = rows(cli("forward", "--table", "-", stdin=table))
    assert (found["#"], found["inclination_deg"], found["status"]) == ("17", "2.0", "ok")
