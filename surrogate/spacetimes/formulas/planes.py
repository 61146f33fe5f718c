"""A formula in which two constants have a range, as a family for each value of either."""

from typing import Any, NamedTuple

from surrogate.spacetimes.formulas.formula import constant_of, label_for
from surrogate.spacetimes.formulas.parser import Parser


class Ranged(NamedTuple):
    """One of the two constants, and the text about its statement."""

    name: str
    label: str
    low: float
    high: float
    before: str
    after: str

    def fixed(self, value: float) -> str:
        """The formula with this value in place of its range."""
        return f"{self.before}{self.name} = {float(value)!r}{self.after}"


def two_ranges(text: object) -> tuple[Ranged, Ranged] | None:
    """In the order in which they were typed; None unless this is a formula with two."""
    if not isinstance(text, str) or text.count("..") < 2:
        return None
    parser = Parser(text)
    ranged = [each for each in parser.statements.values() if each.is_range]
    if len(ranged) < 2:
        return None
    if len(ranged) > 2:
        raise parser.fault(ranged[2].name, "at most two constants may have a range; give a value")

    def with_its_text(statement: Any) -> Ranged:
        name, end = statement.name, statement.tokens[-1]
        low, high = constant_of(parser, name)
        label = label_for(parser, name.text)
        return Ranged(name.text, label, low, high, text[: name.place], text[end.place :])

    return with_its_text(ranged[0]), with_its_text(ranged[1])
