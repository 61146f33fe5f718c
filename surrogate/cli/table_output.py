"""The --table option of forward and invert."""

import contextlib
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from surrogate.batch.bulk import IMPRECISE
from surrogate.batch.table_writing import Block, as_csv, as_json_lines
from surrogate.cli.console import FILE, exit_on_error, overwrite_option, protect_inputs, say
from surrogate.core.outputs import writing
from surrogate.core.progress import progress
from surrogate.core.tables.text import GZIP, STDIN


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """--table and --out."""
    out = click.option(
        "--out", type=FILE, help="For the table's rows, as CSV; else standard output."
    )
    table = click.option("--table", metavar="FILE", help="Many rows at once; - is standard input.")
    return table(out(overwrite_option(command)))


def check_table_use(table: str | None, out: Path | None, values: list[Any], names: str) -> None:
    """A command takes all its values, or a table."""
    given = [value is not None for value in values]
    if any(given) if table else not all(given):
        raise click.UsageError(f"give either {names} or --table FILE")
    if out and not table:
        raise click.UsageError("--out goes with --table")
    with exit_on_error(2):
        protect_inputs([table, click.get_current_context().params.get("basis")], [out])


def _row_count(table: str) -> int | None:
    """Roughly, for the progress bar; None if the table can be read only once."""
    with contextlib.suppress(OSError):
        if table != STDIN and Path(table).is_file():
            with Path(table).open("rb") as stream:
                if not stream.peek(2).startswith(GZIP):
                    lines = sum(part.count(b"\n") for part in iter(lambda: stream.read(2**20), b""))
                    return lines - 1 if lines > 10_000 else None
    return None


def write_blocks(
    blocks: Iterator[Block], table: str, out: Path | None, as_json: bool, overwrite: bool
) -> None:
    """Write each block as it comes, and end with a count of each status."""
    counts: Counter[str] = Counter()
    ending = out.suffix.lower() if out else ".csv"
    as_json = as_json or ending in (".jsonl", ".json")
    if not as_json and ending != ".csv":
        say(f"warning: {out} will hold CSV, despite its ending")
    with exit_on_error(1), contextlib.ExitStack() as stack:
        stream = sys.stdout
        if out:
            stream = stack.enter_context(
                stack.enter_context(writing(out, overwrite)).open("w", encoding="utf-8")
            )
        advance = stack.enter_context(progress(_row_count(table), "rows"))
        for block in blocks:
            stream.write(as_json_lines(block) if as_json else as_csv(block, not counts))
            counts.update(block.texts["status"])
            advance("rows", len(block.numbers))
    say(f"{counts.total()} rows: " + ", ".join(f"{n} {name}" for name, n in counts.most_common()))
    if counts["imprecise"]:
        say(f"warning: in the imprecise rows, {IMPRECISE}")
