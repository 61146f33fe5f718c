"""The crests of an image, against SciPy's peaks and a ring of known shape."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from surrogate.core.image import centred
from surrogate.images.ridges import crests
from surrogate.images.ridges.centres import _ridge_pixels, candidate_centres
from surrogate.images.ridges.crests import Guide, find_crests

PIXEL = 0.1
CENTRE = 0.8 - 0.5j
ARMS = centred(np.empty((200, 200)), PIXEL).positions() - CENTRE


def ring(radius, inward=0.3, outward=0.5):
    """A Gaussian across, with these sigmas on its two sides."""
    off = abs(ARMS) - radius
    return centred(np.exp(-0.5 * (off / np.where(off < 0, inward, outward)) ** 2), PIXEL)


def test_the_peaks_are_scipys():
    profiles = np.random.default_rng(0).normal(size=(3, 60)).cumsum(axis=1)
    rows, *found = crests._peaks(profiles, 0.5)
    for row, profile in enumerate(profiles):
        tops, right = signal.find_peaks(profile, prominence=0.5, width=0)
        wanted = tops, right["prominences"], right["left_ips"], right["right_ips"]
        assert_allclose(np.array(found)[:, rows == row], wanted)


def test_the_noise_is_that_along_the_ring():
    values = np.random.default_rng(0).normal(np.arange(50), 0.3, (200, 50))
    assert crests._noise(values, np.isfinite(values)) == pytest.approx(0.3, rel=0.06)  # 4 SE


def test_a_crest_has_the_rings_place_and_its_two_half_widths():
    found = find_crests(ring(5.2), None, Guide.circle(CENTRE, 5.0), 2.6)
    assert len(np.unique(found.sector)) == len(found.sector) > 60
    assert_allclose(abs(found.position - CENTRE), 5.2, atol=0.04)
    assert_allclose([found.inner, found.outer] / np.array([[0.3], [0.5]]), 1.1774, rtol=0.15)
    assert_allclose(found.contrast, 1, atol=0.01)


@pytest.mark.parametrize("side", [1, -1])
def test_a_thin_crest_is_found_whole_at_the_end_of_the_reach(side):
    found = find_crests(ring(5 + side * 0.98, 0.1, 0.1), None, Guide.circle(CENTRE, 5.0), 1.0)
    assert len(found.sector) > 60
    assert_allclose(abs(found.position - CENTRE), 5 + side * 0.98, atol=0.01)


def test_a_rings_pixels_vote_for_its_centre():
    assert abs(candidate_centres(ring(5.0, 0.2, 0.2), (4.5, 5.5), 1)[0] - CENTRE) < 0.22


def test_a_ridge_has_pixels_along_it_and_a_round_blob_has_none():
    positions, normals, _ = _ridge_pixels(ring(5.0, 0.2, 0.2), 1.0)
    assert_allclose(abs(positions - CENTRE), 5, atol=PIXEL)
    assert_allclose((normals.conj() * (positions - CENTRE)).imag, 0, atol=0.2)
    faint_blob = centred(0.01 * np.exp(-(abs(ARMS) ** 2)), PIXEL)
    assert not (abs(_ridge_pixels(faint_blob, 1.0)[0] - CENTRE) < 0.3).any()
