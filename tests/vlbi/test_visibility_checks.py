"""Each reason to refuse an image speaks for its own fault, and not for a good one."""

from dataclasses import replace

import numpy as np
import pytest

import surrogate
from surrogate.images.network.session import visibility_network
from surrogate.results.options import as_options
from surrogate.segments.model import maps_of
from surrogate.vlbi import refusals
from surrogate.vlbi.imager.search import find_ring
from surrogate.vlbi.preparing import prepared
from surrogate.vlbi.ring_test.non_ring_models import NonRingModel, fit_non_ring_models


@pytest.fixture(scope="module")
def good():
    hole = surrogate.simulate_image(0.5, 0.4, pixels=80, field=24, peak_radius=2.5)
    network = visibility_network(maps_of(surrogate.Surrogate.load()))
    data = prepared(surrogate.observe(hole, "eht2025").visibilities(), as_options())
    attempt = find_ring(network, data.records)
    return refusals.Evidence(attempt, fit_non_ring_models(attempt.reconstruction), network.limits)


def with_quality(seen, **values):
    quality = seen.attempt.quality.copy()
    for name, value in values.items():
        quality[name] = value
    return seen._replace(attempt=seen.attempt._replace(quality=quality))


def with_reconstruction(seen, **fields):
    return seen._replace(
        attempt=seen.attempt._replace(reconstruction=seen.attempt.reconstruction._replace(**fields))
    )


def with_light(seen, light_at):
    image = seen.attempt.reconstruction.image
    light = light_at(image.positions() - seen.attempt.detection.centre)
    return with_reconstruction(seen, image=replace(image, data=light))


def with_reading(seen, **outputs):
    detection = seen.attempt.detection
    reading = detection.reading._replace(**{name: np.array([v]) for name, v in outputs.items()})
    detection = replace(detection, reading=reading)
    return seen._replace(attempt=seen.attempt._replace(detection=detection, confirmations=0))


def jet_edges(z):
    return np.exp(-((abs(z.real) - 5) ** 2) / 3 - z.imag**2 / 100)


FAULTS = {
    refusals.too_noisy: (lambda s: with_quality(s, noise=10), "the noise is"),
    refusals.explained_without_ring: (
        lambda s: s._replace(models=[NonRingModel("a dot", 1)]),
        "a dot",
    ),
    refusals.bad_misfit: (
        lambda s: with_reconstruction(s, model=0 * s.attempt.reconstruction.model),
        "misfit",
    ),
    refusals.no_ring: (lambda s: with_reading(s, kind=np.eye(9)[5]), "blobs, a jet"),
    refusals.no_shadow: (lambda s: with_light(s, lambda z: np.exp(-abs(z))), "no dark middle"),
    refusals.unsure: (lambda s: with_reading(s, kind=[0.92] + [0.01] * 8), "that is sure"),
    refusals.straight_edges: (
        lambda s: with_reading(with_light(s, jet_edges), kind=[0.992] + [0.001] * 8),
        "straight streaks",
    ),
    refusals.resolved_out: (lambda s: with_quality(s, shortest=0.08), "baselines are missing"),
    refusals.unlike_coverage: (lambda s: with_quality(s, elongation=50), "longer than wide"),
    refusals.unlike_the_flows: (lambda s: with_reading(s, novelty=1.3), "unlike those"),
}


def test_every_check_has_a_fault_here_and_every_fault_a_check():
    assert tuple(FAULTS) == refusals.CHECKS


@pytest.mark.parametrize("check", FAULTS, ids=lambda check: check.__name__)
def test_a_fault_is_refused_for_its_own_reason(check, good):
    spoil, words = FAULTS[check]
    assert words in refusals.first_refusal(spoil(good)).reason


def test_a_good_track_passes(good):
    assert refusals.first_refusal(good) is None


def test_the_ring_test_quotes_the_nearest_of_the_shapes_that_count_as_rivals():
    models = [NonRingModel("a", 4, 1.5), NonRingModel("b", 3, 1.5), NonRingModel("c", 2, 0.5)]
    assert refusals.nearest_model(models).name == "b"
