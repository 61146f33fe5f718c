"""The season network's examples: their labels, their gas and their emulator."""

import math

import numpy as np
import pytest
import torch

from surrogate.core.image import centred
from surrogate.images.network.polar import ANGLES, RADII, RING_RADIUS, Mixture
from surrogate.spacetimes.curves.outline import outline
from training.config import load_config, shipped_configs
from training.images.loss import log_shape
from training.seasons import emphasis
from training.seasons.emulator import Emulation, Pair, pairs_of, raised, turned_pairs
from training.seasons.flows import draw_sources
from training.seasons.gas import Gas, spiral_fields
from training.seasons.means import MEAN
from training.seasons.views import MeanImages, views_of

PLACES = centred(np.empty((64, 64)), 0.5).positions()
CENTRE, SHIFT, RADIUS, AXIS = 0.9 - 0.4j, -0.7 + 1.3j, 5.4, 2.0


def ring_about(centre):
    """Brightest where the spin axis points."""
    side = 1.5 + np.cos(np.angle(PLACES - centre) - AXIS)
    return side * np.exp(-(((abs(PLACES - centre) - RADIUS) / 1.2) ** 2))


@pytest.fixture(scope="module")
def means():
    means = np.zeros(1, MEAN)
    means["hole"] = 0.5, 0.3, AXIS - math.pi / 2, RADIUS, CENTRE, 1, True
    means["shift"] = SHIFT
    means["true_root"], means["root"] = ring_about(CENTRE) ** 0.5, ring_about(CENTRE - SHIFT) ** 0.5
    means["setting"]["nights"]["epochs"] = 4
    means["setting"]["nights"]["quality"]["beam"] = 0.6
    means["setting"]["nights"]["quality"]["misfit"] = 1
    return means


def test_the_labels_say_where_the_ring_lies_on_each_grid(means):
    (polar, _), labels = views_of(MeanImages.of(means), 40, np.random.default_rng(0))
    labels = {name: values.numpy()[:, None, None] for name, values in labels.items()}
    places = np.outer(np.exp(1j * ANGLES), RADII) - labels["x"] - 1j * labels["y"]
    # A mirrored hole is seen from below, and its axis is the opposite of the mirrored one.
    is_mirrored = labels["inclination"] > math.pi / 2
    assert np.unique(labels["inclination"]) == pytest.approx([0.3, math.pi - 0.3])
    side = 1.5 + np.where(is_mirrored, -1, 1) * np.cos(np.angle(places) - labels["axis"])
    across = (abs(places) / (RING_RADIUS * np.exp(labels["size"])) - 1) * RADIUS / 1.2
    assert abs(polar.numpy() - side * np.exp(-(across**2))).max() < 0.15


def test_the_emulator_is_taught_images_that_lie_on_each_other(means):
    pairs, rng = pairs_of(means, torch.device("cpu")), np.random.default_rng(0)
    for _ in range(12):
        pair = turned_pairs(pairs, 1, rng)[0]
        assert (pair.seen - raised(pair.light)).abs().max() < 0.02
        radii = abs(PLACES - pair.centre.item())
        assert pair.light[0].numpy()[abs(radii - RADIUS) > 2.5].max() < 0.04


def test_the_emulators_score_is_least_for_the_true_scatter():
    torch.manual_seed(0)
    seen = 0.1 * torch.randn(16, 64, 64)
    pair = Pair(seen, seen, seen, torch.zeros(16).cfloat())
    scores = [
        Emulation(lambda light, _, sd=sd: sd * torch.randn_like(light), 1).loss(pair, None)
        for sd in (0.06, 0.1, 0.15)
    ]
    assert scores[1] < min(scores[0], scores[2])


def test_a_mean_keeps_the_scatter_of_as_many_log_normal_nights():
    nights = np.exp(0.7 * np.random.default_rng(0).normal(size=(40_000, 8)))
    turbulence, spirals, _ = Gas(0.0, 0.7, 0.7).in_mean(8)
    assert turbulence == spirals == pytest.approx(np.log(nights.mean(axis=1)).std(), rel=0.03)


def test_spirals_have_an_sd_of_1():
    fields = spiral_fields(np.random.default_rng(0), torch.tensor(PLACES).cfloat(), np.ones(200))
    assert fields.square().mean() == pytest.approx(1, abs=0.05)


def test_a_sources_ring_is_where_its_record_says():
    """The sharpest features of most images lie on the critical curve."""
    recipe = load_config(shipped_configs() / "season.yaml").recipe
    recipe = recipe._replace(inclinations=(0, 0.1), direct_share=0)
    sources, sharpest = draw_sources(recipe, np.zeros(1), [0], 48), []
    for hole, root in zip(sources["hole"], sources["root"].astype(float), strict=True):
        assert hole["radius"] / hole["scale"] == pytest.approx(outline(*hole.item()[:2]).radius)
        roughness = abs(sum(np.gradient(np.gradient(root, axis=k), axis=k) for k in (0, 1)))
        roughness *= abs(abs(PLACES - hole["centre"]) - hole["radius"]) < 1.8
        sharpest += list(abs(PLACES - hole["centre"]).flat[np.argsort(-roughness, None)[:9]])
        sharpest[-9:] -= hole["radius"]
    assert np.median(np.abs(sharpest)) < 0.35


def test_the_emphasis_on_one_view_leaves_the_prior_flat():
    """Times the emphasis, the mixture must be the density of those of its draws that are kept."""
    rng = np.random.default_rng(0)
    columns = {name: torch.zeros(1, 2) for name in Mixture._fields}
    given = {"spin": (0.9, 0.3), "spin_scale": (0.1, 0.2), "inclination_by_spin": (0.4, -0.3)}
    given |= {"inclination": (0.4, 0.9), "inclination_scale": (0.08, 0.3)}
    given |= {"log_weight": np.log([0.6, 0.4]).tolist()}
    mixture = Mixture(**columns | {name: torch.tensor([pair]) for name, pair in given.items()})
    spins = (torch.arange(100)[:, None, None] + 0.5) / 100
    inclinations = torch.deg2rad(torch.arange(90) + 0.5)
    flat = log_shape(mixture, spins, inclinations[:, None]).exp().sum(dim=(0, 2)) * math.pi / 18000
    torch.manual_seed(0)
    many = Mixture(*(column.expand(90, 2) for column in mixture))
    expected = flat * emphasis.log_emphasis(many, inclinations).exp()
    assert expected.sum() == pytest.approx(1, abs=0.01)
    draws = rng.choice(inclinations.numpy(), 20_000, p=(flat / flat.sum()).numpy())
    kept = [each for each in draws.tolist() if emphasis.keeps(rng, math.pi - each)]
    error = np.std(kept) / len(kept) ** 0.5
    assert np.mean(kept) == pytest.approx(expected @ inclinations / expected.sum(), abs=4 * error)
