import ast
import json
import multiprocessing
import os
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import ROOT, python

import surrogate

# A folder may import only those before it; the modules beside them tie the folders together.
LAYERS = "support physics sampling networks inverse traces arcs images readers fitting"


def test_imports_point_toward_the_physics():
    order = [*LAYERS.split(), "report", "library", "study", "cli"]
    for path in (ROOT / "surrogate").glob("*/*.py"):
        allowed = {*order[: order.index(path.parent.name) + 1], "version"}
        if order.index(path.parent.name) >= order.index("arcs"):
            allowed.add("model")
        if order.index(path.parent.name) >= order.index("fitting"):
            allowed |= {"api", "report"}
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("surrogate."):
                assert node.module.split(".")[1] in allowed, (path, node.module)


def test_the_network_path_loads_no_compiler_and_turns_telemetry_off():
    code = (
        "import os, sys, surrogate; surrogate.invert(surrogate.forward(0.5, 1, 0.5), refine=False);"
        "heavy = {'numba', 'torch', 'training'} & set(sys.modules);"
        "print(os.environ['ORT_DISABLE_TELEMETRY'], heavy)"
    )
    unset = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    assert python("-c", code, env=unset).stdout == "1 set()\n"


def round_trip(spin):
    return surrogate.invert(surrogate.forward(np.full(3000, spin), 1.0, 0.4, "exact")).a[-1]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("kind", ["threads", "fork", "spawn"])
def test_pools(kind):
    spins = [0.3, 0.5, 0.7, 0.9]
    expected = [round_trip(spin) for spin in spins]
    context = kind != "threads" and multiprocessing.get_context(kind)
    with ProcessPoolExecutor(2, context) if context else ThreadPoolExecutor(4) as pool:
        assert list(pool.map(round_trip, spins, timeout=120)) == expected


def test_the_wheel_runs_elsewhere_with_nowhere_to_write(tmp_path):
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    site, blocked = tmp_path / "site", tmp_path / "blocked"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    # Files in place of the cache folders stop even root from writing.
    for path in [blocked, *(module.with_name("__pycache__") for module in site.rglob("*.py"))]:
        path.touch()
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    options = {"cwd": tmp_path, "env": os.environ | places | {"PYTHONPATH": str(site)}}
    info = json.loads(python("-m", "surrogate", "info", "--json", **options).stdout)
    assert info["folder"] == str(site / "surrogate" / "exported_models")
    example = ROOT / "examples" / "m87_like.csv"
    done = python("-m", "surrogate", "fit", example, "--theta-g", 3.8, "--json", **options)
    assert json.loads(done.stdout)["spin"]["value"] == pytest.approx(0.94, abs=0.005)
    assert "Compiling" in done.stderr
    assert (site / "training" / "configs" / "default.yaml").exists()
    assert (site / "surrogate" / "images" / "calibration.json").exists()
