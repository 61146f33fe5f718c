"""From records to scan averages, on made-up tracks whose averages are known."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from surrogate.vlbi.imager.averaging import averaged, by_scan, scan_numbers
from surrogate.vlbi.imager.descattering import descattered
from surrogate.vlbi.readers.hands import stokes_i
from surrogate.vlbi.telescope import galactic_centre
from surrogate.vlbi.telescope.corruption import Errors, corrupted
from surrogate.vlbi.telescope.visibilities import POLARISED, RECORD, Visibilities

PAIRS = np.array(list(itertools.combinations(range(4), 2)))
VALUES = np.array([0.5, 0.3j, -0.2, 0.4 + 0.1j, 0.1 - 0.2j, -0.3j])
DAY = 86400


def track(seconds, frequencies=(230e9,), noise=0.0, speed=0.0, kind=RECORD):
    """Four stations at these times. `speed` is that of v, in wavelengths a second."""
    time, band, pair = np.indices((len(seconds), len(frequencies), 6)).reshape(3, -1)
    records, seconds = np.zeros(len(time), kind), np.array(seconds, float)[time]
    records["mjd"], records["band"] = 57854 + seconds / DAY, band
    records["frequency"] = np.array(frequencies)[band]
    records["first"], records["second"] = PAIRS[pair].T
    records["u"], records["v"] = 1e9 * (pair + 1) * records["frequency"] / 230e9, speed * seconds
    errors = np.random.default_rng(0).normal(0, noise, (len(time), 2)) @ [1, 1j]
    records["value"], records["sigma"] = VALUES[pair] + errors, 0.01
    return records


def averages(records):
    data, notes = by_scan(Visibilities(records, tuple("ABCD")))
    return data.records, " ".join(notes)


def closure_errors(values):
    """In the phases of three triangles, against those of VALUES."""
    ratios = (values / VALUES).T
    return np.angle(ratios[[0, 0, 1]] * ratios[[3, 4, 5]] / ratios[[1, 2, 2]])


def test_an_average_is_weighted_and_skips_a_missing_hand():
    records = np.zeros(2, POLARISED)
    records["value"], records["sigma"], records["u"] = [1, 6j], [1, 2], [10, 20]
    records["cross"] = [[1, 2, 3], [6, 9, 9]]
    records["cross_sigma"] = [[3, 5, np.inf], [6, np.inf, np.inf]]
    (found,) = averaged(records, np.zeros(2, int))
    assert (found["value"], found["u"], found["sigma"]) == pytest.approx((0.8 + 1.2j, 12, 0.8**0.5))
    assert_allclose([found["cross"], found["cross_sigma"]], [[2, 2, 0], [7.2**0.5, 5, np.inf]])


@pytest.mark.parametrize(
    ("seconds", "speed", "sizes"),
    [
        ([0, 10, 20, 84, 94], 0, [5]),
        ([0, 10, 20, 86, 96], 0, [3, 2]),
        (range(0, 601, 10), 0, [61]),
        (range(0, 611, 10), 0, [31, 31]),
        (range(0, 600, 10), 4e6, [20, 20, 20]),
    ],
)
def test_scans_end_at_gaps_after_ten_minutes_or_when_the_baseline_has_moved(seconds, speed, sizes):
    assert (np.bincount(scan_numbers(track(seconds, speed=speed))) / 6).tolist() == sizes


def test_short_records_that_lie_far_apart_are_scans_of_their_own():
    records = track([0, 60, 120])
    assert (scan_numbers(records, 42).max(), scan_numbers(records, 40).max()) == (0, 2)


@pytest.mark.parametrize("factor", [0.4, 1, 2.5])
def test_the_noise_is_measured_from_the_scatter(factor):
    found, notes = averages(track(range(0, 500, 2), noise=0.01 * factor))
    # Its standard error is 2%.
    assert_allclose(found["sigma"], 0.01 * factor / np.sqrt(250), rtol=0.08)
    assert ("as much as their weights say" in notes) == (factor != 1)
    assert_allclose((found["mjd"] - 57854) * DAY, 249, atol=0.01)


def test_phases_that_wander_are_aligned_first():
    records = track(range(0, 300, 10), noise=0.01, kind=POLARISED)
    records["cross"], records["cross_sigma"] = np.outer(records["value"], [0.2j, 0.1, 0]), 0.01
    gains = np.exp(2j * np.pi * np.random.default_rng(1).random((30, 4)))
    turns = (gains[:, PAIRS[:, 0]] * gains[:, PAIRS[:, 1]].conj()).ravel()
    records["value"] *= turns
    records["cross"] *= turns[:, None]
    found, notes = averages(records)
    assert "phases wander" in notes
    assert_allclose(abs(found["value"]), abs(VALUES), atol=0.008)  # 4 standard errors
    assert_allclose(closure_errors(found["value"]), 0, atol=0.06)
    assert_allclose(found["cross"][:, 0] / found["value"], 0.2j, atol=1e-3)


@pytest.mark.parametrize(("other", "count"), [(235e9, 6), (237e9, 12)])
def test_bands_are_merged_if_they_are_within_a_fortieth(other, count):
    records = track([0], (230e9, other))
    records["value"][6:] *= np.exp(1j * (PAIRS @ [1, -1]))  # the stations' phases in that band
    found, _ = averages(records)
    assert len(found) == count
    assert_allclose(abs(found["value"]), np.resize(abs(VALUES), count), rtol=1e-3)


def test_two_tracks_that_only_share_their_dates_stay_apart():
    records = track([0], (230e9, 231e9))
    records["v"][6:] = 2e9
    assert len(averages(records)[0]) == 12


def test_the_light_curve_and_the_scattering_are_divided_out():
    records = track([0, 7200], kind=POLARISED)
    records["u"] -= 1e9 - 1e5  # so that the first baseline lies within a site
    records["cross_sigma"] = 0.02
    kernel, curve = galactic_centre.scattering(records), np.repeat([2.0, 3.0], 6) / 2.5
    records["value"] *= 5 * kernel * curve
    found = descattered(records)
    assert found.has_curve
    assert_allclose(found.plain["value"], np.tile(5 * VALUES, 2), rtol=1e-6)
    own = 0.01 / kernel / curve
    added = np.hypot(
        galactic_centre.refractive_noise(records["u"]),
        galactic_centre.variability_noise(records["u"]),
    )
    added *= 2.5 / kernel
    assert_allclose(found.records["sigma"], np.hypot(own, added), rtol=1e-6)
    assert_allclose(found.records["cross_sigma"][:, 0], np.hypot(2 * own, added / 2), rtol=1e-6)
    assert_allclose(descattered(records, has_allowance=True).records["sigma"], own, rtol=1e-6)


def observed(records, **errors):
    none = {"gain": 0, "steady_gain": 0, "jet": 0}
    data, scans = Visibilities(records, tuple("ABCD")), np.arange(len(records)) // 6
    return corrupted(data, scans, 0.6, Errors(**none | errors), np.random.default_rng(0)).records


def test_simulated_gains_have_their_size_and_close():
    records = track(range(1000), kind=POLARISED)
    records["sigma"], records["cross"] = 0, 0.1 * records["value"][:, None]
    found = observed(records, gain=0.1)
    values = found["value"].reshape(-1, 6).T
    # Two stations each; the standard error is 1%.
    assert np.log(abs(values.T / VALUES)).std() == pytest.approx(0.1 * 2**0.5, rel=0.05)
    assert_allclose(closure_errors(values.T), 0, atol=1e-9)
    assert abs(values.mean(axis=1) / VALUES).max() < 0.13  # the phases are random
    assert_allclose(found["cross"][:, 1], 0.1 * found["value"])


def test_a_simulated_jet_is_a_gaussian_twice_as_long_as_it_is_wide():
    """On this baseline, a full width of 1000 µas leaves half of the flux."""
    records, length = track(range(30)), 2 * np.log(2) / np.pi * 6.48e8 / np.pi
    angles = np.radians(np.arange(180))
    records["u"], records["v"] = length * np.sin(angles), length * np.cos(angles)
    records["value"], records["sigma"] = 0, 0
    sizes = abs(observed(records, jet=2)["value"]) / 1.2
    assert (sizes.min(), sizes.max()) == pytest.approx((0.5, 0.5**0.25), rel=1e-3)


@pytest.mark.parametrize("factor", [0.25, 1, 4])
def test_the_difference_of_the_hands_gives_the_noise(factor):
    noise = np.random.default_rng(0).normal(0, 0.01 * factor, (2, 4000, 2)) @ [1, 1j]
    signal, weights = np.linspace(0.2, 1, 4000), np.full(4000, 1e4)
    found = stokes_i({"RR": (signal + noise[0], weights), "LL": (signal + noise[1], weights)})
    assert found.factor == pytest.approx(factor, rel=0.05)  # 4 standard errors
