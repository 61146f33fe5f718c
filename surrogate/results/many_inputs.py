"""How a result from many inputs names them, and whose remarks it passes on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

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


def left_out(names: Sequence[str], reasons: dict[int, str]) -> list[str]:
    """`reasons` are by the places in `names`."""
    return [f"{names[k]} was left out: {reason}" for k, reason in sorted(reasons.items())]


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
