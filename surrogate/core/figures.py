"""Making and saving matplotlib figures without touching its global state."""

import functools
import io
from pathlib import Path
from typing import Any

from surrogate.core.errors import InputError, require
from surrogate.core.figure_creator import FORMATS, is_our_figure, signature
from surrogate.core.files import PathLike
from surrogate.core.outputs import check_output, holds_data, writing

# From Okabe and Ito's colour-blind-safe palette.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"


def _may_replace(path: PathLike, overwrite: bool) -> bool:
    """A figure that we drew can be drawn again."""
    return overwrite or (holds_data(path) and is_our_figure(Path(path)))


def check_figure_path(path: PathLike, overwrite: bool) -> None:
    """Fail early if a figure could not be written."""
    require("matplotlib", "plot")
    if Path(path).suffix[1:].lower() not in FORMATS:
        raise InputError(
            f"cannot tell the figure's format from {path}; end it in .png, .pdf or .svg"
        )
    check_output(path, _may_replace(path, overwrite))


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


def save_figure(figure: Any, path: PathLike, overwrite: bool = False, *, dpi: int = 170) -> None:
    """Write the figure atomically."""
    check_figure_path(path, overwrite)
    ending = Path(path).suffix[1:].lower()
    # Journals refuse matplotlib's default Type 3 fonts.
    fonts = require("matplotlib", "plot").rc_context({"pdf.fonttype": 42, "ps.fonttype": 42})
    with fonts, writing(path, _may_replace(path, overwrite)) as scratch:
        figure.savefig(scratch, format=ending, dpi=dpi, **signature(ending))
