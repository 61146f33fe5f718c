"""Each reason to refuse an image, alone: it speaks for its own fault, and not for a good image."""

from dataclasses import replace

import numpy as np
import pytest

import surrogate
from surrogate.core.image import centred
from surrogate.core.priors import Prior
from surrogate.images import refusals
from surrogate.images.evidence import examined
from surrogate.images.network.polar import Kind
from surrogate.images.network.session import image_network
from surrogate.results.priors import Priors
from surrogate.results.scale import Scale
from surrogate.segments.model import maps_of

PIXEL = 0.125
X, Y = np.meshgrid(*[(np.arange(160) - 79.5) * PIXEL] * 2)


def flow(**options):
    return surrogate.simulate_image(0.8, 1.0, position_angle=0.7, **options).data


def seen(data, pixel=PIXEL, inclination=None):
    network, priors = image_network(maps_of(surrogate.Surrogate.load())), Priors(0.003, inclination)
    return examined(centred(data, pixel), priors, Scale("M", 1.0, None), network, 0)


def flow_past_its_networks_limit():
    found = seen(flow())
    return replace(found, opaque_limit=0.9 * found.detection.kinds[Kind.OPAQUE])


def blobs_taken_for_blur():
    found = seen(np.exp(-((abs(X) - 5) ** 2 + Y**2) / 3))
    vars(found)["likeliest"] = Kind.BLURRED
    return found


def blob_taken_for_a_flow():
    found = seen((1 + (X**2 + Y**2) / 16) ** -2.0)
    vars(found)["likeliest"] = Kind.FLOW
    return found


def ridge_moved_out():
    found = seen(flow(flow="thin", outer_radius=np.inf, field=20))
    found.ridge.crests.position[:] *= 1.4
    return found


FAULTS = {
    refusals.mostly_negative: (lambda: seen(np.log(flow() + 1e-4)), "most pixels are negative"),
    refusals.large_negative_parts: (lambda: seen(flow() * np.sign(np.sin(X))), "Stokes Q"),
    refusals.separate_blobs: (blobs_taken_for_blur, "geometric model"),
    refusals.ring_cut_off: (lambda: seen(flow()[:, :90]), "cut off"),
    refusals.too_blurred: (lambda: seen(flow(blur=1.6)), "too blurred to show"),
    refusals.too_coarse: (lambda: seen(flow(pixels=25), 0.8), "takes pixels up to"),
    refusals.one_blob: (blob_taken_for_a_flow, "one blob"),
    refusals.unlike_the_flows: (lambda: seen(flow(optical_depth=300)), "opaque"),
    refusals.partly_opaque: (flow_past_its_networks_limit, "opaque"),
    refusals.saturated: (lambda: seen(flow().clip(max=flow().max() / 3)), "saturated"),
    refusals.wrong_scale: (lambda: seen(flow(), 1.2 * PIXEL), "too large for this scale"),
    refusals.contradicted_prior: (lambda: seen(flow(), inclination=Prior(0.2, 0.02)), "the prior"),
    refusals.ridge_astray: (ridge_moved_out, "too far for a photon ring"),
}


@pytest.fixture(scope="module")
def good():
    return seen(flow())


def test_every_check_has_a_fault_here_and_every_fault_a_check():
    assert tuple(FAULTS) == refusals.CHECKS


@pytest.mark.parametrize("check", FAULTS, ids=lambda check: check.__name__)
def test_a_fault_is_refused_for_its_own_reason(check):
    faulty, words = FAULTS[check]
    failed, refusal = refusals.first_failed(faulty())
    assert (failed, words in refusal.reason) == (check, True)


def test_a_good_image_passes(good):
    assert refusals.first_failed(good) is None


def test_a_scale_far_outside_the_training_is_refused_under_a_tight_prior(good, monkeypatch):
    """There the network's own chance means nothing."""
    monkeypatch.setattr(refusals, "scale_tension", lambda *_: (1.6, 0.5))
    assert "60.0% too large" in refusals.wrong_scale(good).reason
