import ast
import graphlib
import inspect
import json
import multiprocessing
import os
import re
import shutil
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, python

import surrogate

# Each may import only itself and those before it.
LAYERS = [
    *("version", "core", "spacetimes", "traces", "segments", "results", "arcs", "raytrace"),
    *("images", "vlbi", "shadows", "inputs", "campaigns", "observing", "fitting", "__init__"),
    *("batch", "cli", "__main__"),
]


def imports(path):
    """The names that a file takes from our two packages, wherever in it that happens."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert not node.level, path
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        yield from (name for name in names if name.split(".")[0] in ("surrogate", "training"))


def level(name):
    package, part, *_ = f"{name}.__init__".split(".")
    if package == "training":
        return len(LAYERS)
    return LAYERS.index("__init__" if part in surrogate.__all__ else part)


def test_each_subject_imports_only_those_before_it():
    for path in [*(ROOT / "surrogate").rglob("*.py"), *(ROOT / "training").rglob("*.py")]:
        own = level(".".join(path.relative_to(ROOT).parts))
        assert [name for name in imports(path) if level(name) > own] == [], path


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
    folder, top = tmp_path / "surrogate" / "core", "from surrogate.core.jit import kernel\n"
    (folder / "outer.py").write_text(
        f"{top}from surrogate.core.inner import f\n@kernel\ndef g(): return f()\n"
    )
    for value in ("1", "22"):
        (folder / "inner.py").write_text(f"{top}@kernel\ndef f(): return {value}\n")
        code = "from surrogate.core.outer import g; print(g())"
        assert python("-c", code, cwd=tmp_path).stdout.strip() == value


def test_a_damaged_cache_is_compiled_again(tmp_path):
    code = "import surrogate; print(surrogate.critical_curve(0, 1, 8)[0, 0].round(4))"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first = python("-c", code, env=variables).stdout
    assert float(first) == -5.1962
    indexes = list(tmp_path.rglob("*.nbi"))
    assert indexes
    for path in indexes:
        path.write_bytes(b"")
    assert python("-c", code, env=variables).stdout == first


def test_the_fit_of_an_image_loads_no_compiler(tmp_path):
    surrogate.simulate_image(0.9, 1.0, pixels=80).save(tmp_path / "a.fits", 3.8)
    code = (
        "import sys, surrogate.cli; print(surrogate.fit('a.fits', theta_g=3.8).status,"
        "{'numba', 'astropy.wcs', 'scipy.signal', 'scipy.stats'} & set(sys.modules))"
    )
    assert python("-c", code, cwd=tmp_path).stdout == "ok set()\n"


def test_the_network_path_loads_no_compiler_and_turns_telemetry_off():
    code = (
        "import os, sys, surrogate, numpy as np; z = surrogate.forward(0.5, 1, 0.5, 'auto');"
        "surrogate.invert(z, refine=False);"
        "surrogate.invert_arcs(np.loadtxt(sys.argv[1], delimiter=',', skiprows=1) / 3.8);"
        "heavy = {'numba', 'torch', 'training'} & set(sys.modules);"
        "print(os.environ['ORT_DISABLE_TELEMETRY'], heavy)"
    )
    unset = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    assert python("-c", code, ROOT / "examples" / "m87_like.csv", env=unset).stdout == "1 set()\n"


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
    assert (site / "surrogate" / "images" / "ridges" / "calibration.json").exists()
    assert (site / "surrogate" / "py.typed").exists()
    assert (site / "surrogate" / "spacetimes" / "curves" / "outline.npy").exists()
    networks = {"forward", "inverse", "arc", "image", "visibilities", "season"}
    assert {path.stem for path in Path(info["folder"]).glob("*.onnx")} == networks


def test_the_private_parts_of_numba_that_we_use_are_still_there():
    """Without them, kernels are compiled again in every process. If this fails, mend them."""
    from surrogate.spacetimes.horizon import horizon

    assert horizon.targetoptions["_nrt"] is False
    stamp = horizon._cache._cache_file._source_stamp
    assert re.fullmatch("[0-9a-f]{64}", stamp[1])


IMAGED = (
    "import surrogate; from surrogate.vlbi.imager.fourier import multiply;"
    "from surrogate.core.jit import single; import numpy as np;"
    "left, out = np.ones((2, 3), 'f'), np.empty((2, 2), 'f');"
    "single(lambda a, b, c: multiply(a, b, c))(left, left.T, out);"
    "print(out.sum(), surrogate.shadow(0, 1, 'f = 1 - 2/r + 0.25/r^2').areal_radius.round(4))"
)


@pytest.mark.parametrize("how", ["no private members", "NUMBA_DISABLE_JIT"])
def test_kernels_run_however_numba_is(how, tmp_path):
    gone = "import sys; sys.modules['surrogate.core.numba_internals'] = None;"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), how.replace(" ", "_"): "1"}
    code = IMAGED if how.startswith("NUMBA") else gone + IMAGED
    assert python("-c", code, env=variables).stdout == "12.0 4.9679\n"


def test_a_kernel_shares_no_part_that_another_kernel_could_replace():
    """Which copy ran would depend on the order of loading, and each rounds in its own way."""
    from surrogate.raytrace.transfer import _trace

    surrogate.simulate_image(0.7, 0.7, pixels=16)
    compiled = next(iter(_trace.overloads.values()))
    ours = [
        f
        for f in compiled.library._get_module_for_linking().functions
        if "surrogate" in f.name[:13]
    ]
    shared = [each.name for each in ours if each.linkage.name != "internal"]
    assert (shared, len(ours) > 5) == ([compiled.fndesc.mangled_name], True)


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too."""
    paths = [*(ROOT / "surrogate").rglob("*.py"), *(ROOT / "training").rglob("*.py")]
    names = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    names = {name.removesuffix(".__init__"): path for name, path in names.items()}
    graph = {
        name: {used if used in names else used.rpartition(".")[0] for used in imports(path)}
        for name, path in names.items()
    }
    graphlib.TopologicalSorter({n: uses - {n} for n, uses in graph.items()}).prepare()
