"""The public call. Its pieces load the compiled physics, and so are imported when first used."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from surrogate.core.checks import as_positive
from surrogate.core.errors import InputError, require
from surrogate.core.files import PathLike, new_folder
from surrogate.core.known_sources import SOURCES
from surrogate.shadows.orbits import theta_g_of
from surrogate.shadows.report.subject import Subject, subject_of
from surrogate.spacetimes.spacetime import Spacetime


class Report:
    """A metric's figures and tables. Each is made when it is asked for."""

    def __init__(self, subject: Subject, call: str) -> None:
        self._subject, self._call = subject, call

    def _made(self, name: str, is_table: bool | None = None) -> Any:
        from surrogate.shadows.report.folder import made
        from surrogate.shadows.report.pieces import PIECES

        names = [each for each, piece in PIECES.items() if is_table in (piece.is_table, None)]
        if name not in names:
            raise InputError(f"there is no {name!r}; choose from {', '.join(names)}")
        return made(name, self._subject)

    def figure(self, name: str) -> Any:
        """A matplotlib Figure. One that does not apply to the metric is an InputError."""
        return self._made(name, False)

    def table(self, name: str) -> list[dict[str, Any]]:
        """Its rows, by the columns' names. A blank is NaN."""
        return self._made(name, True).records()

    def notes(self, name: str) -> list[str]:
        """What the page says of a figure or a table: its assumptions, blanks and gaps."""
        statements = getattr(self._made(name), "statements", [])
        return [*statements, *dict.fromkeys(self._subject.remarks)]

    def save(self, folder: PathLike, advance: Callable[[str], None] = lambda _: None) -> None:
        """Write a new folder with index.html. `advance` is told the name of each piece."""
        require("matplotlib", "plot")
        from surrogate.shadows.report.folder import fill_folder

        with new_folder(folder) as scratch:
            fill_folder(self._subject, self._call, scratch, advance)

    def __repr__(self) -> str:
        return f"<Report on {self._subject.text}>"


def _by_source(theta_g: Any) -> dict[str | None, float]:
    """In µas. None stands for a source of the user's own."""
    if isinstance(theta_g, str) and theta_g.casefold() in SOURCES:
        return {theta_g.casefold(): theta_g_of(theta_g.casefold(), None)}
    if not isinstance(theta_g, Mapping | None):
        return {None: theta_g_of("", theta_g)}
    given = {str(name).casefold(): value for name, value in (theta_g or {}).items()}
    if unknown := given.keys() - SOURCES.keys():
        raise InputError(f"theta_g is given for {min(unknown)!r}; name {' or '.join(SOURCES)}")
    return {source: theta_g_of(source, given.get(source)) for source in SOURCES}


def report(
    spacetime: Spacetime | str,
    q: ArrayLike | None = None,
    observer: float | None = None,
    *,
    second: ArrayLike | None = None,
    theta_g: Any = None,
    mass: float | None = None,
) -> Report:
    """The figures and tables of a paper on this metric: `.save(folder)`, or one by its name.

    q: the values of a family that are shown; by default, the ends and the middle of its range.
    second: the same for the second constant, if two have a range. Each gets its own panels.
    observer: the radius of a static observer. For a metric that needs one, the default is 0.8 of
        each member's cosmological horizon, and at most 100 M.
    theta_g: for strong lensing, in µas: a number for a source of your own, or {"m87": 3.6} in
        place of a known source's value.
    mass: the one that stars measure, in the formula's unit, as for `limits`.
    """
    mass = None if mass is None else as_positive(mass, "mass")
    scales = _by_source(theta_g)
    subject = subject_of(spacetime, q, second, observer, scales, mass)
    shown = {
        "q": None if q is None else [member.spacetime.q for member in subject.slices[0].members],
        "second": None if second is None else [own.second for own in subject.slices],
        "observer": None if observer is None else float(observer),
        "theta_g": theta_g if isinstance(theta_g, str | None) else scales.get(None, scales),
        "mass": mass,
    }
    keywords = "".join(f", {name}={value!r}" for name, value in shown.items() if value is not None)
    return Report(subject, f"surrogate.report({subject.text!r}{keywords})")
