"""A station whose R and L are exchanged, in weakly and in strongly polarised sources."""

from dataclasses import replace

import numpy as np
import pytest

import surrogate
from surrogate.inputs.load import load
from surrogate.vlbi.imager.averaging import by_scan
from surrogate.vlbi.polarisation.exchanged import exchanged_hands

EXCHANGE = np.array([[0, 1], [1, 0]])


@pytest.fixture(scope="module")
def hole():
    """It is 37% polarised."""
    flow = {"pixels": 96, "field": 24, "peak_radius": 2.5, "outer_slope": -4.5}
    return surrogate.simulate_image(0.5, 0.3, magnetic_field=(0.6, 0.3, 0.7), **flow)


@pytest.fixture(scope="module")
def track(hole):
    return surrogate.observe(hole, "eht2017", leakage=0.05, seed=1)


def through(track, matrices):
    """The track after these Jones matrices, which are given by the stations' names."""
    data = track.visibilities()
    records = data.records.copy()
    jones = np.array([matrices.get(name, np.eye(2)) for name in data.stations], complex)
    total, (right_left, left_right, circular) = records["value"], records["cross"].T
    products = np.array([[total + circular, right_left], [left_right, total - circular]])
    ends = jones[records["first"]], jones[records["second"]].conj()
    (rr, rl), (lr, ll) = np.einsum("nab,bcn,ndc->adn", ends[0], products, ends[1])
    records["value"], records["cross"] = (rr + ll) / 2, np.c_[rl, lr, (rr - ll) / 2]
    return replace(track, _data=replace(data, records=records))


@pytest.fixture
def reason(tmp_path):
    """By way of a file, whose reader aligns RR and LL if they have phases of their own."""

    def of(track):
        track.save(tmp_path / "track.uvfits", overwrite=True)
        return exchanged_hands(by_scan(load(tmp_path / "track.uvfits").content)[0])

    return of


def test_each_station_is_named_in_a_very_polarised_source(track, reason):
    assert reason(track) is None
    for name in track.stations:
        assert f"at {name}, RL and LR agree" in reason(through(track, {name: EXCHANGE}))


def test_weak_polarisation_gives_it_away_whatever_the_phases(hole, reason):
    weak = surrogate.observe(replace(hole, q=hole.q / 4, u=hole.u / 4), "eht2017", seed=1)
    assert "of PV are far stronger" in reason(through(weak, {"PV": EXCHANGE * [1, 1j]}))


@pytest.mark.parametrize("seed", range(10))
def test_phases_between_the_hands_are_no_exchange(track, seed, reason):
    gains = np.exp(np.random.default_rng(seed).normal(0, (0.1, 3), (9, 2)) @ [1, 1j])
    matrices = {name: np.diag([gain, 1]) for name, gain in zip(track.stations, gains, strict=False)}
    assert reason(through(track, matrices)) is None


def test_the_whole_fit_is_refused(track, tmp_path):
    """This one's image still looks like a ring, and its theta_g would move by a fifth."""
    through(track, {"PV": EXCHANGE}).save(tmp_path / "track.uvfits")
    found = surrogate.fit(tmp_path / "track.uvfits")
    assert (found.status, found.theta_g, found.polarisation) == ("poor_fit", None, None)
    assert "R and L were exchanged" in found.reason
