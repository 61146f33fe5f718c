"""A fit in words, from its JSON form."""

from surrogate.fitting.method import Record
from surrogate.fitting.methods import METHODS
from surrogate.io.report.wording import fit_rows, row_name
from surrogate.support.errors import printable


def summary_rows(record: Record) -> list[tuple[str, str]]:
    """The estimates, and the method's own details."""
    return fit_rows(record) + METHODS[record["method"]].details(record)


def summarise(record: Record, with_warnings: bool = False) -> str:
    """The command prints the warnings apart, on standard error."""
    method, lines = (
        METHODS[record["method"]],
        [f"{printable(row_name(record))}: {record['status']}"],
    )
    if record["status"] == "poor_fit":
        lines.append(f"  {method.failure}, so no spin is given")
    lines += [
        f"  {name:<15} {text}" for name, text in [*summary_rows(record), ("method", method.name)]
    ]
    if with_warnings and record["warnings"]:
        lines += ["Warnings:", *(f"  - {printable(text)}" for text in record["warnings"])]
    return "\n".join([*lines, "Assumed:", *(f"  - {text}" for text in record["assumptions"])])
