import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas
import pytest
from astropy.table import Table
from distributed import LocalCluster
from helpers import python

import surrogate
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.batch.runners import run_locally
from surrogate.batch.task import Job, Task, release
from surrogate.results.options import as_options
from surrogate.segments import maps
from surrogate.segments.model import maps_of

COUNT = 12


@pytest.fixture(autouse=True)
def library(cli):
    Path("snapshots/more").mkdir(parents=True)
    for k in range(COUNT):
        trace = simulate_trace(0.5 + 0.03 * k, 1.0, count=40, noise=1e-3, seed=k)
        np.save(f"snapshots/{'more/' * (k % 2)}{k}.npy", trace)


def lines(path="rows.jsonl"):
    return Path(path).read_text(encoding="utf-8").splitlines()


def start(*flags):
    """A run in a new process, once it has written two rows."""
    command = [sys.executable, "-m", "surrogate", "fit", "snapshots", "--out", "rows.jsonl", *flags]
    run, deadline = subprocess.Popen(command), time.monotonic() + 200
    while not (Path("rows.jsonl").exists() and len(lines()) >= 2):
        assert run.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return run


@pytest.fixture
def serial(cli, library):
    cli("fit", "snapshots", "--out", "serial.jsonl")
    assert len(lines("serial.jsonl")) == COUNT
    return lines("serial.jsonl")


def test_a_killed_run_is_finished_with_the_rows_of_a_serial_one(cli, serial):
    run = start("--jobs", "2")
    run.kill()
    run.wait()
    with Path("rows.jsonl").open("a") as rows:
        rows.write('{"schema": 1, "file": "snapsh')
    assert "already in" in cli("fit", "snapshots", "--out", "rows.jsonl", "--jobs", 2).stderr
    assert lines() == serial


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_serial_run(serial):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        run = start("--scheduler", cluster.scheduler_address)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert run.wait(200) == 0
    assert lines() == serial


def test_a_killed_scheduler_is_reported_in_one_line():
    words = "--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--scheduler-file", "where.json"
    words += "--dashboard-address", "127.0.0.1:0"
    with subprocess.Popen([sys.executable, "-m", "dask", "scheduler", *words]) as scheduler:
        try:
            while not (Path("where.json").exists() and Path("where.json").stat().st_size):
                assert scheduler.poll() is None
                time.sleep(0.05)
            address = json.loads(Path("where.json").read_text())["address"]
            command = [sys.executable, "-m", "surrogate", "fit", *FEW, "--scheduler", address]
            run = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
            assert "waiting for a worker" in run.stderr.readline()
        finally:
            scheduler.kill()
    said = run.communicate(timeout=120)[1]
    assert (run.returncode, said.count("\n")) == (1, 1), said
    assert "the cluster failed" in said


def fatal_on_b(job):
    if job.name == "b":
        os._exit(1)
    return {"file": job.name, "status": "ok"}


def test_a_file_that_kills_its_worker_costs_only_its_own_row():
    rows = [(row["file"], row["status"]) for row in run_locally(fatal_on_b, map(Job, "abcd"), 2)]
    assert rows == [("a", "ok"), ("b", "error"), ("c", "ok"), ("d", "ok")]


def test_a_bad_file_is_a_row_and_is_tried_again(cli):
    Path("=bad.csv").write_text("no numbers")
    Path("list.txt").write_text("# two files\n=bad.csv\nsnapshots/0.npy\n")
    cli("fit", "--list", "list.txt", "--out", "rows.csv", status=1)
    bad, good = csv.DictReader(lines("rows.csv"))
    assert (bad["file"], bad["status"], good["status"]) == ("'=bad.csv", "error", "ok")
    assert "no table" in bad["error"]
    assert float(good["spin_low"]) < float(good["spin"]) == pytest.approx(0.5, abs=0.01)
    np.savetxt("=bad.csv", np.load("snapshots/2.npy"))
    cli("fit", "--list", "list.txt", "--out", "rows.csv")
    assert [row["status"] for row in csv.DictReader(lines("rows.csv"))] == ["ok", "ok"]


def test_changed_options_or_files_are_fitted_again_and_nothing_is_lost(cli):
    command = "fit", "snapshots/0.npy", "--out", "rows.jsonl"
    cli(*command)
    first = lines()
    cli(*command, "--sigma", 0.01)
    assert lines("rows.old1.jsonl") == first
    np.save("snapshots/0.npy", simulate_trace(0.9, 1.0, noise=0.01))
    cli(*command, "--sigma", 0.01)
    assert [json.loads(line)["spin"]["value"] for line in lines()] == [pytest.approx(0.9, abs=0.01)]


def test_some_other_file_is_never_overwritten(cli):
    Path("notes.csv").write_text("my notes")
    assert "not a result" in cli("fit", "snapshots", "--out", "notes.csv", status=1).stderr
    assert lines("notes.csv") == ["my notes"]


FEW = "snapshots/0.npy", "snapshots/2.npy"


def test_a_cluster_with_no_worker_says_what_it_waits_for():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        command = ["-m", "surrogate", "fit", *FEW, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([sys.executable, *command], stderr=subprocess.PIPE, text=True) as run:
            watchdog = threading.Timer(100, run.kill)
            watchdog.start()
            said = run.stderr.readline()
            watchdog.cancel()
            run.kill()
    assert "waiting for a worker" in said


def test_a_worker_of_another_version_or_with_other_models_is_refused():
    identity, job = json.dumps(maps.identity(maps_of(surrogate.Surrogate.load()))), Job(FEW[0])
    task = Task(as_options(), Path.cwd(), None, identity)
    assert task.on_worker(job, release())["status"] == "ok"
    with pytest.raises(RuntimeError, match=r"version .*, not 0\.0\.1"):
        task.on_worker(job, "0.0.1")
    with pytest.raises(RuntimeError, match="other models"):
        Task(as_options(), Path.cwd(), None, "{}").on_worker(job, release())


@pytest.mark.parametrize("out", ["rows.csv", "../rows.jsonl"])
def test_a_moved_project_resumes(cli, monkeypatch, tmp_path, out):
    shutil.copytree("snapshots", "project/snapshots")
    monkeypatch.chdir("project")
    cli("fit", *FEW, "--out", out)
    monkeypatch.chdir(tmp_path)
    monkeypatch.chdir(Path("project").rename("renamed"))
    assert "2 of 2 files are already" in cli("fit", *FEW, "--out", out).stderr
    Path("snapshots").rename("run1")
    assert "2 of 2 files" in cli("fit", "run1/0.npy", "run1/2.npy", "--out", out).stderr
    assert list(surrogate.read_results(out)["file"]) == ["run1/0.npy", "run1/2.npy"]


def test_files_of_one_name_size_and_time_are_not_mistaken_for_each_other(
    cli, monkeypatch, tmp_path
):
    for folder, name in zip("ab", FEW, strict=True):
        (tmp_path / folder).mkdir()
        monkeypatch.chdir(tmp_path / folder)
        os.utime(shutil.copy(tmp_path / name, "ring.npy"), (0, 0))
        cli("fit", "ring.npy", "--out", tmp_path / "rows.csv")
    assert surrogate.read_results(tmp_path / "rows.csv")["spin"] == pytest.approx(
        [0.5, 0.56], abs=0.02
    )


@pytest.mark.parametrize(
    "style",
    [
        {"sep": ";", "decimal": ",", "encoding": "cp1252", "lineterminator": "\r\n"},
        {"quoting": csv.QUOTE_ALL, "encoding": "utf-8-sig"},
        {"sep": "\t", "encoding": "utf-16"},
    ],
)
def test_results_that_a_spreadsheet_saved_again_resume(cli, style):
    shutil.copy(FEW[0], "étoile.npy")
    cli("fit", "étoile.npy", "--out", "rows.csv")
    first = pandas.read_csv("rows.csv")
    first.assign(note="mine; keep").to_csv("rows.csv", index=False, **style)
    assert "1 of 2" in cli("fit", "étoile.npy", FEW[1], "--out", "rows.csv").stderr
    table = surrogate.read_results("rows.csv")
    assert (table["file"][0], list(table["note"])) == ("étoile.npy", ["mine; keep", ""])
    assert table["spin"][0] == pytest.approx(first["spin"][0], abs=1e-12)


def test_both_kinds_of_result_file_give_one_table_and_a_summary(cli, caplog):
    Path("bad.txt").write_text("no numbers")
    for out in ("rows.csv", "rows.tsv"):
        said = cli("fit", *FEW, "bad.txt", "--out", out, status=1).stderr
        assert "3 rows: 2 ok, 1 error" in said
        assert "1 × " in said
    assert "rows.tsv will hold JSON Lines" in caplog.text
    flat, full = (surrogate.read_results(out) for out in ("rows.csv", "rows.tsv"))
    pandas.testing.assert_frame_equal(pandas.DataFrame(flat), pandas.DataFrame(full)[list(flat)])
    assert list(Table(full)["options_seed"][:2]) == [0, 0]
    printed = cli("summary", "rows.csv", "--plot", "rows.png").stdout
    assert "median 0.5" in printed
    assert "--epochs" in printed
    assert Path("rows.png").stat().st_size > 10_000


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_one_line():
    code = "import sys, surrogate.cli as c; sys.stdout = open('/dev/full', 'w'); c.main()"
    assert "No space left" in python("-c", code, "fit", FEW[0], "--json", status=1).stderr
