"""A report's folder: a file for each figure and table, and the page that shows them."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from surrogate.core.errors import InputError, printable
from surrogate.core.figures import save_figure
from surrogate.core.page import Page
from surrogate.core.tables.csv_text import csv_text
from surrogate.core.tables.latex import Math, cell_text, latex_table
from surrogate.shadows.report.pieces import PIECES, SECTIONS, caption_of
from surrogate.shadows.report.subject import Subject
from surrogate.shadows.report.table import ReportTable
from surrogate.spacetimes.notes import Code
from surrogate.spacetimes.titles import metric_parts
from surrogate.spacetimes.view import notes_on
from surrogate.version import __version__

_PREVIEW_DPI = 100
# STIX is the Times of journals. A PDF embeds it in a third of the time that DejaVu takes.
_FONT = "STIXGeneral"
_LARGER = 1.15  # its letters are smaller than DejaVu's


def _set_in_times(figure: Any) -> Any:
    """Ticks that are made later take after the first."""
    from matplotlib.text import Text

    for text in set(figure.findobj(Text)):
        text.set_fontfamily(_FONT)
        text.set_math_fontfamily("stix")
        text.set_fontsize(_LARGER * text.get_fontsize())
    return figure


@contextlib.contextmanager
def _collecting_at_the_end() -> Iterator[None]:
    """A figure is very many objects, which the garbage collector would scan again and again."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.collect(0)
            gc.enable()


def made(name: str, subject: Subject) -> Any:
    """One figure or table, with its remarks in `subject.remarks`."""
    subject.remarks.clear()
    piece = PIECES[name].make(subject)
    return piece if PIECES[name].is_table else _set_in_times(piece)


def _opening_notes(subject: Subject) -> list[str]:
    notes = {note.code: note for own in subject.slices for note in notes_on(own.family)}
    unit = "the formula's M" if Code.OTHER_MASS in notes else "the mass M"
    texts = [f"Lengths are in units of {unit}, and there is no spin unless one is stated."]
    if subject.observers:
        notes.pop(Code.NOT_FLAT, None)
        radii = ", ".join(f"{each:g}" for each in sorted(subject.observers))
        texts.append(
            f"Rays and images are as a static observer sees them, at r = {radii}. Apparent radii "
            "are L/E times √f there. Lensing and limits are as seen from the Earth."
        )
    if len(subject.observers) > 1:
        texts.append(
            "Each member's observer was put inside its cosmological horizon. Give --observer R to "
            "see them all from one radius."
        )
    return [*texts, *(note.as_sentence() for note in notes.values())]


class _Folder:
    def __init__(self, subject: Subject, call: str, path: Path) -> None:
        self._subject, self._path, self._told = subject, path, set[str]()
        self.page = Page("A metric's figures and tables")
        self.page.text(printable(subject.text), "pre")
        self.page.items([*_opening_notes(subject), f"Made by kerr-surrogate {__version__}."])
        self.page.text("In Python, this and the line under a piece make that piece again:")
        self.page.text(printable(f"paper = {call}"), "pre")

    def _add_table(self, name: str, table: ReportTable) -> None:
        subject, blocks = self._subject, table.blocks()
        rows = [[None if cell != cell else cell for cell in row] for row in table.rows]
        header = [column.name for column in table.columns]
        (self._path / f"{name}.csv").write_text(csv_text([header, *rows]), "utf-8")
        caption = [caption_of(name, subject), *table.statements]
        parts = metric_parts(subject.title)
        metric = Math(", ".join(parts) + ".") if parts[0][0] == "$" else f"{subject.title}."
        text = latex_table(
            [caption[0], "The metric is", metric, *caption[1:], *dict.fromkeys(subject.remarks)],
            [([each.head for each in block.columns], block.rows, block.keys) for block in blocks],
        )
        (self._path / f"{name}.tex").write_text(text, "utf-8")
        self.page.text(" ".join(caption))
        for block in blocks:
            cells = [list(map(cell_text, row)) for row in block.rows]
            self.page.table([[column.name for column in block.columns], *cells])
        self.page.links({f"{name}.csv": "CSV", f"{name}.tex": "LaTeX"})

    def _add_figure(self, name: str, figure: Any) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        # With a canvas of its own, the layout and the preview measure each text once.
        figure.set_dpi(_PREVIEW_DPI)
        FigureCanvasAgg(figure)
        # While a figure has a layout engine, each file costs two drawings and a layout.
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        save_figure(figure, self._path / f"{name}.png", dpi=_PREVIEW_DPI)
        save_figure(figure, self._path / f"{name}.pdf")
        self.page.figure(name, caption_of(name, self._subject))

    def add(self, name: str) -> str | None:
        """Returns why a piece does not apply. A remark that an earlier one had is not repeated."""
        try:
            piece = made(name, self._subject)
        except InputError as error:
            return str(error)
        is_table = PIECES[name].is_table
        (self._add_table if is_table else self._add_figure)(name, piece)
        for remark in self._subject.remarks:
            if remark not in self._told:
                self._told.add(remark)
                self.page.text(printable(remark), "small")
        self.page.text(f'paper.{"table" if is_table else "figure"}("{name}")', "pre")
        return None


def fill_folder(subject: Subject, call: str, path: Path, advance: Callable[[str], None]) -> None:
    """What does not apply to the metric is left out, with one line for each reason."""
    folder = _Folder(subject, call, path)
    for section, names in SECTIONS.items():
        folder.page.section(section)
        left_out: dict[str, list[str]] = {}
        for name in names:
            with _collecting_at_the_end():
                if reason := folder.add(name):
                    left_out.setdefault(reason, []).append(name.replace("_", " "))
            advance(name)
        for reason, missing in left_out.items():
            folder.page.text(printable(f"Left out, {', '.join(missing)}: {reason}."))
    (path / "index.html").write_text(folder.page.html(), "utf-8")
