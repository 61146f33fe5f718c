"""The examples, and the code and printed output in the README and the docs."""

import json
import re
import shlex
import shutil
import subprocess
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import ROOT, python
from numpy.testing import assert_allclose

import surrogate

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
JAVASCRIPT = ROOT / "examples" / "javascript"
NUMBER = r"-?\d+\.?\d*(?:e-\d+)?"


def assert_agrees_with_the_api(printed):
    found, rows = json.loads(printed), ([0.94, 0.6], [0.3, 1.0], [0.5, 0.25])
    assert_allclose(found["z"], surrogate.forward(*rows, "network"), rtol=0, atol=1e-12)
    # The examples' own z, since the inverse magnifies even the last bit.
    given = re.findall(
        r"\[(0\.2\d{10,}), (\S+), (\S+)\]", (JAVASCRIPT / "networks.mjs").read_text()
    )
    guess = surrogate.invert([[float(value) for value in row] for row in given], refine=False)
    expected = list(zip(guess.a, guess.i, guess.r_nl, strict=True))
    assert_allclose(found["parameters"], expected, rtol=0, atol=1e-12)
    trace = np.loadtxt(ROOT / "examples" / "m87_like.csv", delimiter=",", skiprows=1)
    spin = surrogate.invert_arcs(trace / 3.8).spin
    assert_allclose(found["spin"], [spin.value, spin.low, spin.high], rtol=0, atol=1e-4)
    assert spin.low < 0.94 < spin.high


def test_the_gradient_fit_finds_its_hole():
    found = json.loads(python(ROOT / "examples" / "gradient_fit.py").stdout)
    assert found == pytest.approx({"spin": 0.8, "inclination_deg": 55}, rel=0.01)


def test_onnxruntime_alone():
    assert_agrees_with_the_api(python(ROOT / "examples" / "onnx_only.py").stdout)


@pytest.mark.skipif(
    not (shutil.which("node") and (JAVASCRIPT / "node_modules").is_dir()),
    reason="needs Node, and npm install in examples/javascript",
)
def test_javascript():
    assert_agrees_with_the_api(subprocess.check_output(["node", JAVASCRIPT / "networks.mjs"]))


def blocks(language):
    found = {
        p.name: re.findall(f"```{language}\n(.*?)```", p.read_text("utf-8"), re.S) for p in PAGES
    }
    return [pytest.param(texts, id=name) for name, texts in found.items() if texts]


@pytest.fixture
def checkout(cli):
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("javascript"))
    shutil.copytree(ROOT / "exported_models", "exported_models")


@pytest.mark.parametrize("texts", blocks("python"))
def test_python_blocks_run(checkout, capsys, texts):
    exec("\n".join(texts), {})
    assert capsys.readouterr().out


def numbers(text):
    return np.array(re.findall(NUMBER, text), float)


def interval_widths(text):
    """For each number, the width of the 95% interval on its line, or 0."""
    widths = []
    for line in text.splitlines():
        found = numbers(line)
        widths += [found[-1] - found[-2] if "95%" in line else 0] * len(found)
    return np.array(widths)


@pytest.mark.parametrize("texts", blocks("console"))
def test_console_blocks_print_what_they_show(checkout, cli, texts):
    """To the last digit. A fit may also differ by 4 standard errors of its sampler.

    The imager's descent magnifies rounding, which differs between builds, so a fit of
    visibilities may also move by a quarter of its interval.
    """
    for command, text in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(texts), re.M):
        arguments, shown = shlex.split(command)[1:], text.removesuffix("...\n")
        lines = slice(shown.count("\n") if shown != text else None)

        def run(*more, arguments=arguments, lines=lines):
            return "".join(cli(*arguments, *more).stdout.splitlines(True)[lines])

        printed = run()
        assert re.sub(NUMBER, "", printed).split() == re.sub(NUMBER, "", shown).split()
        digits = [10.0 ** Decimal(n).as_tuple().exponent for n in re.findall(NUMBER, shown)]
        excess = abs(numbers(printed) - numbers(shown)) - np.multiply(digits, 1.001) - 1e-12
        if arguments[0] == "fit" and arguments[1].endswith(".uvfits"):
            excess -= interval_widths(shown) / 4
        if (excess > 0).any() and arguments[0] == "fit":
            others = [numbers(run("--seed", seed)) for seed in range(1, 13)]
            excess -= 4 * np.sqrt(2) * np.std(others, axis=0)  # both sides have that error
        assert not (excess > 0).any(), printed


def test_the_notebook_runs(cli):
    cells = json.loads((ROOT / "examples" / "image_to_figure.ipynb").read_text("utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert "image: ok" in python("-c", code).stdout
    assert Path("spin_from_image.pdf").read_bytes().startswith(b"%PDF")


def test_the_commands_that_example_prints_work(cli):
    commands = re.findall(r"^  kerr-surrogate (.*)", cli("example", "my folder").stdout, re.M)
    printed = [cli(*shlex.split(command)).stdout for command in commands]
    assert [": ok" in text for text in printed] == [True, True, True, False]
    assert "exists" in cli("example", "my folder", status=1).stderr


def test_the_page_of_options_lists_those_of_fit(cli):
    page = (ROOT / "docs" / "fit_options.md").read_text("utf-8")
    listed = re.findall(r"^\| `(--[\w-]+)", page, re.M)
    assert sorted(listed) == sorted(re.findall(r"^  (--[\w-]+)", cli("fit", "--help").stdout, re.M))


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == surrogate.__version__


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
