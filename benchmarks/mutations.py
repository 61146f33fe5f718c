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
_LONGEST = 600  # seconds, after which a fault is taken to have made a test hang
# Modules of surrogate/, each with its tests in the order in which they are tried. Those are files
# or folders of tests/, and after a colon the words that pick among their tests.
TESTS = {
    # The physics.
    "spacetimes/curves/kerr_curve": ["spacetimes/test_kerr_expansions.py", "segments: kerr_curve"],
    "segments/coefficients": ["segments/test_moments.py", "segments: kerr_curve"],
    "segments/quadrature": ["segments: quadrature moments"],
    "spacetimes/orbits/circular": ["spacetimes: orbit_formulas test_edges", "raytrace: orbit isco"],
    "spacetimes/orbits/strong_deflection": [
        "spacetimes: bozza ellis",
        "raytrace: strong_ lensing near_observer",
    ],
    "spacetimes/orbits/novikov_thorne": ["spacetimes: flux", "raytrace: gyoto"],
    "raytrace/gas": ["raytrace/test_gas.py", "raytrace: test_rays gyoto"],
    "raytrace/polarised": ["raytrace/test_polarised_light.py"],
    "vlbi/telescope/feeds": ["vlbi/test_feeds.py"],
    "vlbi/telescope/galactic_centre": ["vlbi/test_galactic_centre.py", "vlbi: scattering"],
    "vlbi/telescope/fringes": ["campaigns: weak"],
    "images/polarisation_measures": ["images/test_polarisation_measures.py"],
    "core/units": ["core: test_units pixel_size"],
    # The intervals.
    "core/intervals": ["core/test_intervals.py", "segments/test_posterior.py"],
    "core/priors": ["core/test_intervals.py", "arcs: _prior"],
    "arcs/posterior": ["arcs/test_trace_limits.py", "arcs: warning advice circle correlated"],
    "arcs/exact/marginal": ["arcs: marginal", "arcs/test_trace_limits.py arcs/test_arc.py"],
    "images/network/mixture": [
        "images/test_mixture_formulas.py vlbi/test_theta_g.py",
        "images/test_whole_images.py",
    ],
    "vlbi/theta_g": ["vlbi/test_theta_g.py", "vlbi: prior"],
    "shadows/allowed": ["shadows/test_allowed.py shadows/test_limits.py"],
    "campaigns/averaging": ["campaigns: campaign_formulas averaged"],
    "campaigns/season": ["campaigns/test_seasons.py"],
    # The refusals.
    "core/checks": ["core/test_checks.py", "segments/test_networks.py"],
    "arcs/exact/checks": ["arcs/test_trace_limits.py", "arcs: poor_fit errors_name"],
    "images/refusals": ["images/test_image_limits.py images/test_image_checks.py"],
    "vlbi/refusals": ["vlbi/test_refusal_limits.py vlbi/test_visibility_checks.py"],
    "campaigns/opposites": ["campaigns: campaign_formulas convention dipole"],
    # The figures' data.
    "results/density": ["results/test_figures.py"],
    "results/ticks": ["results/test_figures.py"],
    "shadows/report/curves": ["shadows/test_report_axes.py shadows/test_report.py"],
    "campaigns/panels": ["campaigns/test_campaign_formulas.py", "campaigns: figure diameter"],
}

# For a module that is not listed there, the tests of its subject.
SUBJECTS = {
    "spacetimes": ["spacetimes", "raytrace shadows"],
    "segments": ["segments"],
    "results": ["results fitting", "arcs"],
    "arcs": ["arcs fitting"],
    "raytrace": ["raytrace"],
    "images": ["images"],
    "vlbi": ["vlbi"],
    "shadows": ["shadows", "spacetimes"],
    "campaigns": ["campaigns"],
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


def faults_elsewhere(count, seed):
    """In the subjects' modules that are not in TESTS, with each operator as likely as any other."""
    weights = {}
    for subject in SUBJECTS:
        for path in sorted(Path("surrogate", subject).rglob("*.py")):
            module = path.relative_to("surrogate").with_suffix("").as_posix()
            if module not in TESTS:
                weights[module] = len(list(operations(ast.parse(path.read_text("utf-8")))))
    modules = random.Random(seed).choices(list(weights), list(weights.values()), k=count)
    return [f"{module}:{seed}-{number}" for number, module in enumerate(sorted(modules))]


def failure_among(checkout, tests):
    """The name of a test that fails, or how the run broke off; None if all pass."""
    places, _, words = tests.partition(":")
    chosen = [*(f"tests/{place}" for place in places.split()), "-k", " or ".join(words.split())]
    try:
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "-x", "-q", "-n0", *chosen],
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": str(checkout)},
            capture_output=True,
            text=True,
            check=False,
            timeout=_LONGEST,
        )
    except subprocess.TimeoutExpired:
        return "a test hung"
    if done.returncode < 0:
        return "a test crashed"
    if failure := re.search(r"^(?:FAILED|ERROR) (\S+)", done.stdout, re.MULTILINE):
        return failure[1]
    if done.returncode:  # as when no test has those words, or the package cannot be imported
        return f"pytest could not run: {done.stderr.strip()[-200:]}"
    return None


def tried(checkout, fault):
    """The description of the fault MODULE:SEED, and the first failure that it causes."""
    module = fault.partition(":")[0]
    path = checkout / "surrogate" / f"{module}.py"
    source = path.read_text("utf-8")
    changed, description = faulty(source, random.Random(fault).choice)
    path.write_text(changed, "utf-8")
    failures = (
        failure_among(checkout, tests)
        for tests in TESTS.get(module) or SUBJECTS[module.partition("/")[0]]
    )
    failure = next(filter(None, failures), None)
    shutil.copy2(Path("surrogate", f"{module}.py"), path)
    return description, failure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="*", help="MODULE:SEED; by default every module")
    parser.add_argument("--seeds", nargs="+", default=[0, 1], help="for every module")
    parser.add_argument("--elsewhere", type=int, help="so many faults in the other modules instead")
    arguments = parser.parse_args()
    every = [f"{module}:{seed}" for module in TESTS for seed in arguments.seeds]
    if arguments.elsewhere:
        every = faults_elsewhere(arguments.elsewhere, arguments.seeds[0])
    noticed, card = [], Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        checkout = Path(folder, "checkout")
        shutil.copytree(".", checkout, ignore=shutil.ignore_patterns(".git", ".venv"))
        for fault in arguments.faults or every:
            description, failure = tried(checkout, fault)
            noticed.append(failure is not None)
            print(fault, description, "|", failure or "SURVIVED", flush=True)
    card.add(f"share of {len(noticed)} faults noticed", sum(noticed) / len(noticed), 0.9)
    card.finish()
