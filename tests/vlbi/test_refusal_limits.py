"""Both sides of each limit on a reconstructed image, with made-up evidence."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from surrogate.core.image import centred
from surrogate.vlbi import refusals
from surrogate.vlbi.imager.search import Attempt
from surrogate.vlbi.ring_test.non_ring_models import NonRingModel, for_variable_source

LIMITS = {
    "beam": [0.5, 3],
    "elongation": [1, 4],
    "shortest": [0.001, 0.04],
    "noise": [0.001, 0.2],
    "gains": [0.01, 0.5],
}
QUALITY = {"beam": 2, "elongation": 2, "shortest": 0.01, "noise": 0.05, "gains": 0.1}
PLACES = centred(np.empty((96, 96)), 0.4).positions()


def ring(floor=0.0):
    """Of radius 5 and brightness 1, with this brightness inside."""
    return np.maximum(np.exp(-((abs(PLACES) - 5) ** 2) / 8) ** 2, floor * (abs(PLACES) < 5))


def ring_and_blob(middle):
    """The blob has three quarters of the light, and puts the middle of all of it here."""
    blob = np.exp(-(abs(PLACES - middle / 0.75) ** 2))
    return ring() + 3 * blob * ring().sum() / blob.sum()


def evidence(
    misfit=1.0, flow=1.0, unit=1.0, novelty=0.5, confirmations=0, light=None, margin=3.0, **quality
):
    image = centred(ring() if light is None else light, 0.4)
    attempt = Attempt(
        SimpleNamespace(misfit=misfit, image=image, theta_g=4.0),
        QUALITY | quality,
        SimpleNamespace(kinds=[flow], unit=unit, novelty=novelty, centre=0j),
        confirmations,
    )
    return refusals.Evidence(attempt, [NonRingModel("a shape", margin)], LIMITS)


# The check, evidence that it only just passes, and evidence that it only just refuses.
EDGES = {
    "noise": (refusals.too_noisy, {"noise": 0.2}, {"noise": 0.201}),
    "margin": (refusals.explained_without_ring, {"margin": 1.51}, {"margin": 1.49}),
    "margin over a bad image": (
        refusals.explained_without_ring,
        {"margin": 0.51, "misfit": 20},
        {"margin": 0.49, "misfit": 20},
    ),
    "misfit": (refusals.bad_misfit, {"misfit": 9.9}, {"misfit": 10.1}),
    "flow": (refusals.no_ring, {"flow": 0.51}, {"flow": 0.49}),
    "dark middle": (refusals.no_shadow, {"light": ring(0.68)}, {"light": ring(0.72)}),
    "far light": (refusals.no_shadow, {"light": ring_and_blob(7.8)}, {"light": ring_and_blob(8.2)}),
    "sure": (refusals.unsure, {"flow": 0.981}, {"flow": 0.979}),
    "confirmed": (refusals.unsure, {"flow": 0.6, "confirmations": 1}, {"flow": 0.6}),
    "larger": (refusals.unsure, {"unit": math.exp(0.19)}, {"unit": math.exp(0.21)}),
    "smaller": (refusals.unsure, {"unit": math.exp(-0.19)}, {"unit": math.exp(-0.21)}),
    "short baselines": (
        refusals.resolved_out,
        {"shortest": 0.04, "unit": 1.1},
        {"shortest": 0.04, "unit": 1.15},
    ),
    "wide beam": (refusals.unlike_coverage, {"beam": 3}, {"beam": 3.01}),
    "narrow beam": (refusals.unlike_coverage, {"beam": 0.5}, {"beam": 0.49}),
    "gains": (refusals.unlike_coverage, {"gains": 0, "noise": 0}, {"gains": 0.51}),
    "novelty": (refusals.unlike_the_flows, {"novelty": 1}, {"novelty": 1.01}),
    "novelty if sharp": (
        refusals.unlike_the_flows,
        {"novelty": 1.14, "beam": 1.19},
        {"novelty": 1.16, "beam": 1.19},
    ),
    "sharpness": (
        refusals.unlike_the_flows,
        {"novelty": 1.1, "beam": 1.19},
        {"novelty": 1.1, "beam": 1.21},
    ),
}


@pytest.mark.parametrize(("check", "good", "bad"), EDGES.values(), ids=EDGES)
def test_both_sides_of_a_limit(check, good, bad):
    assert check(evidence(**good)) is None
    assert check(evidence(**bad)).status == "poor_fit"


def test_streaks_are_sought_about_the_ring_unless_the_network_is_very_sure(monkeypatch):
    monkeypatch.setattr(refusals, "has_jet_edges", lambda image, centre, radius: radius == 5.5)
    assert refusals.straight_edges(evidence(flow=0.9994, unit=1.1))
    assert refusals.straight_edges(evidence(flow=0.9996, unit=1.1)) is None


def test_missing_baselines_are_given_in_wavelengths():
    """One cycle across 4 µas is 51.6 Gλ."""
    reason = refusals.resolved_out(evidence(shortest=0.08, unit=1.1)).reason
    assert "fitted is 4.1 Gλ" in reason
    assert "under 2.1 Gλ" in reason


@pytest.mark.parametrize(("margin", "named"), [(0.91, "simple"), (0.93, "elaborate")])
def test_a_simple_shape_is_named_if_it_fits_nearly_as_well(margin, named):
    models = [NonRingModel("simple", margin), NonRingModel("elaborate", 0.8)]
    assert refusals.nearest_model(models).name == named


def test_a_variable_source_needs_a_smaller_margin():
    models = for_variable_source([NonRingModel("a", 1.45), NonRingModel("b", 1, 0.6)])
    assert [model.limit for model in models] == [1.4, 0.6]
