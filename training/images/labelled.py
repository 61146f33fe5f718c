"""Users' own labelled images, as scenes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import Image, centred
from surrogate.core.resample import sample
from surrogate.core.tables.records import Record
from surrogate.images.network.locate import as_trained
from surrogate.images.network.polar import COARSEST_PIXEL, FINEST_PIXEL
from surrogate.inputs.labels import at_row, label_rows, source_in_mass
from training.images.scenes import TrainingScene

_ANGLES = ("inclination_deg", "position_angle_deg")
_FIELD = 24.0  # M kept about the hole


def read_labels(table: Path) -> list[Record]:
    """The table's rows, after checking their numbers."""
    rows = label_rows(table, needs_axis=True)
    if len(rows) < 10:
        raise InputError(f"{table} lists {len(rows)} images; training and scoring need at least 10")
    return rows


def split_by_group(rows: list[Record], table: Path, seed: int) -> list[list[Record]]:
    """The rows to train, calibrate and score on. The last two get a tenth of the groups each."""
    labels = [row.cells.get("group") or f"line {row.line}" for row in rows]
    groups = np.random.default_rng(seed).permutation(sorted(set(labels))).tolist()
    if 0 < len(groups) < 3:
        raise InputError(f"{table} has {len(groups)} groups; two are held out, so give at least 3")
    tenth = max(len(groups) // 10, 1)
    parts = dict.fromkeys(groups[:tenth], 1) | dict.fromkeys(groups[-tenth:], 2)
    return [
        [row for row, group in zip(rows, labels, strict=True) if parts.get(group, 0) == part]
        for part in range(3)
    ]


def _scene(row: Record, table: Path) -> TrainingScene:
    image = source_in_mass(row, table).content
    assert isinstance(image, Image)
    if max(image.pixel) > COARSEST_PIXEL:
        raise InputError(f"its pixels are {max(image.pixel):.2g} M; the limit is {COARSEST_PIXEL}")
    image = as_trained(replace(image, data=image.filled()[0].data), 1.0)
    pixel = max(min(image.pixel), FINEST_PIXEL)
    # The same parity keeps the pixels' centres in place, so nothing is interpolated needlessly.
    side = 2 * round(_FIELD / pixel / 2) + len(image.data) % 2
    hole = complex(row.number("hole_x", 0.0), row.number("hole_y", 0.0)) * np.exp(-1j * image.turn)
    middle = pixel * complex(round(hole.real / pixel), round(hole.imag / pixel))
    data = sample(image, middle + centred(np.empty((side, side)), pixel).positions())
    inclination, angle = (math.radians(row.number(name)) for name in _ANGLES)
    return TrainingScene(
        data[None], pixel, row.number("spin"), inclination, angle - image.turn, hole - middle
    )


def labelled_scenes(rows: list[Record], table: Path) -> Iterator[TrainingScene]:
    """The images that the rows name, relative to the table."""
    for row in rows:
        with at_row(table, row):
            yield _scene(row, table)
