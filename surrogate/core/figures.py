"""Making and saving matplotlib figures without touching its global state."""

import functools
import io
from pathlib import Path
from typing import Any

from surrogate.core.errors import InputError, require
from surrogate.core.files import PathLike
from surrogate.core.outputs import FIGURES, check_output, writing

# From Okabe and Ito's colour-blind-safe palette.
BLUE, ORANGE, GREEN, RED, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9"


def check_figure_path(path: PathLike) -> None:
    """Fail early if a figure could not be written."""
    require("matplotlib", "plot")
    check_output(path)
    if Path(path).suffix[1:].lower() not in FIGURES:
        raise InputError(
            f"cannot tell the figure's format from {path}; end it in .png, .pdf or .svg"
        )


@functools.cache
def _figure_class() -> Any:
    class Figure(require("matplotlib.figure", "plot").Figure):  # type: ignore[misc]
        """A notebook shows this one even if pyplot was never imported."""

        def _repr_png_(self) -> bytes:
            self.savefig(buffer := io.BytesIO(), format="png")
            return buffer.getvalue()

    return Figure


def new_figure(width: float, height: float) -> Any:
    """A figure of the given size in inches."""
    return _figure_class()((width, height), layout="constrained")


def save_figure(figure: Any, path: PathLike, dpi: int = 170) -> None:
    """Write the figure atomically."""
    check_figure_path(path)
    # Journals refuse matplotlib's default Type 3 fonts.
    fonts = require("matplotlib", "plot").rc_context({"pdf.fonttype": 42, "ps.fonttype": 42})
    with fonts, writing(path) as scratch:
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=dpi)
