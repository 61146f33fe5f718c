"""The unit of work: one file to one row."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surrogate.apps.fitting.options import Options
from surrogate.apps.fitting.result import SCHEMA, Fit
from surrogate.io.readers.text import STDIN
from surrogate.model import Surrogate
from surrogate.support.errors import InputError

Row = dict[str, Any]


@functools.lru_cache(maxsize=4)
def _models(folder: Path | None, _identity: str) -> Surrogate:
    return Surrogate.load(folder)


def error_row(name: str, message: str) -> Row:
    """The row of a file that gave no result."""
    return {"schema": SCHEMA, "file": name, "status": "error", "error": message, "warnings": []}


@dataclass(frozen=True)
class Task:
    """How to fit each file. It is sent to workers, whose working folder may differ."""

    options: Options
    folder: Path
    models: Path | None
    models_identity: str

    def fit(self, name: str) -> Fit:
        from surrogate.apps.fitting.pipeline import fit_source

        here = name == STDIN or self.folder == Path.cwd()
        source = name if here else self.folder / name
        result = fit_source(source, self.options, _models(self.models, self.models_identity))
        result.provenance["file"] = name
        return result

    def __call__(self, name: str) -> Row:
        """The file's row. Nothing about one file can stop a run."""
        try:
            return self.fit(name).to_dict()
        except InputError as error:
            return error_row(name, str(error).replace(str(self.folder / name), name))
        except Exception as error:
            return error_row(name, f"the fit failed unexpectedly ({error!r}); please report this")
