"""Whether bands and channels agree on the phase between R and L, so that they can be averaged.

A phase that all stations share turns RL and conj(LR) alike. If it differs across the frequencies,
their average loses its amplitude, and the source seems less polarised than it is.
"""

import math

import numpy as np

from surrogate.core.batches import labels
from surrogate.core.types import Array
from surrogate.vlbi.telescope.visibilities import group_sums

_MOST_PARTS = 32  # of each band, that are compared
_STRONGEST = 10.0  # signal-to-noise; so that no one baseline outvotes the rest
_NOTABLE = 0.35  # radians; the mean of two bands then loses 1.5%
_SIGNIFICANT = 5.0  # SDs


def _parts(records: Array) -> Array:
    """A number for each band, and each range of its channels."""
    frequencies, ranks = np.unique(records["frequency"], return_inverse=True)
    return labels(records["band"], ranks * _MOST_PARTS // max(len(frequencies), _MOST_PARTS))


def _signals(records: Array, hand: int, cells: Array) -> Array:
    """Each cell's mean cross hand over its noise, without the phase of Stokes I."""
    weights = records["cross_sigma"][:, hand] ** -2.0
    turned = records["cross"][:, hand] * np.exp(-1j * np.angle(records["value"]))
    signals = group_sums(cells, weights * turned) / np.sqrt(np.bincount(cells, weights) + 1e-300)
    signals /= np.maximum(abs(signals) / _STRONGEST, 1)
    return signals.conj() if hand else signals


def band_phase_difference(records: Array, groups: Array) -> float | None:
    """The largest clear difference in radians, among records whose `groups` are to be averaged."""
    if not (parts := _parts(records)).any():
        return None
    cells = labels(groups, parts)
    firsts = np.unique(cells, return_index=True)[1]
    groups, parts = groups[firsts], parts[firsts]
    # Each cell is compared with the first of its group.
    references = np.unique(groups, return_index=True)[1][groups]
    pairs = labels(parts[references], parts)
    products, variances = np.zeros(pairs.max() + 1, complex), np.zeros(pairs.max() + 1)
    for hand in (0, 1):
        signals = _signals(records, hand, cells)
        products += group_sums(pairs, signals * signals[references].conj())
        variances += np.bincount(pairs, abs(signals) ** 2 + abs(signals[references]) ** 2)
    turns = abs(np.angle(products))
    # The distance from the products that a common phase would give.
    distances = abs(products) * np.sin(np.minimum(turns, math.pi / 2))
    is_clear = (turns > _NOTABLE) & (distances > _SIGNIFICANT * np.sqrt(variances))
    return float(turns[is_clear].max()) if is_clear.any() else None
