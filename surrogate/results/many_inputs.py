"""A result from many inputs: which of them count, their names, and whose remarks it passes on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self, TypeVar

Remarked = tuple[str, Iterable[str]]  # an input's name, and its warnings or its assumptions
_MOST_NAMES = 3


def some_of(names: Sequence[str]) -> str:
    """For a sentence."""
    named, more = ", ".join(names[:_MOST_NAMES]), len(names) - _MOST_NAMES
    return f"{named} and {more} more" if more > 0 else named


def joint_name(names: Sequence[str]) -> str:
    """For the result itself."""
    if len(names) > _MOST_NAMES:
        return f"{names[0]} + {len(names) - 1} more"
    return " + ".join(names)


class Named(Protocol):
    @property
    def name(self) -> str: ...


Input = TypeVar("Input", bound=Named)


@dataclass(frozen=True)
class Inputs(Generic[Input]):
    """The inputs as they were given, and the reasons why some are left out."""

    given: Sequence[Input]
    reasons: dict[int, str]
    """By the places in `given`."""

    @property
    def kept(self) -> list[int]:
        """The places in `given` of those that count."""
        return [place for place in range(len(self.given)) if place not in self.reasons]

    def without(self, places: Iterable[int], reason: str) -> Self:
        return replace(self, reasons=self.reasons | dict.fromkeys(places, reason))

    @property
    def left_out(self) -> list[str]:
        """A warning for each."""
        reasons = sorted(self.reasons.items())
        return [f"{self.given[place].name} was left out: {reason}" for place, reason in reasons]


def too_many_refused(refused: int, count: int, limit: float) -> str:
    """The reason to refuse all the inputs, if over the share `limit` were refused; else nothing."""
    if refused <= limit * count:
        return ""
    return (
        f"{refused} of the {count} inputs were refused, which is over {limit:.0%}, so any others "
        "may have passed by chance. The reasons follow; if you know those inputs to be bad, leave "
        "them out"
    )


def _names_by_text(inputs: Iterable[Remarked]) -> dict[str, list[str]]:
    names = defaultdict(list)
    for name, texts in inputs:
        for text in texts:
            names[text].append(name)
    return names


def joint_warnings(inputs: Iterable[Remarked]) -> list[str]:
    """Each once, after the names of the inputs that have it."""
    return [f"{some_of(names)}: {text}" for text, names in _names_by_text(inputs).items()]


def joint_assumptions(inputs: Sequence[Remarked]) -> list[str]:
    """The same, but one that all inputs share needs no names."""
    return [
        text if len(names) == len(inputs) else f"{some_of(names)}: {text}"
        for text, names in _names_by_text(inputs).items()
    ]
