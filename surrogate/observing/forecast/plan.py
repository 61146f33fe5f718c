"""A planned campaign, and the holes that it is tried on."""

import itertools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.checks import in_range
from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.priors import Prior
from surrogate.core.tables.records import Record, simple_name
from surrogate.inputs.labels import at_row, label_rows, source_in_mass
from surrogate.observing.tracks import Changes, Track, track_of
from surrogate.raytrace.simulate import FLOWS, simulate_image
from surrogate.shadows.shadow import shadow
from surrogate.spacetimes.spacetime import Spacetime, label_of

SETTINGS = (
    *vars(Changes()),
    "flux",
    "gain_error",
    "noise",
    "jet",
    "fringe_snr",
)  # keywords of `observe`
_KERR_RADIUS = 5.1  # M, of a typical shadow
_OUTER_RADIUS = 12.0  # M, of our flows about such a shadow; a smaller one would flatter the array
_FIELD = 32.0  # M, which holds all of their light
_PIXELS = 108  # a side; each is 0.3 M, finer than the imager's


class Plan(NamedTuple):
    array: PathLike
    settings: dict[str, Any]
    """Keywords of `observe`."""
    theta_g: Prior
    """Its mean is the truth."""
    inclination_sd: float | None
    position_angle_sd: float | None
    nights: int
    spacetime: Spacetime
    """That of the fits."""
    weather: float
    """The chance that a night after the first is lost."""
    position_angle: float | None
    """Of the true spin axis; None for one that is random, or that of the user's images."""

    def track(self) -> Track:
        changes = {name: self.settings.get(name) for name in vars(Changes())}
        return track_of(self.array, Changes(**changes))


class TrialHole(NamedTuple):
    """One trial's hole. Angles are in radians."""

    model: str
    spin: float
    inclination: float
    position_angle: float | None
    q: float | None
    image: Callable[[int], Any]
    """For each night, as `observe` takes it."""
    turn: float = 0.0
    """Which takes its images to the position angle."""


def own_subjects(
    spin: float, inclination: float, truth: Spacetime, trials: int, position_angle: float | None
) -> list[TrialHole]:
    """One hole in varied flows, which scale with its shadow."""
    size = 1.0
    if not truth.is_kerr:
        size = float(shadow(spin, inclination, truth).areal_radius) / _KERR_RADIUS

    def subject(number: int) -> TrialHole:
        rng = np.random.default_rng(number)
        angle = math.tau * rng.random()
        angle = angle if position_angle is None else position_angle % math.tau
        settings: dict[str, Any] = {
            "flow": list(FLOWS)[number % len(FLOWS)],
            "turbulence": 0.7 * rng.random(),
            # As compact as M87*, whose ring holds most of its light.
            "peak_radius": float(np.clip(size * rng.uniform(2, 4), 1, 20)),
            "outer_slope": rng.uniform(-5, -3.5),
            "outer_radius": _OUTER_RADIUS * size,
        }
        settings |= {
            "pixels": _PIXELS,
            "field": _FIELD * size,
            "position_angle": angle,
            "spacetime": truth,
        }

        def image(night: int) -> Any:
            return simulate_image(spin, inclination, seed=number + trials * night, **settings)

        return TrialHole("", spin, inclination, angle, truth.q, image)

    return [subject(number) for number in range(trials)]


def _model(row: Record) -> str:
    """Rows are of one model if their holes agree, and their `model` or `group` too."""
    hole = f"a = {row.number('spin'):g}, i = {row.number('inclination_deg'):g}°"
    hole += f", q = {row.number('q'):g}" if row.cells.get("q") else ""
    name = row.cells.get("model") or row.cells.get("group")
    return f"{name}: {hole}" if name else hole


def _with_q(row: Record, spacetime: Spacetime) -> Record:
    """With the truth under "q", though its column may have the user's own name for it."""
    own = simple_name(label_of(spacetime)) if spacetime.is_family else "q"
    name = own if own in row.cells else "q"
    if not row.cells.get(name):
        return row._replace(cells=row.cells | {"q": ""})
    if spacetime.is_family and spacetime.q_range:
        in_range(row.number(name), label_of(spacetime), *spacetime.q_range)
    elif row.number(name) != (spacetime.q or 0.0):
        raise InputError(f"q is {row.cells[name]}; give --spacetime a family that has this q")
    return row._replace(cells=row.cells | {"q": row.cells[name]})


def _listed_subject(table: Path, rows: list[Record], plan: Plan, q: float | None) -> TrialHole:
    first = rows[0]
    angles = {row.number("position_angle_deg", math.inf) for row in rows}
    if len(angles) > 1:
        raise InputError(
            f"{table}, line {first.line}: the images of {_model(first)} have different position "
            "angles, so they are no nights of one hole; turn them alike, or name each a model"
        )
    angle = math.radians(*angles) if math.isfinite(*angles) else None
    if angle is None and (plan.position_angle_sd, plan.position_angle) != (None, None):
        raise InputError(f"the axis's angle, or a prior on it, needs position_angle_deg in {table}")
    turn = 0.0
    if angle is not None and plan.position_angle is not None:
        angle, turn = plan.position_angle, (plan.position_angle - angle) % math.tau

    def image(night: int) -> Any:
        row = rows[night % len(rows)]
        with at_row(table, row):
            return source_in_mass(row, table)

    tilt = math.radians(first.number("inclination_deg"))
    q = first.number("q") if first.cells.get("q") else q
    return TrialHole(_model(first), first.number("spin"), tilt, angle, q, image, turn)


def _campaigns(rows: list[Record], nights: int) -> Iterator[list[Record]]:
    """One model's images in turn. Too few are used again, and a remainder joins the first ones."""
    for start in range(0, len(rows), nights):
        yield (rows[start:] + rows[:start])[:nights]


def listed_subjects(table: Path, plan: Plan, q: float | None, most: int | None) -> list[TrialHole]:
    """The user's own images. If there are too many, each model keeps its first ones."""
    models: dict[str, list[Record]] = {}
    for row in label_rows(table, needs_axis=False, fastest=plan.spacetime.spin_limit):
        if not (table.parent / row.cells["file"]).is_file():
            raise InputError(f"{table}, line {row.line}: there is no file {row.cells['file']}")
        with at_row(table, row):
            row = _with_q(row, plan.spacetime)
        models.setdefault(_model(row), []).append(row)
    if not models:
        raise InputError(f"{table} lists no image; give a row for each")
    turns = itertools.zip_longest(*(_campaigns(rows, plan.nights) for rows in models.values()))
    chosen = list(filter(None, itertools.chain(*turns)))[:most]
    return [_listed_subject(table, rows, plan, q) for rows in chosen]
