"""Traces and images from AART, kgeo, ipole and others; their names give the truth."""

import re

import numpy as np
import pytest
from helpers import holds, refusal

import surrogate


def truths(folder, pattern):
    paths = sorted(folder.glob(pattern))
    assert paths
    for path in paths:
        spin, degrees = re.search(r"_a([\d.]+)_i(\d+)", path.name).groups()
        yield path, float(spin), np.radians(float(degrees))


@pytest.mark.parametrize("method", ["arc", "segments"])
def test_critical_curves(shared, method):
    for path, spin, inclination in truths(shared / "traces", "crit_*"):
        fit, corner = surrogate.fit(path, method=method), spin == 0.998
        assert fit.status == "ok", path
        assert abs(fit.spin.value - spin) < (1e-3 if corner else 1e-5), path
        assert np.degrees(abs(fit.inclination.value - inclination)) < (0.5 if corner else 1e-3), (
            path
        )
        rounded = surrogate.fit(np.loadtxt(path, delimiter=",", skiprows=1).round(3), method=method)
        for estimate, truth in ((rounded.spin, spin), (rounded.inclination, inclination)):
            assert abs(estimate.value - truth) <= estimate.high - estimate.low, path


@pytest.mark.parametrize(("order", "offset"), [(1, 0.2), (2, 0.02)])
def test_rings_with_an_offset(shared, order, offset):
    for path, *truth in truths(shared / "traces", f"ring_*_n{order}.csv"):
        fit = surrogate.fit(path, offset=(offset, offset))
        if order == 1 and truth[1] < 0.5:  # nearly a circle, whose size the offset hides
            assert fit.status == "uninformative", path
        else:
            assert holds(fit, *truth), path


@pytest.mark.parametrize(
    ("pattern", "theta_g", "least_spin"),
    [
        ("aart_a0.94*", 3.8, 0.5),
        ("aart_a0.9_*", 5.0, 0.5),
        ("ipole_riaf_a*", None, 0.5),
        ("cc_aart*", 3.889, 0),
    ],
)
def test_images(shared, pattern, theta_g, least_spin):
    for path, *truth in truths(shared / "images", pattern):
        fit = surrogate.fit(path, theta_g=theta_g)
        assert holds(fit, *truth)
        assert fit.spin.low >= least_spin


def test_one_sub_image_alone_is_refused(shared):
    for path, *_ in truths(shared / "images", "krang*"):
        assert "lone ring" in refusal(path, theta_g=5.03)


def test_both_forms_of_one_image_agree(shared):
    paths = (shared / "images" / f"avery_sgra_eofn.{ending}" for ending in ("txt", "fits"))
    text, binary = (surrogate.fit(path, theta_g=(5, 0.5)) for path in paths)
    assert text.status == binary.status == "ok"
    assert vars(text.spin) == pytest.approx(vars(binary.spin), abs=0.02)


@pytest.mark.parametrize("theta_g", [None, 5, "m87"])
def test_two_blobs_are_no_ring(shared, theta_g):
    with pytest.raises(surrogate.InputError, match="no ring found"):
        surrogate.fit(shared / "images" / "vida_asymetric_image.fits", theta_g=theta_g)
