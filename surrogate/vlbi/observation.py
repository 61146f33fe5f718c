"""A simulated observation, as users get it."""

from dataclasses import dataclass

import numpy as np

from surrogate.core.files import PathLike
from surrogate.core.outputs import require_no_input
from surrogate.vlbi.telescope.visibilities import Visibilities
from surrogate.vlbi.uvfits_writing import write_uvfits

_HISTORY = "Simulated by kerr-surrogate observe."


@dataclass(frozen=True, repr=False, eq=False)
class Observation:
    """What `observe` returns. `fit` takes it as it is."""

    _data: Visibilities
    _bandwidth: float
    _seconds: float
    """Of one record."""
    flux: float
    """Of the image, in Jy."""
    leakage: dict[str, tuple[complex, complex]]
    """Each station's D_R and D_L; empty if there are no cross hands."""
    _inputs: tuple[PathLike, ...]
    """The files that it was made from."""

    @property
    def stations(self) -> tuple[str, ...]:
        """The names of those that took data."""
        used = np.union1d(self._data.records["first"], self._data.records["second"])
        return tuple(self._data.stations[k] for k in used)

    def visibilities(self) -> Visibilities:
        """Internal."""
        return self._data

    def __len__(self) -> int:
        return len(self._data.records)

    def __repr__(self) -> str:
        return (
            f"<Observation of {len(self)} visibilities on {len(self.stations)} stations, out to "
            f"{self._data.lengths.max() / 1e9:.3g} Gλ>"
        )

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        """Write UVFITS. `overwrite` lets it replace a file that exists."""
        require_no_input(path, self._inputs)
        write_uvfits(self._data, self._bandwidth, self._seconds, _HISTORY, path, overwrite)
