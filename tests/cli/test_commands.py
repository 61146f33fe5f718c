import json
import math

import matplotlib.image
import pytest
from helpers import ROOT, python, reference

import surrogate

EXAMPLE = ROOT / "examples" / "m87_like.csv"


def test_simulate_pipes_into_fit(cli):
    trace = cli("simulate", 0.94, 163, "--shift", "2:-1", "--position-angle", 288).stdout
    lines = cli("fit", "-", stdin=trace).stdout.splitlines()
    assert lines[0] == "-: ok"
    assert [line.split()[-5] for line in lines[1:4]] == ["0.9400000", "17.0000000°", "288.0000000°"]


def test_the_json_is_enough_to_repeat_the_fit(cli):
    flags = "--source", "m87", "--inclination", "163+-2", "--offset", "0±0.01", "--seed", 5
    record = json.loads(cli("fit", EXAMPLE, *flags, "--json").stdout)
    priors = {name: prior and tuple(prior.values()) for name, prior in record["priors"].items()}
    again = surrogate.fit(
        record["file"],
        theta_g=priors["theta_g_uas"],
        inclination=[math.radians(value) for value in priors["inclination_deg"]],
        offset=priors["offset"],
        seed=record["options"]["seed"],
    )
    assert vars(again.spin) == pytest.approx(record["spin"], abs=1e-6)
    assert record["spin"]["low"] < 0.94 < record["spin"]["high"]
    assert (record["schema"], record["versions"]["kerr-surrogate"]) == (1, surrogate.__version__)


@pytest.mark.parametrize(
    "flags", [("--theta-g", 3.8), ("--theta-g", 3), ("--theta-g", 3.8, "--method", "segments")]
)
def test_plots(cli, flags):
    cli("fit", EXAMPLE, *flags, "--plot", "figures/fit.png")
    assert matplotlib.image.imread("figures/fit.png").std() > 0.05


def test_forward_then_invert(cli):
    z = cli("forward", 0.9, 60, 0.4).stdout.split()
    assert "spin 0.9, inclination 60°, r_nl 0.4" in cli("invert", *z).stdout
    noisy = json.loads(cli("invert", *z, "--sigma", "1e-7", "--json").stdout)["spin"]
    assert 0.89 < noisy["low"] < 0.9 < noisy["high"] < 0.91


def test_rounded_observables_get_an_interval(cli):
    z = [f"{value:.6f}" for value in surrogate.forward(0.9, 1.0, 0.4, "exact")]
    result = cli("invert", *z, "--json")
    spin = json.loads(result.stdout)["spin"]
    assert spin["low"] < 0.9 < spin["high"]
    assert "rounding" in result.stderr


def test_invert_shows_both_twins(cli):
    twin = reference("twins")[0]
    text = cli("invert", twin["z1"], twin["z2"], twin["z3"]).stdout
    assert text.startswith("ambiguous")
    assert "spin 0.98811" in text
    assert "spin 0.91727" in text


def test_forecast_and_info(cli):
    assert "spin         ±0.0012" in cli("forecast", 0.9, 70).stdout
    assert "prior 0.23" in cli("forecast", 0.5, 70, "--spacetime", "kerr-newman:0.6").stdout
    assert "kerr-pca-50-v1" in cli("info").stdout


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("fit", "absent.csv"), 1, "cannot read absent.csv"),
        (("fit", "\x1b[31m.csv"), 1, "\\x1b[31m.csv"),
        (("fit", EXAMPLE), 1, "--theta-g"),
        (("fit", EXAMPLE, "--models", "."), 1, "manifest.json"),
        (("fit",), 2, "give a file"),
        (("fit", EXAMPLE, "--theta-g", "big"), 2, "X+-SD"),
        (("fit", EXAMPLE, "--plot", "fit.doc"), 2, ".png"),
        (("fit", EXAMPLE, "--save-ridge", EXAMPLE), 2, "same name"),
        (("forward", -0.5, 10, 0.5), 2, "-0.5"),
        (("simulate", 0.5, 200), 2, "200°"),
        (("invert", 1, "nan", 3), 2, "finite"),
        (("reproduce", ROOT), 1, "not an empty folder"),
    ],
)
def test_errors(cli, arguments, status, message):
    assert message in cli(*arguments, status=status).stderr


def test_a_missing_extra_is_one_line(tmp_path):
    code = "import sys; sys.modules['matplotlib'] = None; from surrogate.cli import main; main()"
    said = python("-c", code, "fit", EXAMPLE, "--plot", tmp_path / "fit.png", status=2).stderr
    assert said.count("\n") == 1
    assert 'pip install "matplotlib' in said  # right for a wheel and a git install too
