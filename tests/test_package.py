import ast
import inspect
import json
import multiprocessing
import os
import re
import shutil
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import ROOT, python

import surrogate

# Each may import only itself and those before it.
LAYERS = ["version", "support", "physics", "networks", "inference", "model", "io", "apps", "api"]
# These two are applications of the public functions.
FRONT_ENDS = ("surrogate.apps.commands", "surrogate.apps.study")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("surrogate", "training")):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_toward_the_physics():
    def level(name):
        return len(LAYERS) if name.startswith(FRONT_ENDS) else LAYERS.index(name.split(".")[1])

    for path in (ROOT / "surrogate").glob("*/**/*.py"):
        own = level(".".join(path.relative_to(ROOT).parts))
        assert [name for name in imports(path) if level(name) > own] == [], path
    for path in (ROOT / "training").rglob("*.py"):
        assert [name for name in imports(path) if name.startswith(FRONT_ENDS)] == [], path


def test_no_private_name_crosses_modules():
    sources = [*(ROOT / "surrogate").rglob("*.py"), *(ROOT / "training").rglob("*.py")]
    assert [name for path in sources for name in imports(path) if re.search(r"\._[^_]", name)] == []


def test_help_is_readable():
    for name in surrogate.__all__:
        if inspect.isfunction(call := getattr(surrogate, name)):
            assert "numpy." not in str(inspect.signature(call)), name


def test_a_kernel_is_compiled_again_when_one_that_it_calls_changes(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "surrogate", tmp_path / "surrogate", ignore=ignored)
    folder, top = tmp_path / "surrogate" / "physics", "from surrogate.support.jit import kernel\n"
    (folder / "outer.py").write_text(
        f"{top}from surrogate.physics.inner import f\n@kernel\ndef g(): return f()\n"
    )
    for value in ("1", "22"):
        (folder / "inner.py").write_text(f"{top}@kernel\ndef f(): return {value}\n")
        code = "from surrogate.physics.outer import g; print(g())"
        assert python("-c", code, cwd=tmp_path).stdout.strip() == value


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
    assert (site / "surrogate" / "inference" / "ridges" / "calibration.json").exists()
    assert (site / "surrogate" / "py.typed").exists()
    assert "image.onnx" in info["manifest"]["files"]
