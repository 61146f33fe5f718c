"""Messages and progress, on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from surrogate.core.errors import printable


def say(text: str) -> None:
    """A line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress(total: int | None, label: str) -> Iterator[Callable[..., None]]:
    """Yield a function to call after some steps: a bar on a terminal, occasional lines in a log."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    shown = console.is_terminal
    console.quiet = not shown  # or rich 13 ends even a hidden bar with a blank line
    with Progress(
        *columns, console=console, disable=not shown, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task, last_line = bar.add_task(label, total=total), time.monotonic()

        def advance(text: str, steps: int = 1) -> None:
            nonlocal last_line
            bar.update(task, advance=steps, description=text)
            done = int(bar.tasks[0].completed)
            if not shown and (done == total or time.monotonic() - last_line > 5):
                say(f"{text}: {done}/{total}" if total else f"{text}: {done}")
                last_line = time.monotonic()

        yield advance
