"""A ring's measures, the beam and the count of closures, on inputs with known values."""

import itertools
import math
from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest

from surrogate.core.image import centred
from surrogate.core.intervals import Estimate
from surrogate.results.ring import Ring
from surrogate.vlbi.imager import flux, ring
from surrogate.vlbi.imager.imaging import beam_of
from surrogate.vlbi.imager.problem import freedom, rough_flux
from surrogate.vlbi.telescope.visibilities import RECORD

PLACES = centred(np.empty((160, 160)), 0.2).positions()
QUALITY = {"beam": 2.0, "noise": 0.01, "freedom": 300}
FLUX = Estimate(1, 0.5, 2)


def crescent(centre, side, floor=0.0, oval=0.0):
    """Of radius 5.5 and full width 3, and brightest at 110° east of north."""
    arms = PLACES - centre
    angle = np.arctan2(-arms.real, arms.imag)
    light = 0.5 ** ((abs(arms) - 5.5 - oval * np.cos(2 * angle)) / 1.5) ** 2
    return centred(floor + light * (1 + side * np.cos(angle - math.radians(110))), 0.2)


def test_a_crescent_is_measured_about_its_own_centre():
    """The first harmonic of 1 + s cos θ is s/2. Radii come in steps of 0.125."""
    found = ring.measure_ring(crescent(1.8 - 1.2j, 0.6), 1 - 0.6j, 5.0)
    assert (found.diameter, found.width) == pytest.approx((11, 3), abs=0.13)
    assert (found.bright_side, found.asymmetry) == pytest.approx((math.radians(110), 0.3), abs=0.01)
    assert found.raggedness < 0.005


def test_the_width_is_above_the_floor_and_an_oval_is_ragged():
    found = ring.measure_ring(crescent(0j, 0, floor=0.7, oval=0.6), 0j, 5.0)
    assert found.width == pytest.approx(3, abs=0.1)
    assert found.raggedness == pytest.approx(0.6 / 5.5 / math.sqrt(2), rel=0.05)


@pytest.mark.parametrize(
    ("asymmetry", "side", "interval"),
    [(0.3, (60, 30, 90), (0.2, 0.4)), (0.08, (60, -120, 240), (0, 0.18))],
)
def test_the_intervals_of_the_measures(monkeypatch, asymmetry, side, interval):
    coefficients = np.zeros((4, 7))
    coefficients[:, 0] = np.log([math.log(1.1), math.log(2), math.radians(30), 0.1])
    monkeypatch.setattr(ring, "_error_coefficients", lambda: coefficients)
    found = ring.ring_of(ring.Measures(11, 3, math.pi / 3, asymmetry, 0), QUALITY, 4.0, FLUX)
    assert astuple(found.diameter_uas) == pytest.approx((44, 40, 48.4))
    assert astuple(found.width_uas) == pytest.approx((12, 6, 24))
    assert astuple(found.bright_side_deg) == pytest.approx(side)
    assert astuple(found.asymmetry) == pytest.approx((asymmetry, *interval))


def test_the_errors_rest_on_the_features_that_they_were_fitted_against():
    found = ring.error_features(ring.Measures(10, 3, 1, 0.27, 0.08), QUALITY)
    assert np.exp(found) == pytest.approx([math.e, 0.2, 0.01, 300, 0.3, 0.3, 0.1])


def test_the_mean_ring_wraps_its_bright_side():
    """Equal pulls from 4° to either side add 8° to each night's own 6°, in quadrature."""

    def night(diameter, side, asymmetry):
        size = Estimate(diameter, diameter - 2, diameter + 2)
        share = Estimate(asymmetry, asymmetry - 0.05, asymmetry + 0.05)
        return Ring(size, size, Estimate(side, side - 6, side + 6), share, FLUX)

    nights, shares = [night(40, 358, 0.3), night(44, 6, 0.1)], np.array([0.25, 0.75])
    found = ring.mean_ring(nights, shares)
    assert astuple(found.diameter_uas) == pytest.approx((43, 41, 45))
    assert astuple(found.bright_side_deg) == pytest.approx((2, -8, 12))
    even = [replace(each, asymmetry=replace(each.asymmetry, low=0)) for each in nights]
    assert ring.mean_ring(even, shares).bright_side_deg.high == pytest.approx(182)


def test_the_flux_is_less_sure_with_uneven_gains_and_no_short_baseline():
    sizes = {0: [math.exp(0.1)], 1: [math.exp(-0.1)]}
    image = SimpleNamespace(data=np.array([0.25, 0.35]))
    attempt = SimpleNamespace(
        reconstruction=SimpleNamespace(gain_sizes=lambda: sizes, image=image), shortest=0.01
    )
    factor = math.exp(math.hypot(flux.ERROR_SLOPES @ [0.1, 0.01], 0.1))
    assert astuple(flux.compact_flux(attempt)) == pytest.approx((0.6, 0.6 / factor, 0.6 * factor))


def test_the_beam_has_the_curvature_of_the_dirty_beam():
    points = np.array([0.2, 0.1j, 0.15 + 0.02j]) * np.exp(0.4j)
    beam = beam_of(points)
    major = 1j * np.exp(1j * beam.angle)  # east of north, and x runs west
    for way, sigma in ((major, beam.major), (1j * major, beam.minor)):
        dirty = np.average(
            np.cos(math.tau * 0.01 * (points.conj() * way).real), weights=abs(points)
        )
        assert 1 - dirty == pytest.approx(0.5 * (0.01 / sigma) ** 2, rel=1e-4)
    assert beam.major > 2 * beam.minor


@pytest.mark.parametrize("count", [3, 4, 7])
def test_a_whole_array_has_the_textbooks_count_of_closures(count):
    pairs = np.array(list(itertools.combinations(range(count), 2)))
    records = np.zeros(2 * len(pairs), RECORD)
    records["first"], records["second"] = np.tile(pairs.T, 2)
    records["mjd"][len(pairs) :] = 0.1
    assert freedom(records) == 2 * ((count - 1) * (count - 2) // 2 + count * (count - 3) // 2)


def test_the_rough_flux_is_right_for_a_gaussian_of_the_rings_size():
    lengths = np.linspace(0.03, 0.3, 48)
    assert rough_flux(0.6j * np.exp(-200 * lengths**2), lengths) == pytest.approx(0.6)
