"""The share of small deliberate faults that the tests notice.

Each fault swaps one operator, picked at random, in a copy of the checkout that has no ../shared.
Only the tests of that subject are run. A fault that survives is printed, and may be harmless.
"""

import argparse
import ast
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import Scorecard

SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.Lt: ast.Gt,
    ast.LtE: ast.Gt,
    ast.Gt: ast.Lt,
    ast.GtE: ast.Lt,
}
# Modules of surrogate/, each with folders of tests/ and words that pick its tests there.
TESTS = {
    # The physics.
    "spacetimes/curves/kerr_curve": "segments: kerr_curve",
    "segments/coefficients": "segments: kerr_curve",
    "segments/quadrature": "segments: quadrature",
    "spacetimes/orbits/circular": "raytrace spacetimes: orbit isco test_edges",
    "spacetimes/orbits/strong_deflection": "raytrace: strong_ lensing near_observer",
    "spacetimes/orbits/novikov_thorne": "raytrace: gyoto",
    "raytrace/gas": "raytrace: test_rays gyoto",
    "raytrace/polarised": "raytrace: polarised_light",
    "vlbi/telescope/feeds": "vlbi: test_feeds",
    "vlbi/telescope/galactic_centre": "vlbi: scattering",
    "vlbi/telescope/fringes": "campaigns: weak",
    "images/polarisation_measures": "images: polarisation_measures",
    "core/units": "core: test_units pixel_size",
    # The intervals.
    "core/intervals": "core segments: test_intervals test_posterior",
    "core/priors": "core arcs: test_intervals _prior",
    "arcs/posterior": "arcs: warning advice circle correlated",
    "arcs/exact/marginal": "arcs: marginal",
    "images/network/mixture": "vlbi images: test_theta_g whole_images",
    "vlbi/theta_g": "vlbi: test_theta_g prior",
    "shadows/allowed": "shadows: test_limits",
    "campaigns/averaging": "campaigns: averaged",
    "campaigns/season": "campaigns: test_seasons",
    # The refusals.
    "core/checks": "core segments: test_checks test_networks",
    "arcs/exact/checks": "arcs: poor_fit errors_name",
    "images/refusals": "images: image_checks",
    "vlbi/refusals": "vlbi: visibility_checks",
    "campaigns/opposites": "campaigns: convention dipole",
    # The figures' data.
    "results/density": "results: figures",
    "results/ticks": "results: figures",
    "shadows/report/curves": "shadows: test_report",
    "campaigns/panels": "campaigns: figure diameter",
}


def operations(tree):
    """The sums, products and comparisons in the functions of a module."""
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    nodes = {node: None for function in functions for node in ast.walk(function)}
    for node in nodes:
        if isinstance(node, ast.BinOp) and type(node.op) in SWAPS:
            yield node
        if isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
            yield node


def faulty(source, pick):
    """The source with one operator swapped, and a description of the fault."""
    tree = ast.parse(source)
    node = pick(list(operations(tree)))
    before = ast.unparse(node)
    if isinstance(node, ast.BinOp):
        node.op = SWAPS[type(node.op)]()
    else:
        node.ops[0] = SWAPS[type(node.ops[0])]()
    return ast.unparse(tree), f"{node.lineno}: {before}  ->  {ast.unparse(node)}"


def first_failure(checkout, tests):
    """The name of a test that fails, or None."""
    folders, words = (part.split() for part in tests.split(":"))
    chosen = [*(f"tests/{folder}" for folder in folders), "-k", " or ".join(words)]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "-q", "-n0", "--failed-first", *chosen],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        capture_output=True,
        text=True,
        check=False,
    )
    failure = re.search(r"^(?:FAILED|ERROR) (\S+)", done.stdout, re.MULTILINE)
    return failure[1] if failure else None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="*", help="MODULE:SEED; by default two in each module")
    every = [f"{module}:{seed}" for seed in range(2) for module in TESTS]
    noticed, card = [], Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        checkout = Path(folder, "checkout")
        shutil.copytree(".", checkout, ignore=shutil.ignore_patterns(".git", ".venv"))
        for fault in parser.parse_args().faults or every:
            module = fault.partition(":")[0]
            path = checkout / "surrogate" / f"{module}.py"
            source = path.read_text("utf-8")
            changed, description = faulty(source, random.Random(fault).choice)
            path.write_text(changed, "utf-8")
            failure = first_failure(checkout, TESTS[module])
            noticed.append(failure is not None)
            path.write_text(source, "utf-8")
            print(fault, description, "|", failure or "SURVIVED", flush=True)
    card.add(f"share of {len(noticed)} faults noticed", sum(noticed) / len(noticed), 0.9)
    card.finish()
