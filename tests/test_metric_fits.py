"""A metric's parameter, fitted to images and visibilities."""

import json
import math
import pickle
from dataclasses import astuple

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
    assert pooled["low"] < Q < pooled["high"] < pooled["low"] + 0.7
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
