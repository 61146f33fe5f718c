"""One black hole from many traces."""

import json
import pickle

import numpy as np
import pytest
from helpers import refusal

import surrogate
from surrogate.arcs.exact.simulate import simulate_trace

SPIN, TILT, TURN = 0.8, 1.0, 2.0


def trace(seed, spin=SPIN, noise=0.02, turn=TURN, arc=(0, 2 * np.pi)):
    shift = np.random.default_rng(seed).normal(0, 3, 2)
    return simulate_trace(spin, TILT, arc, 100, noise, turn, shift, seed)


TRACES = [trace(seed) for seed in range(10)]


def width(fit):
    return fit.spin.high - fit.spin.low


@pytest.fixture(scope="module")
def joint():
    return surrogate.fit(TRACES, epochs=True)


def test_the_joint_likelihood_is_the_sum_of_the_traces_own():
    traces = [trace(0), trace(1, noise=0.005, arc=(0, 3)), trace(2, arc=(2, 6))]
    fit = surrogate.fit(traces, epochs=True)
    points = [fit.samples[name][:20] for name in ("spin", "inclination", "position_angle")]
    together = pickle.loads(pickle.dumps(fit.log_likelihood))(*points)
    added = sum(surrogate.fit(each).log_likelihood(*points) for each in traces)
    assert np.ptp(together) > 2
    assert np.ptp(together - added) < 0.05


def test_ten_traces_are_root_ten_better(joint):
    bound = surrogate.forecast(SPIN, TILT, 0.02, points=1000).spin_bound
    assert joint.samples["spin"].std() == pytest.approx(1.05 * bound, rel=0.15)
    assert abs(joint.spin.value - SPIN) < 4 * bound
    assert abs(joint.position_angle.value - TURN) < 0.05


@pytest.mark.parametrize(
    "shared_error", [{"unit": "uas", "theta_g": (1, 0.005)}, {"offset": (0, 0.03)}]
)
def test_what_the_traces_share_does_not_average_away(shared_error):
    traces = [simulate_trace(0.9, 0.2, noise=0.01, seed=seed) for seed in range(6)]
    one = surrogate.fit(traces[0], **shared_error)
    assert 0.8 < width(surrogate.fit(traces, epochs=True, **shared_error)) / width(one) < 1.2


def test_a_padded_stack_with_a_sigma_for_each():
    stack = np.full((3, 120, 2), np.nan)
    stack[:, :100] = [*TRACES[:2], trace(2, noise=0.002)]
    record = surrogate.fit(stack, [0.02, np.full(120, 0.02), 0.002], epochs=True).to_dict()
    assert (record["status"], record["warnings"], record["points"]) == ("ok", [], 300)
    assert [epoch["noise"] for epoch in record["epochs"]] == pytest.approx([0.02, 0.02, 0.002])
    assert record["epochs"][2]["share"] > 0.9
    assert "3 traces" in refusal(stack, sigma=[0.02, 0.02], epochs=True)


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        (trace(10, spin=0.6), "contradicts the others"),
        (trace(10, spin=0.6, noise=1e-4), "contradicts the others"),
        (trace(10, turn=1.0), "contradicts the others"),
        (TRACES[3][:80], "repeats the points of input 4"),
        (1.2 * trace(10), "radius"),
        (np.zeros((3, 2)), "at least 8"),
    ],
    ids=["other spin", "precise and wrong", "turned", "repeat", "too large", "no trace"],
)
def test_a_bad_trace_is_named_and_changes_nothing(joint, extra, reason):
    fit = surrogate.fit([*TRACES, extra], epochs=True)
    assert fit.warnings[0].startswith("input 11 was left out")
    assert reason in fit.warnings[0]
    assert fit.spin.value == pytest.approx(joint.spin.value, abs=0.05 * width(joint))


@pytest.mark.parametrize(
    ("traces", "options", "reason"),
    [
        ([*TRACES[:3], trace(3, spin=0.5)], {}, "most of all input 4"),
        ([trace(seed, turn=seed) for seed in range(4)], {}, "north up"),
        ([TRACES[0] + shift for shift in range(6)], {}, "same pattern"),
        ([TRACES[0], 1.2 * TRACES[1], 1.2 * TRACES[2]], {}, "2 of the 3"),
        (TRACES[:3], {"inclination": (0.2, 0.02)}, "contradict the prior"),
        ([TRACES[0], np.ones((64, 64))], {}, "one kind"),
        (TRACES[:2], {"method": "segments"}, "arc method"),
        (TRACES[:2], {"jet": True, "position_angle": 1}, "jet needs"),
    ],
)
def test_traces_of_no_one_hole_are_refused(traces, options, reason):
    assert reason in refusal(traces, epochs=True, **options)


def test_the_command_takes_a_folder(cli, tmp_path):
    (tmp_path / "traces").mkdir()
    for k, points in enumerate(TRACES[:3]):
        path = tmp_path / "traces" / f"{k}.csv"
        np.savetxt(path, 3.8 * points, delimiter=",", header="x_uas,y_uas", comments="")
    options = "--epochs", "--theta-g", "3.8+-0.04"
    record = json.loads(cli("fit", "traces", *options, "--json", "--out", "one.csv").stdout)
    assert record["campaign"]["used"] == 3
    assert record["theta_g_uas"]["low"] < 3.8 < record["theta_g_uas"]["high"]
    assert "2.csv: a 0." in cli("fit", "traces", *options).stdout


def test_a_refusal_gives_its_own_reason_and_not_a_note_on_the_file():
    rng = np.random.default_rng(3)
    good = surrogate.critical_curve(0.9, 1.0, 100) + rng.normal(0, 0.01, (100, 2))
    bad = np.r_[1.3 * good, [[np.nan, 1]]]
    alone, joint = surrogate.fit(bad), surrogate.fit([good, bad], epochs=True)
    assert alone.reason == alone.warnings[0]
    assert "not finite" in alone.warnings[-1]
    assert joint.warnings[0] == f"input 2 was left out: {alone.reason}"
