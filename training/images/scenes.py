"""Scenes: one black hole and camera, with several images that share its geodesics.

A shard is a folder of two files: `scenes.npy`, a row for each scene, and `pixels.npy`, all their
images end to end. A scene's first `flows` images may be added together; one more is an impostor.
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from surrogate.core.files import atomic
from surrogate.core.types import Array
from surrogate.images.network.polar import FINEST_PIXEL, Kind
from surrogate.raytrace.flow import Flow
from surrogate.raytrace.hole import ANGLE_STEP
from surrogate.raytrace.transfer import pixel_centres, trace, with_depths
from surrogate.raytrace.turbulence import log_uniform
from surrogate.spacetimes.curves.outline import outline
from training.images.impostors import drawing, odd_flow, ring_on_halo
from training.images.toy_flows import draw_toy_flows
from training.images.variety import Variety, draw_flows

FLOWS = 4
_COARSEST_TRACED = 0.36  # M; the camera makes the coarser pixels
_FIELDS = (16.0, 21.0)  # M across
_IMPOSTORS = {Kind.OPAQUE: 0.2, Kind.NARROW_BAND: 0.2, Kind.LONE_RING: 0.2, Kind.GEOMETRIC: 0.4}
_ABSORBED_SHARE = 0.2  # of the direct scenes lose their photon ring to absorption
_ABSORBED_DEPTHS = (10.0, 40.0)  # optical depths between the flows' and the opaque impostors'
_AVERAGED_SHARE = 0.4  # of the toy scenes have several rays in a pixel, and so an even photon ring
_TWO_RAYS_UP_TO = 0.17  # M; such a pixel is two rays wide, and a coarser one is three
FULL_SCALE = 32767  # pixels are stored as the signed square root of their share of the peak

SCENE = np.dtype(
    [(name, "<i8") for name in ("start", "side", "flows", "impostor")]
    + [(name, "<f8") for name in ("pixel", "spin", "inclination", "position_angle", "radius")]
    + [("centre", "<c16")]
)


class TrainingScene(NamedTuple):
    """Square images [row up, column right], with lengths in M."""

    images: Array
    pixel: float
    spin: float
    inclination: float
    position_angle: float
    hole: complex
    """Where the line of sight to the hole is, as x + iy from the image's middle."""
    impostor: Kind = Kind.FLOW
    """The last image's kind, or FLOW if it is a flow like the rest."""


class _Sky(NamedTuple):
    """A black hole, and the pixels through which it is seen."""

    spin: float
    inclination: float
    position_angle: float
    pixel: float
    middle: complex
    """The image's middle, as x + iy from the line of sight to the black hole."""
    screen: Array

    def images(
        self, rng: np.random.Generator, flows: list[Flow], depths: list[float], photon_ring: bool
    ) -> Array:
        hole = self.spin, self.inclination
        flows = with_depths(*hole, flows, depths)
        # A step that varies leaves no pattern of its own to be learned.
        step = ANGLE_STEP * rng.uniform(0.85, 1.2)
        return trace(*hole, self.screen, flows, step, photon_ring=photon_ring).intensity

    def averaged_images(self, rng: np.random.Generator, flows: list[Flow], rays: int) -> Array:
        """Of transparent flows, in pixels that are each the mean of rays x rays."""
        side = len(self.screen)
        screen = pixel_centres(side * rays, self.pixel / rays, self.position_angle, self.middle)
        fine = self._replace(screen=screen).images(rng, flows, [0.0] * len(flows), photon_ring=True)
        return fine.reshape(-1, side, rays, side, rays).mean(axis=(2, 4))

    def scene(self, images: Array, impostor: Kind = Kind.FLOW) -> TrainingScene:
        hole = self.spin, self.inclination, self.position_angle
        return TrainingScene(images, self.pixel, *hole, -self.middle, impostor)


def _draw_sky(rng: np.random.Generator) -> _Sky:
    """A black hole of any spin, seen from any side."""
    spin, inclination, position_angle = rng.random(3) * (1, math.pi, 2 * math.pi)
    pixel = log_uniform(rng, FINEST_PIXEL, _COARSEST_TRACED)
    centre = outline(spin, inclination).centre
    # The field's edges must not tell where the hole lies inside its ring, for that is the spin.
    middle = centre * np.exp(1j * position_angle) + complex(*rng.normal(0, 0.8, 2))
    screen = pixel_centres(round(rng.uniform(*_FIELDS) / pixel), pixel, position_angle, middle)
    return _Sky(spin, inclination, position_angle, pixel, middle, screen)


def draw_scene(rng: np.random.Generator, variety: Variety) -> TrainingScene:
    """Flows with their photon rings, and one impostor."""
    sky = _draw_sky(rng)
    flows, depths = draw_flows(rng, variety, FLOWS + 1)
    kind = Kind(rng.choice(list(_IMPOSTORS), p=list(_IMPOSTORS.values())))
    if kind == Kind.GEOMETRIC:
        del flows[-1], depths[-1]
    else:
        flows[-1], depths[-1] = odd_flow(rng, flows[-1], kind)
    images = sky.images(rng, flows, depths, photon_ring=True)
    if kind == Kind.GEOMETRIC:
        centre, radius = outline(sky.spin, sky.inclination)
        model, kind = drawing(rng, sky.screen - centre, float(radius), sky.pixel)
        images = np.concatenate([images, model[None]])
    return sky.scene(images, kind)


def draw_direct_scene(rng: np.random.Generator, variety: Variety) -> TrainingScene:
    """Flows that show their direct image alone: the lensed light is left out, or absorbed."""
    sky = _draw_sky(rng)
    flows, depths = draw_flows(rng, variety, FLOWS)
    is_absorbed = rng.random() < _ABSORBED_SHARE
    if is_absorbed:
        depths = [log_uniform(rng, *_ABSORBED_DEPTHS) for _ in flows]
    return sky.scene(sky.images(rng, flows, depths, photon_ring=is_absorbed))


def draw_toy_scene(rng: np.random.Generator, variety: Variety) -> TrainingScene:
    """The flows of theory papers, and for an impostor a drawn ring on a halo."""
    sky = _draw_sky(rng)
    rays = 2 if sky.pixel < _TWO_RAYS_UP_TO else 3
    rays = rays if rng.random() < _AVERAGED_SHARE else 1
    images = sky.averaged_images(rng, draw_toy_flows(rng, variety, FLOWS), rays)
    centre, radius = outline(sky.spin, sky.inclination)
    model = ring_on_halo(rng, sky.screen - centre, float(radius), sky.pixel)
    return sky.scene(np.concatenate([images, model[None]]), Kind.GEOMETRIC)


def write_shard(scenes: Sequence[TrainingScene], folder: Path) -> None:
    """Store scenes, each image scaled to its own peak."""
    rows, blocks, start = [], [], 0
    for scene in scenes:
        peaks = np.abs(scene.images).max(axis=(1, 2), keepdims=True)
        shares = scene.images / np.maximum(peaks, 1e-30)
        blocks.append(np.rint(FULL_SCALE * np.sign(shares) * np.sqrt(abs(shares))).astype("<i2"))
        shift, radius = outline(scene.spin, scene.inclination)
        layout = start, shares.shape[1], len(shares) - bool(scene.impostor), scene.impostor
        hole = scene.spin, scene.inclination, scene.position_angle, radius
        centre = scene.hole + shift * np.exp(1j * scene.position_angle)
        rows.append((*layout, scene.pixel, *hole, centre))
        start += shares.size
    with atomic(folder) as scratch:
        scratch.mkdir()
        np.save(scratch / "scenes.npy", np.array(rows, SCENE))
        np.save(scratch / "pixels.npy", np.concatenate([block.ravel() for block in blocks]))


def render_shard(
    draw: Callable[[np.random.Generator], TrainingScene],
    seed: Sequence[int],
    count: int,
    folder: Path,
) -> None:
    """Draw and store `count` scenes, unless an earlier run has."""
    if not folder.exists():
        rng = np.random.default_rng(seed)
        write_shard([draw(rng) for _ in range(count)], folder)


class SceneStore:
    """Shards on disk, mapped into memory."""

    def __init__(self, folders: Sequence[Path]) -> None:
        tables = [np.load(folder / "scenes.npy") for folder in folders]
        self.rows = np.concatenate(tables)
        self._shard = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        self._pixels = [np.asarray(np.load(f / "pixels.npy", mmap_mode="r")) for f in folders]

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """Random scene numbers. Users' own scenes, which have no impostor, get half at least."""
        own = np.flatnonzero(self.rows["impostor"] == Kind.FLOW)
        numbers = rng.integers(len(self.rows), size=count)
        if len(own):
            numbers[::2] = rng.choice(own, len(numbers[::2]))
        return numbers

    def images(self, number: int) -> Array:
        """One scene's stored images."""
        row = self.rows[number]
        side, count = row["side"], row["flows"] + bool(row["impostor"])
        block = self._pixels[self._shard[number]][row["start"] :][: count * side * side]
        return block.reshape(count, side, side)
