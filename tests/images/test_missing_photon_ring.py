"""Flows with no photon ring are refused or covered, and blurred whole ones are still answered."""

import numpy as np
import pytest
from helpers import holds

import surrogate
from surrogate.images.network.session import ImageNetwork

FAST = 0.97  # the spin at which a missing ring, read as a blurred one, is furthest off


def simulated(degrees, **options):
    return surrogate.simulate_image(FAST, np.radians(degrees), pixels=100, **options)


@pytest.mark.parametrize("flow", ["thick", "jet"])
@pytest.mark.parametrize("degrees", [30, 45, 60])
def test_a_sharp_flow_with_no_photon_ring_is_refused_with_both_causes(flow, degrees):
    found = surrogate.fit(simulated(degrees, flow=flow, photon_ring=False))
    assert found.status == "poor_fit"
    assert "opaque, or its lensed light was left out" in found.reason


@pytest.mark.parametrize("flow", ["thick", "jet"])
@pytest.mark.parametrize("blur", [0, 0.3, 0.7])
def test_a_face_on_one_looks_like_a_blurred_whole_flow_and_is_refused_or_covered(flow, blur):
    found = surrogate.fit(simulated(17, flow=flow, blur=blur, photon_ring=False))
    assert found.whole_range or holds(found, FAST, np.radians(17))


@pytest.mark.parametrize("flow", ["thick", "jet"])
@pytest.mark.parametrize("degrees", [17, 50])
def test_a_blurred_whole_flow_is_answered_with_no_doubt(flow, degrees):
    found = surrogate.fit(simulated(degrees, flow=flow, blur=0.7))
    assert not found.whole_range
    assert holds(found, FAST, np.radians(degrees))
    assert not any("lensed light" in text for text in found.warnings)


def test_an_opaque_disc_of_another_metric_is_refused():
    """It can pass for a flow at 31°."""
    hayward = "m = r^3/(r^3 + q^3); q = 0.7"
    disc = surrogate.simulate_image(0.6, np.radians(80), flow="novikov-thorne", spacetime=hayward)
    assert "opaque" in surrogate.fit(disc).reason


def test_a_stored_network_that_never_saw_such_flows_warns_of_blur(monkeypatch):
    def is_doubted(image):
        return any("lensed light is missing" in text for text in surrogate.fit(image).warnings)

    limits = {"pixel": [0.1, 0.55], "elongation": [1.0, 3.0]}  # as release 0.5.0 recorded them
    monkeypatch.setattr(ImageNetwork, "limits", limits)
    assert is_doubted(simulated(50, blur=0.4))
    assert not is_doubted(simulated(50))
