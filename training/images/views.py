"""Training pairs: a scene's images mixed, photographed, and sampled on a misplaced polar grid.

No two views are alike, which keeps the network from memorising its scenes.
"""

import math
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import torch

from surrogate.core.image import Image, centred
from surrogate.core.jit import single
from surrogate.core.resample import sample
from surrogate.core.types import Array
from surrogate.images.network.polar import RING_RADIUS, SIZE_SPREAD, Kind, grid_points
from training.images.camera import draw_blur, photograph
from training.images.handling import handled, spoil
from training.images.scenes import SceneStore

_IMPOSTOR_SHARE = 0.12  # of the views of ordinary scenes
_MISHAPS = {Kind.BLURRED: 0.025, Kind.STRETCHED: 0.025, Kind.SIGNED: 0.006, Kind.CUT: 0.008}
_MIXED_SHARE = 0.4
_EDITED_FIRST = 0.2  # share of the blurred views whose beam hides the edges of their edits

# Lengths and directions are those of the grid. `near` marks the views whose grid is placed as in
# use, and whose posterior is learned; the others train the network to find the ring. `may_pass`
# marks flows that are to be refused, since they are stretched or have no photon ring. Their
# posterior is learned too, where the network cannot tell them from those that it is to answer.
LABEL = np.dtype(
    [(n, np.float32) for n in ("spin", "inclination", "size", "axis", "x", "y", "blur", "near")]
    + [("precision", np.float32), ("kind", np.int64), ("may_pass", np.float32)]
)
Batch = tuple[list[torch.Tensor], dict[str, torch.Tensor]]  # the inputs, and the LABEL's columns


class TrainingView(NamedTuple):
    """One example."""

    inputs: tuple[Array, ...]
    label: tuple


class Placing(NamedTuple):
    """The ring's centre and log size on its grid, and whether that counts as near.

    Each is a number, or an array for many views.
    """

    shift: Any
    size: Any
    near: Any
    precision: Any = 0.0
    """1 / SD² of the size's draw, for a network whose answer is to be free of that prior."""


@single
def _mix(images: Array, weights: Array, out: Array) -> None:
    """Add the stored images to `out`, with these shares of the flux."""
    for n in range(len(weights)):
        if weights[n] > 0.0:
            stored, flux = images[n], np.float32(1)
            for k in range(len(out)):
                flux += np.float32(stored[k]) * np.float32(stored[k])
            factor = weights[n] * np.float32(len(out)) / flux
            for k in range(len(out)):
                out[k] += factor * np.float32(stored[k]) * abs(np.float32(stored[k]))


def scene_image(store: SceneStore, number: int, weights: Array) -> Image:
    """A mixture of a scene's images."""
    images = store.images(number)
    data = np.zeros(images[0].size, np.float32)
    _mix(images.reshape(len(images), -1), weights.astype(np.float32), data)
    return centred(data.reshape(images.shape[1:]), float(store.rows[number]["pixel"]))


def _choose(rng: np.random.Generator, row: np.void, impostor_share: float) -> tuple[Kind, Array]:
    """The view's kind, and the weights of the scene's images."""
    flows, choice = int(row["flows"]), rng.random()
    weights = np.zeros(flows + bool(row["impostor"]))
    if choice < impostor_share and row["impostor"]:
        weights[-1] = 1
        return Kind(row["impostor"]), weights
    weights[rng.integers(flows)] = 1
    if rng.random() < _MIXED_SHARE:
        weights[rng.integers(flows)] += rng.random()
    for kind, share in _MISHAPS.items():
        if 1 - choice < share:
            return kind, weights
        choice += share
    return Kind.FLOW, weights


def _misplacement(rng: np.random.Generator, kind: Kind, blur: float) -> Placing:
    choice, direction = rng.random(), complex(*rng.normal(size=2))
    # An impostor must be known for one wherever the search for a ring may stop, as on the small
    # dark middle of an opaque flow.
    far, astray, largest = (0.09, 0.14, 0.45) if kind == Kind.FLOW else (0.27, 0.45, 0.8)
    if choice < far:
        return Placing(direction * 1.7, rng.uniform(-0.45, largest), False)
    if choice < astray:
        return Placing(direction * 0.5, rng.normal(0, 0.1), False)
    # The grid's place must say less about the ring than the image does, or it would be relied on.
    return Placing(direction * (0.1 + 0.3 * blur), rng.normal(0, SIZE_SPREAD), True)


def misplaced_grid(
    hole: Any, kind: Any, blur: Any, at: Placing, turn: Any, mirrored: Any, may_pass: Any
) -> tuple[Any, Any, tuple]:
    """The centre and the unit of a grid, and the LABEL's columns; for one view, or for arrays."""
    unit = hole["radius"] / RING_RADIUS * np.exp(-at.size)
    centre = hole["centre"] - at.shift * unit * np.exp(1j * turn)
    # The mirror image of a hole is the same hole seen from its other side.
    sign = 1 - 2 * mirrored
    inclination = math.pi / 2 + sign * (hole["inclination"] - math.pi / 2)
    axis = math.pi / 2 + sign * (hole["position_angle"] - turn)
    place = at.size, axis, at.shift.real, sign * at.shift.imag
    label = hole["spin"], inclination, *place, blur / unit, at.near, at.precision, kind, may_pass
    return centre, unit, label


def on_grid(
    image: Image,
    hole: np.void,
    kind: Kind,
    blur: float,
    at: Placing,
    turn: float,
    mirrored: bool,
    may_pass: bool = False,
) -> tuple[Array, tuple]:
    """An image's samples on a misplaced grid, and their LABEL."""
    centre, unit, label = misplaced_grid(hole, kind, blur, at, turn, mirrored, may_pass)
    return sample(image, grid_points(centre, unit, turn, mirrored)), label


def _view(
    rng: np.random.Generator, store: SceneStore, number: int, is_direct: bool, impostor_share: float
) -> TrainingView:
    row = store.rows[number]
    kind, weights = _choose(rng, row, impostor_share)
    is_direct = is_direct and kind == Kind.FLOW
    may_pass = is_direct or kind == Kind.STRETCHED
    kind = Kind.OPAQUE if is_direct else kind
    blur, centre = draw_blur(rng, kind), complex(row["centre"])
    image = scene_image(store, number, weights)
    if kind in (Kind.STRETCHED, Kind.SIGNED, Kind.CUT):
        image = spoil(rng, photograph(rng, image, blur), kind, centre)
    elif blur and rng.random() < _EDITED_FIRST:
        image = photograph(rng, handled(rng, image, centre), blur)
    else:
        image = handled(rng, photograph(rng, image, blur), centre)
    at, resolution = _misplacement(rng, kind, blur), math.hypot(blur, 0.5 * image.pixel[0])
    turn, mirrored = 2 * math.pi * rng.random(), rng.random() < 0.5
    polar, label = on_grid(image, row, kind, resolution, at, turn, mirrored, may_pass)
    return TrainingView((polar,), label)


def scene_views(
    store: SceneStore,
    rng: np.random.Generator,
    count: int,
    is_direct: bool = False,
    impostor_share: float = _IMPOSTOR_SHARE,
) -> list[TrainingView]:
    """Views of random scenes. `is_direct` says that the store's flows have no photon ring."""
    numbers = store.draw(rng, count)
    return [_view(rng, store, number, is_direct, impostor_share) for number in numbers]


class Views(torch.utils.data.Dataset):
    """Batches that depend on the seed, epoch and place alone, so a resumed run sees the same."""

    def __init__(
        self,
        draw: Callable[[np.random.Generator, int], list[TrainingView]],
        size: int,
        batches: int,
        seed: int,
    ) -> None:
        self.draw, self.size, self.batches, self.seed, self.epoch = draw, size, batches, seed, 0

    def __len__(self) -> int:
        return self.batches

    def __getitem__(self, batch: int) -> Batch:
        views = self.draw(np.random.default_rng([self.seed, self.epoch, batch]), self.size)
        inputs = zip(*(view.inputs for view in views), strict=True)
        labels = np.array([view.label for view in views], LABEL)
        columns = {name: torch.from_numpy(labels[name].copy()) for name in LABEL.names or ()}
        return [torch.from_numpy(np.array(values, np.float32)) for values in inputs], columns


class Feed:
    """The batches in order, made in a second process if `ahead` is set."""

    def __init__(self, views: Views, ahead: bool) -> None:
        self.views = views
        # A process that is not forked would be sent a copy of every scene.
        self.workers = int(ahead and sys.platform == "linux")
        self.sampler = self  # Lightning calls sampler.set_epoch

    def set_epoch(self, epoch: int) -> None:
        self.views.epoch = epoch

    def __len__(self) -> int:
        return len(self.views)

    def __iter__(self) -> Iterator:
        context = "fork" if self.workers else None
        yield from torch.utils.data.DataLoader(
            self.views, None, num_workers=self.workers, multiprocessing_context=context
        )
