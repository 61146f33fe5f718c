"""The priors on the stations' mounts and on their leakage."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.results.feeds import Feed, Mount
from surrogate.results.known_leakage import KnownLeakage

# SDs of each part of a D-term.
_RAW = 0.08  # as the EHT's stations have
_CORRECTED = 0.01  # what a calibration leaves
_CLEAN = 0.002  # what a simulation without leakage seems to have
_EXACT = 1e-6  # stands for 0
# Files come with their leakage or without it. These are the SDs that all stations may share, and
# the chance of each.
_SHARED_SDS = {_RAW: 0.35, 0.2: 0.05, 0.03: 0.15, _CORRECTED: 0.15, _CLEAN: 0.1}
_ONLY_TWINS_CORRECTED = 0.05  # the chance of that; the EHT releases such files
_ONE_UNCORRECTED = 0.15  # the chance that one station, whichever it is, still has its leakage

# The chances of each mount, in the order of `Mount`.
_UNKNOWN_STATION = np.array([0.4, 0.25, 0.25, 0.1])
_WRONG_IF_STATED = 1e-10  # for each mount but the one that a file or a table states
_WRONG_IF_NAMED = 1e-3  # the same for the mount that goes with a station's name
# Simulations borrow the EHT's names, but often not its mounts. These are the chances of that.
_ALL_STILL = 0.03  # as eht-imaging makes them from a table that has no mounts
_SOME_STILL = 0.03  # as it makes the newer stations of its own tables
_ALL_ALT_AZ = 0.02
_ANY_MOUNTS = 0.1
_DOUBT_IF_STATED = 1e-8  # those four are so much rarer when the mounts are stated


class LeakagePrior(NamedTuple):
    """Independent Gaussians on each station's D_R and conj(D_L), in that order."""

    means: Array
    sds: Array
    log_chance: float
    is_given: Array
    """For each term, whether its prior is the user's."""
    shows_mount: Array
    """For each station, whether it leaks enough for its mount to matter."""


def leakage_priors(
    known: Mapping[int, KnownLeakage], has_twin: Array, is_self_corrected: bool
) -> list[LeakagePrior]:
    """The kinds of file that there are. Terms that are `known` have their own prior in each.

    The first is a file that has all its leakage. `has_twin` is for stations that share a site.
    A file that lost the leakage solved from it seems to have none, however wrong that solution
    was. So for it, the first is the only kind, and its mounts stay as it states them.
    """
    count = len(has_twin)
    kinds = [(np.full(count, sd), chance) for sd, chance in _SHARED_SDS.items()]
    kinds.append((np.where(has_twin, _CORRECTED, _RAW), _ONLY_TWINS_CORRECTED))
    for is_uncorrected, others in itertools.product(
        np.eye(count, dtype=bool), (_CORRECTED, _CLEAN)
    ):
        kinds.append((np.where(is_uncorrected, _RAW, others), _ONE_UNCORRECTED / (2 * count)))

    if is_self_corrected:
        kinds = kinds[:1]

    means, stated = np.zeros((count, 2), complex), np.full((count, 2), np.nan)
    for station, terms in known.items():
        for hand, term in enumerate((terms.right, terms.left)):
            if term is not None:
                means[station, hand] = term.conjugate() if hand else term
                stated[station, hand] = max(terms.sd, _EXACT)
    is_given, priors = ~np.isnan(stated), []
    for shared, chance in kinds:
        sds = np.where(is_given, stated, shared[:, None])
        shows_mount = ((sds > _CORRECTED) | (means != 0)).any(axis=1) & (not is_self_corrected)
        priors.append(
            LeakagePrior(
                means.ravel(), sds.ravel(), math.log(chance), is_given.ravel(), shows_mount
            )
        )
    return priors


class MountPrior:
    """A mixture: the mounts that are expected, or one of the ways in which simulations differ."""

    def __init__(
        self, feeds: Sequence[Feed], is_stated: Array, is_named: Array, in_orbit: Array
    ) -> None:
        self.expected = np.array([feed.mount or Mount.ALT_AZ for feed in feeds], int)
        self.in_orbit = in_orbit
        self.is_expected = is_stated | is_named
        certain = np.eye(len(Mount))
        wrong = np.where(is_stated, _WRONG_IF_STATED, _WRONG_IF_NAMED)[:, None]
        usual = certain[self.expected] + wrong
        usual[~self.is_expected] = _UNKNOWN_STATION
        doubt = _DOUBT_IF_STATED if is_stated[~in_orbit].any() else 1.0
        kinds = [
            (usual, 1.0),
            (certain[Mount.EQUATORIAL], doubt * _ALL_STILL),
            ((usual + certain[Mount.EQUATORIAL]) / 2, doubt * _SOME_STILL),
            (certain[Mount.ALT_AZ], doubt * _ALL_ALT_AZ),
            ((certain[self.expected] + _UNKNOWN_STATION) / 2, doubt * _ANY_MOUNTS),
        ]
        still = certain[Mount.EQUATORIAL]
        self._tables = np.array([np.where(in_orbit[:, None], still, table) for table, _ in kinds])
        self._chances = np.array([chance for _, chance in kinds])

    def log_chance(self, mounts: Array, shows_mount: Array) -> float:
        """Whatever may be the mounts of the stations that do not show theirs."""
        each = self._tables[:, np.arange(len(mounts)), mounts][:, shows_mount]
        return math.log(self._chances @ each.prod(axis=1) + 1e-300)

    def starts(self) -> list[Array]:
        """Mounts from which to start a search."""
        alike = [
            np.where(self.in_orbit, Mount.EQUATORIAL, m) for m in (Mount.EQUATORIAL, Mount.ALT_AZ)
        ]
        return [self.expected, *alike]
