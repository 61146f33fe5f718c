"""Several files of visibilities as one observation."""

import os
from collections.abc import Iterator
from typing import Any

from surrogate.core.errors import InputError
from surrogate.core.known_sources import same_source
from surrogate.core.source import Source
from surrogate.inputs.load import load
from surrogate.vlbi.readers.columns import check_count
from surrogate.vlbi.telescope.visibilities import Visibilities, joined


def each_named(sources: Any) -> Iterator[tuple[str, Any]]:
    """Each input of a list, or a lone one, with the name that messages give it."""
    is_list = isinstance(sources, list | tuple) and type(sources).__name__ != "HDUList"
    for number, source in enumerate(sources if is_list else [sources], 1):
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else f"input {number}"
        yield name, source


def load_together(sources: Any) -> Source:
    """Bands or days of one source. Those that repeat another are left out, with a note."""
    parts: list[Visibilities] = []
    notes = []
    for name, source in each_named(sources):
        try:
            loaded = load(source)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if not isinstance(data := loaded.content, Visibilities):
            raise InputError(f"{name} holds no visibilities, and only those can be combined")
        if not all(same_source(data.source, data.sky, part.source, part.sky) for part in parts):
            raise InputError(
                f"{name} is of another source ({data.source or data.sky}) than those before it; "
                "combine the data of one source"
            )
        if parts and data.is_descattered != parts[0].is_descattered:
            raise InputError(f"only some inputs are descattered; fit {name} apart from the others")
        if any(data.records.tobytes() == part.records.tobytes() for part in parts):
            notes.append(f"{name} repeats an earlier input, and was left out")
            continue
        parts.append(data)
        check_count(sum(len(part.records) for part in parts))
        notes += [f"{name}: {note}" for note in loaded.notes]
    if not parts:
        raise InputError("there is nothing to combine; give a list of files")
    return Source(joined(parts), "uas", notes=tuple(notes))
