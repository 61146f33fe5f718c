"""A metric's parameter, fitted to images and visibilities."""

import json
import math
import pickle
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
from helpers import holds, refusal

import surrogate

FAMILY = "f = 1 - 2/r + Q/r^2; Q = -1..0.9"
MEMBER = "f = 1 - 2/r + Q/r^2; Q = 0.5"
A, TILT, Q, KNOWN = 0.5, 0.6, 0.5, (3.8, 0.04)


def image(seed=0, a=A, spacetime=MEMBER, pixels=160):
    flow = {"peak_radius": 2.5, "outer_slope": -4.5, "turbulence": 0.5}
    return surrogate.simulate_image(
        a, TILT, spacetime=spacetime, pixels=pixels, field=24, seed=seed, **flow
    )


@pytest.fixture(scope="module")
def hole():
    return image()


@pytest.fixture(scope="module")
def tracks():
    return [surrogate.observe(image(k, pixels=80), start=58000 + 10 * k, seed=k) for k in range(3)]


def test_an_image_gives_q_beside_the_spin(hole):
    found = surrogate.fit(hole, spacetime=FAMILY)
    assert (found.method, holds(found, A, TILT)) == ("image", True)
    assert 0.25 < found.q.low < Q < found.q.high < 0.75
    assert found.q.low < found.interval("q", 0.68)[0] < np.median(found.samples["q"])
    assert "learned on Kerr" in " ".join(found.assumptions)
    likelihood = pickle.loads(pickle.dumps(found.log_likelihood))
    near, far = likelihood(A, TILT, 0.0, q=np.array([Q, 0.0]))
    assert near > far + 10
    assert "$Q$" in [axes.get_ylabel() for axes in found.plot().axes]


def test_one_member_gives_the_spin_where_kerr_refuses(hole):
    found = surrogate.fit(hole, spacetime=MEMBER)
    assert (holds(found, A, TILT), found.q) == (True, None)
    assert "--spacetime" in refusal(hole)
    wrong = surrogate.fit(hole, spacetime="f = 1 - 2/r + Q/r^2; Q = -1..-0.5")
    assert (wrong.status, wrong.q, "No member" in wrong.warnings[0]) == ("poor_fit", None, True)


def test_kerr_typed_out_is_kerr():
    kerr = image(a=0.8, spacetime=None)
    plain, typed = (surrogate.fit(kerr, spacetime=s) for s in (None, "delta = r^2 - 2*r + a^2"))
    # Four standard errors of the ends of two samples of 2000.
    error = 4 * math.sqrt(2) * 0.06 * plain.samples["spin"].std()
    assert astuple(typed.spin) == pytest.approx(astuple(plain.spin), abs=error)


def test_a_track_gives_q_only_with_a_mass(tracks):
    known, open_mass = (
        surrogate.fit(tracks[0], spacetime=FAMILY, theta_g=prior) for prior in (KNOWN, None)
    )
    assert abs(known.q.value - Q) < 3 * known.samples["q"].std() < 0.5
    assert "Q is not determined" in " ".join(open_mass.warnings)
    assert "Q is not determined" not in " ".join(known.warnings)


def test_a_campaign_and_a_library_give_q(cli, tracks):
    for number, track in enumerate(tracks):
        track.save(f"nights/{number}.uvfits")
    options = "fit", "nights", "--spacetime", FAMILY, "--theta-g", "3.8+-0.04"
    pooled = json.loads(cli(*options, "--epochs", "--json").stdout)["q"]
    width = pooled["high"] - pooled["low"]
    assert abs(pooled["value"] - Q) < 3 * width / 3.92  # standard errors
    assert width < 0.7
    cli(*options, "--out", "rows.csv")
    assert surrogate.read_results("rows.csv")["q"] == pytest.approx([Q] * 3, abs=0.4)  # 3 SD


def test_holes_unlike_kerrs_are_left_out_and_counted():
    family = "delta = r^2 - 2*r + a^2 - q/r; q = -0.5..2"
    found = surrogate.fit(image(spacetime=None), spacetime=family)
    assert found.q.low < 0 < found.q.high
    (said,) = (text for text in found.assumptions if "left out" in text)
    assert 10 < float(said.partition("%")[0].split()[-1]) < 70


def test_a_forecast_gives_the_error_and_the_coverage_of_q():
    found = surrogate.forecast(A, TILT, array="bhex", trials=3, spacetime=FAMILY, q=Q)
    assert 0.03 < found.q_sd < 0.2
    assert found.q_error < 2 * found.q_sd
    assert found.covered["q"] >= 2 / 3


def test_a_wider_range_keeps_the_answer():
    image = surrogate.simulate_image(0.9, 1.1, pixels=100)
    found = [
        surrogate.fit(image, spacetime=f"f = 1 - 2/r + q/r^2; q = {low}..1").q
        for low in (-1, -6, -300)
    ]
    assert all(each.low < 0 < each.high for each in found)
    widths = [each.high - each.low for each in found]
    assert widths == pytest.approx([widths[0]] * 3, rel=0.25)


def test_the_size_alone_does_not_move_with_the_range():
    hole = surrogate.simulate_image(0.5, 0.4, pixels=80, field=24, peak_radius=2.5)
    track = surrogate.observe(hole, "eht2025")
    kerr, *others = (
        surrogate.fit(track, theta_g=(3.8, 0.4), spacetime=text).theta_g_alone
        for text in (None, *(f"f = 1 - 2/r + q/r^2; q = {low}..1" for low in (-1, -40)))
    )
    assert [each.value for each in others] == pytest.approx([kerr.value] * 2, rel=0.01)


def test_a_forecast_reads_q_under_the_users_name(cli):
    family = "f = 1 - 2/r + w/r^2; w = -1..0.9"
    flow = {"pixels": 80, "field": 24, "peak_radius": 2.5, "outer_slope": -4.5}
    surrogate.simulate_image(0.3, 1, spacetime="f = 1 - 2/r + 0.6/r^2", **flow).save("a.fits", 3.8)
    command = "forecast", "--images", "own.csv", "--array", "bhex", "--spacetime", family, "--json"
    header = "file;spin;inclination_deg;theta_g_uas;w\n"
    Path("own.csv").write_text(header + "a.fits;0,3;57,3;3,8;0,6\n")
    found = json.loads(cli(*command).stdout)
    assert (found["by_model"][0]["model"][-7:], found["q_error"] < 0.3) == ("q = 0.6", True)
    Path("own.csv").write_text(header + "a.fits;0,3;57,3;3,8;5\n")
    assert "line 2" in cli(*command, status=2).stderr
