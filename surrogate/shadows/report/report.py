"""The list of a report's pieces, and its folder."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from surrogate.core.errors import InputError, printable, require
from surrogate.core.figures import save_figure
from surrogate.core.files import PathLike, new_folder
from surrogate.core.page import Page
from surrogate.core.tables.csv_text import csv_text
from surrogate.core.tables.latex import Math, cell_text, latex_table
from surrogate.shadows.report.subject import Subject, subject_of
from surrogate.spacetimes.spacetime import Spacetime
from surrogate.spacetimes.view import checked_view, notes_on
from surrogate.version import __version__

_PREVIEW_DPI = 100


class Piece(NamedTuple):
    section: str
    make: Callable[[Subject], Any]
    caption: str
    is_table: bool = False


@functools.cache
def pieces() -> dict[str, Piece]:
    """In the report's order. Making this list loads the compiled physics."""
    from surrogate.shadows.report import curves, images, tables

    def image(flow: str) -> Callable[[Subject], Any]:
        return functools.partial(images.image, flow=flow)

    def limit(source: str) -> Callable[[Subject], Any]:
        return lambda subject: tables.limits_of(subject, source).plot()

    metric, light, gas = "The metric", "Light", "Images"
    spin, limits = "Shadows with a spin", "The EHT's limits"
    return {
        "lapse": Piece(metric, curves.lapse, "The function f, whose outer zero is the horizon."),
        "horizons": Piece(metric, curves.horizons, "The horizon and Hawking's temperature."),
        "potential": Piece(metric, curves.potential, "Light's potential; circles mark its orbits."),
        "orbits": Piece(metric, tables.orbit_table, "Horizon and orbits, in units of M.", True),
        "paths": Piece(light, curves.rays, "Rays from an observer on the right, and their turns."),
        "bands": Piece(light, tables.band_table, "Impacts of the lensing bands, in M.", True),
        "deflection": Piece(light, curves.deflection, "The deflection of light."),
        "lensing": Piece(light, tables.lensing_table, "The observables of strong lensing.", True),
        "profiles": Piece(gas, images.profiles, "Profiles, with the disc seen face-on."),
        "disc": Piece(gas, image("disc at rest"), "A thin disc, and its transfer functions."),
        "sphere": Piece(gas, image("sphere at rest"), "A sphere of gas at rest."),
        "infall": Piece(gas, image("falling sphere"), "A sphere of falling gas."),
        "flux": Piece(gas, curves.flux, "The flux of Novikov and Thorne's disc."),
        "novikov_thorne": Piece(gas, image("novikov-thorne"), "That disc from 80°."),
        "shadows": Piece(spin, images.shadows, "Critical curves, seen edge-on."),
        "shadow_maps": Piece(spin, images.shadow_maps, "The shadow's size and shape."),
        "horizon_region": Piece(spin, images.horizon_region, "Where there is a horizon."),
        "limits": Piece(limits, tables.limit_table, "What the shadow's size allows.", True),
        "limits_m87": Piece(limits, limit("m87"), "The limits from M87*."),
        "limits_sgra": Piece(limits, limit("sgra"), "The limits from Sgr A*."),
    }


class Report:
    """A metric's figures and tables. Each is made when it is asked for."""

    def __init__(self, subject: Subject, call: str) -> None:
        self._subject, self._call = subject, call

    def _made(self, name: str, is_table: bool) -> Any:
        names = [each for each, piece in pieces().items() if piece.is_table == is_table]
        if name not in names:
            raise InputError(f"there is no {name!r}; choose from {', '.join(names)}")
        self._subject.left_out.clear()
        return pieces()[name].make(self._subject)

    def figure(self, name: str) -> Any:
        """A matplotlib Figure. One that does not apply to the metric is an InputError."""
        return self._made(name, False)

    def table(self, name: str) -> list[dict[str, Any]]:
        """Its rows, by the columns' names."""
        found = self._made(name, True)
        return [dict(zip(found.columns, row, strict=True)) for row in found.rows]

    def _add_table(self, name: str, caption: str, page: Page, folder: Path) -> None:
        from surrogate.spacetimes.titles import metric_parts

        found = self._made(name, True)
        rows = [[None if cell != cell else cell for cell in row] for row in found.rows]
        (folder / f"{name}.csv").write_text(csv_text([found.columns, *rows]), "utf-8")
        parts = metric_parts(title := self._subject.title)
        metric = Math(", ".join(parts)) if parts[0].startswith("$") else str(title)
        text = latex_table([caption, "For", metric], found.symbols, found.rows)
        (folder / f"{name}.tex").write_text(text, "utf-8")
        page.text(caption)
        page.table([found.columns, *([cell_text(cell) for cell in row] for row in found.rows)])
        page.links({f"{name}.csv": "CSV", f"{name}.tex": "LaTeX"})

    def _add(self, name: str, piece: Piece, page: Page, folder: Path) -> None:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as said:
            if piece.is_table:
                self._add_table(name, piece.caption, page, folder)
            else:
                figure = self.figure(name)
                save_figure(figure, folder / f"{name}.png", dpi=_PREVIEW_DPI)
                figure.set_layout_engine("none")  # it has been laid out, which takes half the time
                save_figure(figure, folder / f"{name}.pdf")
                page.figure(name, piece.caption)
        remarks = [f"Note: {each.message}." for each in said if each.category is UserWarning]
        for remark in dict.fromkeys([*self._subject.left_out, *remarks]):
            page.text(printable(remark), "small")
        page.text(f'{self._call}.{"table" if piece.is_table else "figure"}("{name}")', "pre")

    def _page(self) -> Page:
        subject, page = self._subject, Page("A metric's figures and tables")
        page.text(printable(subject.family), "pre")
        view = checked_view(subject.family, 0.0, **subject.seen)
        notes = [f"{note[0].upper()}{note[1:]}." for note in notes_on(subject.family, view)]
        units = "Lengths are in units of the mass M, and there is no spin unless one is stated."
        page.items([units, *notes, f"Made by kerr-surrogate {__version__}."])
        return page

    def save(self, folder: PathLike, advance: Callable[[str], None] = lambda _: None) -> None:
        """Write a new folder with index.html. `advance` is told the name of each piece."""
        require("matplotlib", "plot")
        page, section = self._page(), ""
        with new_folder(folder) as scratch:
            for name, piece in pieces().items():
                if piece.section != section:
                    page.section(section := piece.section)
                try:
                    self._add(name, piece, page, scratch)
                except InputError as error:
                    if isinstance(error.__cause__, OSError):
                        raise
                    page.text(printable(f"Left out, {name.replace('_', ' ')}: {error}."))
                advance(name)
            (scratch / "index.html").write_text(page.html(), "utf-8")

    def __repr__(self) -> str:
        return f"<Report on {self._subject.family}>"


def report(
    spacetime: Spacetime | str, q: ArrayLike | None = None, observer: float | None = None
) -> Report:
    """The figures and tables of a paper on this metric: `.save(folder)`, or one by its name.

    q: the values of a family that are shown; by default, the ends and the middle of its range.
    observer: the radius of a static observer. For a metric that needs one, the default is 0.8 of
        the nearest cosmological horizon, and at most 100 M.
    """
    subject = subject_of(spacetime, q, observer)
    given = [repr(str(subject.family))]
    given += [] if q is None else [f"q={[each.q for each in subject.members]}"]
    given += [] if subject.observer is None else [f"observer={subject.observer:g}"]
    return Report(subject, f"surrogate.report({', '.join(given)})")
