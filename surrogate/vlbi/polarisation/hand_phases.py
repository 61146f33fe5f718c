"""Each station's phase ψ between its R and L signals.

The source has little circular polarisation, so RR conj(LL) has the phase ψ₁ - ψ₂. That gives every
ψ but for one that all stations share, which turns each EVPA by half as much. The shared one is
taken from the stations that agree, since those are the ones that were calibrated.
"""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.batches import labels
from surrogate.core.priors import wrapped
from surrogate.core.types import Array

# What else can part the phases of RR and LL, in radians.
_CIRCULAR = 0.05  # the source's own circular polarisation, on a long baseline
_LEAKED = 0.12  # leakage, for each unit of |RL| + |LR| over I

_BLUNT = 0.25  # radians; a record with a larger error tells nothing of a station
_SIGNIFICANT = 3.0  # SDs
_NOTABLE = 0.15  # radians; a smaller ψ is left in, and the errors allow for it
_LEAST_AGREEING = 0.6  # share of the stations, above which their common phase is taken for 0
_WANDERING_SHARE = 0.3  # of a station's records, that a steady ψ may fail to explain
_FEWEST_WANDERING = 3  # records; so few may be wild ones
_OPPOSITE = 0.8  # |RR - LL| over I, that no error of the gains explains
_FAULTY = 0.3  # radians; a station that is farther off tells no more about the scatter of the rest
_MEDIAN_ERROR = 1.25  # of a median, over that of a mean
_ROUNDS = 20


class HandPhases(NamedTuple):
    """In radians."""

    own: Array
    """ψ of the stations that clearly differ from the rest, and 0 for the others."""
    left_in: Array
    """The share by which the two hands' gains still differ, in phase or in size."""
    zero_sd: float
    """Of the phase that is taken for 0, from the scatter of the stations about it."""


class HandDifferences(NamedTuple):
    """Of the records that measure both hands sharply."""

    rows: Array
    """Their places among all the records."""
    first: Array
    second: Array
    phases: Array
    """Of RR conj(LL)."""
    noise: Array
    bias: Array
    """Their SDs from thermal noise, and from causes that do not average down."""
    contrasts: Array
    """||RR| - |LL|| over their mean."""

    @property
    def ends(self) -> Array:
        return np.array([self.first, self.second])

    def less(self, station_phases: Array) -> "HandDifferences":
        """Without these (2, records) phases at the baselines' ends."""
        left = self.phases - station_phases[0] + station_phases[1]
        return self._replace(phases=wrapped(left))


def hand_differences(records: Array) -> HandDifferences:
    total, circular, hand = records["value"], records["cross"][:, 2], records["hand"]
    right, left = total + (1 - hand) * circular, total - (1 + hand) * circular
    size = (abs(right) + abs(left)) / 2
    noise = 2 * records["cross_sigma"][:, 2] / size
    bias = _CIRCULAR + _LEAKED * abs(records["cross"][:, :2]).sum(axis=1) / size
    rows = np.flatnonzero(np.hypot(noise, bias) < _BLUNT)
    return HandDifferences(
        rows=rows,
        first=records["first"][rows],
        second=records["second"][rows],
        phases=np.angle(right * left.conj())[rows],
        noise=noise[rows],
        bias=bias[rows],
        contrasts=(abs(abs(right) - abs(left)) / size)[rows],
    )


def unexplained_shares(differences: HandDifferences, count: int) -> Array:
    """For each station, the share of its records in which the two hands disagree."""
    allowed = _SIGNIFICANT * np.hypot(differences.noise, differences.bias)
    is_off = (abs(differences.phases) > allowed) | (differences.contrasts > _OPPOSITE + allowed)
    ends = np.r_[differences.first, differences.second]
    off = np.bincount(ends, np.tile(is_off, 2), count)
    return (off - _FEWEST_WANDERING) / np.bincount(ends, minlength=count).clip(min=1)


def hands_agree(differences: HandDifferences, count: int) -> bool:
    return bool(unexplained_shares(differences, count).max() <= _WANDERING_SHARE)


def _steady_phases(differences: HandDifferences, count: int) -> tuple[Array, Array]:
    """Each station's ψ but for a shared one, and its SD, which is infinite with no data."""
    first, second = differences.first, differences.second
    # A baseline's bias is the same in all its records, so they share its weight.
    baselines = labels(first, second)
    repeats = np.bincount(baselines)[baselines]
    weights = 1 / (differences.noise**2 + repeats * differences.bias**2)
    products = np.zeros((count, count), complex)
    np.add.at(products, (first, second), weights * np.exp(1j * differences.phases))
    products += products.conj().T
    total = np.bincount(np.r_[first, second], np.tile(weights, 2), count)
    phasors = np.linalg.eigh(products)[1][:, -1]
    for _ in range(_ROUNDS):
        phasors = np.exp(1j * np.angle(products @ phasors + total * phasors))
    with np.errstate(divide="ignore"):
        return np.angle(phasors), total**-0.5


def _contrasts(differences: HandDifferences, count: int) -> Array:
    """For each station, by what share |RR| and |LL| usually differ, beyond their noise."""
    beyond = (differences.contrasts - differences.noise).clip(min=0)
    own = [beyond[(differences.ends == station).any(axis=0)] for station in range(count)]
    return np.array([np.median(values) if len(values) else 0.0 for values in own])


def are_steady(differences: HandDifferences, count: int) -> bool:
    """Whether one ψ for each station explains the hands, whatever those may be."""
    phases = _steady_phases(differences, count)[0]
    return hands_agree(differences.less(phases[differences.ends]), count)


def own_phases(differences: HandDifferences, count: int) -> HandPhases | None:
    """None if too few stations agree."""
    if not len(differences.rows):
        return HandPhases(np.zeros(count), np.zeros(count), 0.0)
    phases, sds = _steady_phases(differences, count)
    is_measured = np.isfinite(sds)
    apart = wrapped(phases[:, None] - phases[is_measured])
    # The median station, on the circle. Between two that tie, it is the better measured.
    weights = 1 / np.hypot(sds[is_measured], _NOTABLE)
    middle = np.argmin(weights @ abs(apart[is_measured]))
    phases = apart[:, middle]
    sds = np.hypot(sds, sds[is_measured][middle])
    is_own = abs(phases) > np.maximum(_NOTABLE, _SIGNIFICANT * sds)
    if 1 - is_own.sum() / is_measured.sum() <= _LEAST_AGREEING:
        return None
    turns = np.where(is_measured & ~is_own, np.minimum(abs(phases), _FAULTY), 0.0)
    scatter = math.sqrt(np.mean(np.minimum(abs(phases[is_measured]), _FAULTY) ** 2))
    return HandPhases(
        own=np.where(is_own, phases, 0.0),
        left_in=np.hypot(turns, _contrasts(differences, count)),
        zero_sd=_MEDIAN_ERROR * scatter / math.sqrt(is_measured.sum()),
    )


def without_hand_phases(records: Array, phases: Array) -> Array:
    """The records, with these stations' ψ taken out of RL and LR."""
    first, second = phases[records["first"]], phases[records["second"]]
    in_cross, in_total = (first + second) / 2, records["hand"] * (first - second) / 2
    out = records.copy()
    out["cross"][:, 0] *= np.exp(1j * (in_total - in_cross))
    out["cross"][:, 1] *= np.exp(1j * (in_total + in_cross))
    return out
