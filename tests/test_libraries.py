import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

from surrogate.apps.library.runners import run_locally
from surrogate.inference.arcs.simulate import simulate_trace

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


def fatal_on_b(name):
    if name == "b":
        os._exit(1)
    return {"file": name, "status": "ok"}


def test_a_file_that_kills_its_worker_costs_only_its_own_row():
    rows = [(row["file"], row["status"]) for row in run_locally(fatal_on_b, "abcd", 2)]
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
