"""Where the search for each row begins, and where its twins may lie."""

import numpy as np

from surrogate.core.types import Array
from surrogate.segments.basis import STANDARD_BASIS, Basis
from surrogate.segments.inverse.refine import Starts
from surrogate.segments.inverse.roots import EVERYWHERE, KERR_ZONE
from surrogate.spacetimes.coordinates import to_smooth
from surrogate.spacetimes.spacetime import KERR, Spacetime
from surrogate.spacetimes.spins import spin_shares


class Starter:
    """For a batch of this many rows."""

    def __init__(self, basis: Basis, spacetime: Spacetime, rows: int, has_network: bool) -> None:
        is_standard = basis is STANDARD_BASIS or basis.agrees_with(STANDARD_BASIS)
        self.spacetime, self.atlas = spacetime, None
        self.zone = KERR_ZONE if spacetime == KERR and is_standard else EVERYWHERE
        if self.zone is EVERYWHERE or not has_network:
            from surrogate.segments.inverse.atlas import atlas_for

            self.atlas = atlas_for(basis, spacetime, rows)
        if self.zone is EVERYWHERE and self.atlas:
            self.zone = self.atlas.zone

    def __call__(self, z: Array, guess: Array, in_domain: Array) -> Starts:
        """The network's guess where it is in its domain, and else the atlas's."""
        x = to_smooth(np.column_stack([spin_shares(self.spacetime, guess[:, 0]), guess[:, 1:]]))
        if not self.atlas:
            return Starts(x, in_domain, self.zone)
        x[~in_domain] = self.atlas.guess(z[~in_domain, :3])
        return Starts(x, np.ones(len(z), dtype=bool), self.zone)
