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
# Modules of surrogate/, and the tests that should notice a fault in each.
TESTS = {
    # The physics.
    "spacetimes/curves/kerr_curve": "segments/test_kerr_curve.py spacetimes/test_spacetimes.py",
    "segments/coefficients": "segments/test_kerr_curve.py",
    "segments/quadrature": "segments/test_kerr_curve.py",
    "spacetimes/orbits/circular": "spacetimes/test_spacetimes.py spacetimes/test_edges.py",
    "spacetimes/orbits/strong_deflection": "spacetimes/test_edges.py raytrace/test_static_light.py",
    "spacetimes/orbits/novikov_thorne": "raytrace/test_metric_images.py",
    "raytrace/gas": "raytrace/test_rays.py raytrace/test_metric_images.py",
    "raytrace/polarised": "raytrace/test_polarised_light.py",
    "vlbi/telescope/feeds": "vlbi/test_feeds.py",
    "vlbi/telescope/galactic_centre": "vlbi/test_imager.py vlbi/test_visibilities.py",
    "vlbi/telescope/fringes": "campaigns/test_seasons.py",
    "images/polarisation_measures": "images/test_polarised_files.py",
    "core/units": "traces/test_trace_files.py inputs/test_other_programs.py",
    # The intervals.
    "core/intervals": "core/test_intervals.py segments/test_posterior.py",
    "core/priors": "core/test_intervals.py arcs/test_arc.py",
    "arcs/posterior": "arcs/test_arc_network.py",
    "arcs/exact/marginal": "arcs/test_arc.py",
    "images/network/mixture": "images/test_whole_images.py",
    "vlbi/theta_g": "vlbi/test_visibilities.py",
    "shadows/allowed": "shadows/test_limits.py",
    "campaigns/averaging": "campaigns/test_seasons.py",
    "campaigns/season": "campaigns/test_seasons.py",
    # The refusals.
    "core/checks": "segments/test_networks.py cli/test_commands.py",
    "arcs/exact/checks": "arcs/test_arc.py arcs/test_correlated_errors.py",
    "images/refusals": "images/test_image_checks.py images/test_handled_images.py",
    "vlbi/refusals": "vlbi/test_visibility_checks.py",
    "campaigns/opposites": "campaigns",
    # The figures' data.
    "results/density": "results/test_figures.py images/test_whole_images.py",
    "results/ticks": "results/test_figures.py images/test_polarised_files.py",
    "shadows/report/curves": "shadows/test_report.py",
    "campaigns/panels": "campaigns/test_seasons.py",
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
    paths = [path for name in tests.split() if (checkout / (path := f"tests/{name}")).exists()]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "-q", "-n0", "--failed-first", *paths],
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
