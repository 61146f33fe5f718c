"""The flows with no photon ring in the image network's training."""

import functools

import numpy as np
import pytest
import torch

from surrogate.core.errors import InputError
from surrogate.images.network.polar import Kind
from training.config import load_stages
from training.images import scenes
from training.images.loss import losses
from training.images.network import ImageModel
from training.images.views import Views, scene_views

(CONFIG,) = load_stages({"network": "image"})


def test_a_direct_scene_lacks_lensed_light_and_nothing_else(monkeypatch):
    def images():
        return scenes.draw_direct_scene(np.random.default_rng(1), CONFIG.flows).images

    monkeypatch.setattr(scenes, "_ABSORBED_SHARE", 0)
    direct, trace = images(), scenes.trace
    monkeypatch.setattr(scenes, "trace", lambda *given, photon_ring: trace(*given))
    whole = images()
    lensed_shares = 1 - direct.sum(axis=(1, 2)) / whole.sum(axis=(1, 2))
    assert (direct <= whole * 1.0001).all()
    assert 0.01 < np.median(lensed_shares) < 0.5


def test_direct_views_are_to_be_refused_and_teach_the_posterior_only_where_they_pass(tmp_path):
    draw = functools.partial(scenes.draw_direct_scene, variety=CONFIG.flows)
    scenes.render_shard(draw, [0], 2, tmp_path / "shard")
    store = scenes.SceneStore([tmp_path / "shard"])
    inputs, labels = Views(functools.partial(scene_views, store, is_direct=True), 32, 1, 0)[0]
    assert Kind.FLOW not in labels["kind"]
    may_pass = torch.isin(labels["kind"], torch.tensor([Kind.OPAQUE, Kind.STRETCHED]))
    assert labels["may_pass"].bool().tolist() == may_pass.tolist()

    torch.manual_seed(0)
    answer = ImageModel(16, 1).eval()(*inputs)

    def posterior_loss(taken_for):
        logits = 30 * torch.eye(len(Kind))[taken_for].expand_as(answer.kind)
        return abs(losses(answer._replace(kind=logits), labels)["hole"].item())

    assert posterior_loss(Kind.OPAQUE) < 1e-6 < 0.01 < posterior_loss(Kind.FLOW)


def test_only_the_image_network_takes_a_share_of_direct_flows_and_at_most_half():
    with pytest.raises(InputError, match="unknown config key 'direct_share'"):
        load_stages({"network": "visibilities", "direct_share": 0.1})
    with pytest.raises(InputError, match=r"at most 0\.5"):
        load_stages({"network": "image", "direct_share": 0.9})
