"""Remarks on a metric's results. People read a note's text, and programs test its code."""

from collections.abc import Iterable
from enum import StrEnum, auto


class Code(StrEnum):
    """docs/limits.md and docs/shadows.md list these."""

    # The metric, and its observer.
    NOT_FLAT = auto()
    OBSERVER = auto()
    NEAR_OBSERVER = auto()
    NO_STATIC_OBSERVER = auto()
    OTHER_MASS = auto()
    CONICAL_MASS = auto()
    INVERSE_OF_G = auto()
    # Orbits.
    NO_PHOTON_SPHERE = auto()
    MARGINAL_PHOTON_SPHERE = auto()
    UNRESOLVED_DEFLECTION = auto()
    NO_STABLE_ORBIT = auto()
    STABLE_TO_THE_END = auto()
    INNER_BAND = auto()
    BAND_ENDS = auto()
    UNRESOLVED_EFFICIENCY = auto()
    # Limits.
    EXCLUDES_NOTHING = auto()
    EXCLUDES_ALL = auto()
    RANGE_ENDS = auto()
    UNRESOLVED_RANGE = auto()
    SEVERAL_CURVES = auto()
    NO_EDGE = auto()
    NO_HORIZON = auto()
    ISOLATED_HORIZON = auto()


class Note(str):
    """A text with a `code`."""

    code: Code

    def __new__(cls, code: Code, text: str) -> "Note":
        note = super().__new__(cls, text)
        note.code = code
        return note

    def __getnewargs__(self) -> tuple[Code, str]:  # type: ignore[override]
        return self.code, str(self)

    def as_sentence(self) -> "Note":
        """For a note that was worded to follow "warning:"."""
        return Note(self.code, f"{self[0].upper()}{self[1:]}".removesuffix(".") + ".")


def notes_record(notes: Iterable[Note]) -> dict[str, list[str]]:
    """For JSON: the texts, and their codes in the same order."""
    listed = list(notes)
    return {"notes": list(map(str, listed)), "note_codes": [str(each.code) for each in listed]}
