"""What the visibilities network is taught and tested on."""

import dataclasses
import functools
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from surrogate.core.checks import fold
from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.images.network import session as runtime
from surrogate.images.network.polar import Kind
from surrogate.observing.tracks import averaged_track
from surrogate.vlbi.imager.reading import WORST_MISFIT
from surrogate.vlbi.imager.search import find_ring
from surrogate.vlbi.imager.settings import imager_settings
from surrogate.vlbi.ring_test.non_ring_models import fit_non_ring_models
from training.config import VisibilityConfig
from training.images.calibration import HeldOut, too_few
from training.images.dataset import held_out_views, render
from training.images.finish import PARTS, Dataset, Workplace
from training.images.labelled import labelled_scenes
from training.images.scenes import SceneStore
from training.images.shards import make_shards
from training.images.views import Views
from training.vlbi.detections import finder_in, load_with_detections, write_found
from training.vlbi.reconstructions import Recipe, draw_example, write_reconstructions
from training.vlbi.views import plain_views, reconstruction_views

_SCALE_SDS = (0.01, 0.1, math.inf, math.inf)  # of the priors on theta_g in calibration
_OUTLYING = 0.002  # share of the images beyond each limit of the coverage
_FEWEST_RINGS = 4  # if the search finds fewer, the network is scored on all that it looked at


def make_reconstructions(config: VisibilityConfig, recipe: Recipe, place: Workplace) -> Array:
    """This stage's and the earlier ones', if they fit their data well enough to be read."""
    folder, finder = place.kept, finder_in(place.start)

    def make(number: int, count: int, path: Path) -> None:
        write_reconstructions([config.seed, PARTS.index("train"), number], count, recipe, path)
        if finder:
            write_found(finder, path)

    stem = folder / f"seed-{config.seed}-.npy"
    make_shards(make, config.pictures, stem, config.threads + 1, "images to train")
    reconstructions = np.concatenate(
        [load_with_detections(path) for path in sorted(folder.glob("seed-*.npy"))]
    )
    kept = reconstructions[reconstructions["quality"]["misfit"] < WORST_MISFIT]
    if not (kept["kind"] == Kind.FLOW).any():
        raise InputError(
            "the imager fitted none of the observations; check the coverage and images"
        )
    return kept


def _trial(network: runtime.ImageNetwork, recipe: Recipe, seed: list[int]) -> tuple[HeldOut, bool]:
    """A flow through the search, under a prior drawn about the truth; and if it is answered."""
    rng = np.random.default_rng(seed)
    scene, theta_g, records, _ = draw_example(rng, recipe._replace(impostor_share=0.0))
    attempt = find_ring(network, records)
    answered = attempt.is_trusted and not any(
        model.explains for model in fit_non_ring_models(attempt.reconstruction)
    )
    sd = rng.choice(_SCALE_SDS)
    scale = 1 + sd * np.clip(rng.normal(), -3, 3) if math.isfinite(sd) else 1.0
    units = attempt.detection.units * attempt.reconstruction.theta_g * scale / theta_g
    truth = scene.spin, float(fold(np.array(scene.inclination))), scale
    return HeldOut(dataclasses.replace(attempt.detection, units=units), truth, sd), answered


def _trials(
    config: VisibilityConfig, recipes: dict[str, Recipe], network: runtime.ImageNetwork, part: str
) -> list[HeldOut]:
    seeds = ([config.seed, PARTS.index(part), n] for n in range(config.held_out_scenes))
    with ThreadPoolExecutor(config.threads + 1) as pool:
        found = list(pool.map(functools.partial(_trial, network, recipes[part]), seeds))
    answered = [trial for trial, is_answered in found if is_answered]
    return answered if len(answered) >= _FEWEST_RINGS else [trial for trial, _ in found]


def recipe_of(config: VisibilityConfig) -> Recipe:
    """With none of the user's own scenes or tracks."""
    return Recipe(config.flows, config.orbit_share, config.sgra_share, config.impostor_share)


def dataset_of(config: VisibilityConfig, place: Workplace) -> Dataset:
    """From the imager's images, and the scenes that stand in for more."""
    tracks = [averaged_track(config.coverage, place.beside)] if config.coverage else []
    recipes = {
        part: recipe_of(config)._replace(
            scenes=list(labelled_scenes(rows, place.table)), tracks=tracks
        )
        for part, rows in zip(PARTS, place.rows, strict=True)
    }
    reconstructions = make_reconstructions(config, recipes["train"], place)
    scenes = SceneStore(render(config, "train", place.scratch))
    draw = functools.partial(reconstruction_views, reconstructions, scenes, config.stand_in_share)
    # Images are too slow to make for a loss alone, so blurred flows stand in for them there.
    unseen = SceneStore(render(config, "calibrate", place.scratch))
    plain = functools.partial(plain_views, reconstructions)
    flows = reconstructions["quality"][reconstructions["kind"] == Kind.FLOW]
    limits = {
        name: np.quantile(flows[name], [_OUTLYING, 1 - _OUTLYING]).tolist()
        for name in ("beam", "elongation", "shortest", "noise", "gains")
    }
    # Each of the user's images is observed many times, which adds no new flow.
    warnings = too_few(len(place.rows[1]), len(place.rows[2])) if config.labelled else []
    return Dataset(
        views=Views(draw, config.batch_size, config.batches, config.seed),
        held_out=held_out_views(
            functools.partial(reconstruction_views, reconstructions, unseen, 1.0), config
        ),
        typical=Views(plain, 256, min(len(reconstructions) // 50 + 2, 40), config.seed + 1),
        trials=functools.partial(_trials, config, recipes),
        limits=limits,
        recorded={"imager": imager_settings()},
        warnings=warnings,
    )
