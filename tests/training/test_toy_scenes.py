"""The spheres, edged discs and drawn rings in the image network's training."""

import functools
from dataclasses import replace

import numpy as np
import pytest

import surrogate
from surrogate.core.errors import InputError
from surrogate.core.image import centred
from surrogate.images.network.polar import Kind
from surrogate.raytrace.flow import Flow
from surrogate.raytrace.transfer import pixel_centres, trace
from training.config import load_stages
from training.images import dataset, scenes, toy_flows
from training.images.handling import spoil
from training.images.views import Views

(CONFIG,) = load_stages({"network": "image"})


@pytest.mark.parametrize("seed", range(4))
def test_a_sphere_with_no_spin_looks_the_same_from_every_side(seed):
    ordinary = Flow(jet=1.0, lopsided=0.5, anisotropy=0.9, outflow=1.0, spot=3.0, tilt_x=0.1)
    flow = toy_flows.sphere(np.random.default_rng(seed), ordinary)
    points = np.outer([2, 4.5, 6, 8], np.exp(1j * np.arange(6)))
    face_on, inclined = (trace(0.0, tilt, points, [flow]).intensity[0] for tilt in (0.01, 1.2))
    np.testing.assert_allclose(inclined / face_on[:, :1], 1, atol=0.01)


@pytest.mark.parametrize(("motion", "speed"), [("static", 0.0), ("infall", 1.0)])
def test_the_spheres_of_training_include_those_of_papers(motion, speed):
    """The two are integrated by different code. Ours lacks the light from beyond 250 M."""
    flow = toy_flows.sphere(np.random.default_rng(0), Flow())
    flow = replace(flow, inner_slope=-3, outer_slope=-3, cut_off=1e3, outer_radius=250)
    flow = replace(flow, peak_radius=1.0, redshift_power=2, infall=speed, plunge=speed)
    alpha = np.array([-8, -5, 0, 3, 7.5, 9])
    ours = trace(0.7, 1.0, alpha + 1j, [flow]).intensity[0]
    theirs = surrogate.rays(0.7, 1.0, alpha, 1, flow="sphere", motion=motion, emission="1/r^3")
    np.testing.assert_allclose(ours, theirs.intensity, rtol=0.05)


def test_averaged_pixels_lie_where_the_single_rays_do():
    rng = np.random.default_rng(0)
    sky = scenes._Sky(0.5, 1.0, 0.7, 0.3, 1 + 2j, pixel_centres(40, 0.3, 0.7, 1 + 2j))
    single, averaged = (sky.averaged_images(rng, [Flow()], rays)[0] for rays in (1, 3))
    np.testing.assert_array_equal(single > 0, sky.images(rng, [Flow()], [0], True)[0] > 0)
    assert np.median(abs(averaged / single - 1)) < 0.005


def test_each_sort_of_scene_gives_its_share_of_the_views(tmp_path):
    config = replace(CONFIG, scenes=2, direct_share=0.2, toy_share=0.4)
    store = scenes.SceneStore(dataset.render(config, "train", tmp_path))
    store.rows["spin"] = -1  # marks the ordinary views
    draw = dataset._view_source(config, store, "train", tmp_path)
    _, labels = Views(draw, count := 300, 1, 0)[0]
    is_ordinary = labels["spin"] < 0
    drawn = (labels["kind"] == Kind.GEOMETRIC) & ~is_ordinary
    for found, share in ((is_ordinary, 0.4), (drawn, 0.4 * dataset._DRAWN_SHARE)):
        error = np.sqrt(share * (1 - share) / count)
        assert found.float().mean().item() == pytest.approx(share, abs=3 * error)


def test_a_stretched_image_keeps_its_pixels_order_and_may_be_negative():
    light = np.geomspace(1e-4, 1, 36).reshape(6, 6)
    stretch = functools.partial(spoil, np.random.default_rng(0), centred(light, 1.0))
    images = np.array([stretch(Kind.STRETCHED, 0j).data.ravel() for _ in range(60)])
    assert (np.diff(images) >= 0).all()
    assert (images[:, -1] < 0).any()
    assert (images[:, 0] > 0).any()


def test_only_the_image_network_takes_a_share_of_toy_scenes_and_at_most_half():
    with pytest.raises(InputError, match="unknown config key 'toy_share'"):
        load_stages({"network": "visibilities", "toy_share": 0.1})
    with pytest.raises(InputError, match=r"at most 0\.5"):
        load_stages({"network": "image", "toy_share": 0.9})
