"""Whether one station has its R and L exchanged.

On its baselines, RL and LR then hold RR and LL, and what is taken for Stokes I is polarised light.
In a weakly polarised source those cross hands are far stronger than the parallel ones. In a very
polarised one they need not be, but they agree with each other, as only RR and LL should.
"""

import numpy as np

from surrogate.core.types import Array
from surrogate.vlbi.telescope.visibilities import Visibilities, is_polarised

# Each limit is on the median over a station's baselines.
_MOST_POWER = 6.0  # of the cross hands over that of Stokes I; our own flows reach 3.3
_STRONG = 0.5  # the same, from which the agreement of the hands is tested
# |RR - LL|² over |RL - LR|². With strong cross hands and calibrated phases, our own flows stay far
# below 1, and 98% of their exchanged stations are over 6.
_MOST_DISAGREEMENT = 5.0
# |RL - LR|² over the cross hands' power. Phases between R and L part RR from LL too, but only by
# chance do they bring RL and LR this close.
_ALIKE = 0.1


def _by_station(records: Array, stations: Array, values: Array) -> Array:
    """The medians over their baselines."""
    ends = np.array([records["first"], records["second"]])
    return np.array([np.median(values[(ends == station).any(axis=0)]) for station in stations])


def exchanged_hands(data: Visibilities) -> str | None:
    """For scan averages: the reason to refuse them, which names the station."""
    if not is_polarised(data.records):
        return None
    records = data.records[np.isfinite(data.records["cross_sigma"][:, :2]).any(axis=1)]
    if not len(records):
        return None
    stations = np.union1d(records["first"], records["second"])
    right_left, left_right, circular = records["cross"].T
    noise = 4 * records["sigma"] ** 2

    cross_power = (abs(right_left) ** 2 + abs(left_right) ** 2) / 2
    cross_gap = abs(right_left - left_right) ** 2
    parallel_gap = abs(2 * circular) ** 2

    powers = _by_station(records, stations, cross_power / (abs(records["value"]) ** 2 + noise))
    gaps = _by_station(records, stations, (cross_gap - 2 * noise) / (cross_power + noise))
    disagreements = _by_station(records, stations, parallel_gap / (cross_gap + 2 * noise))
    disagreements *= (powers > _STRONG) & (gaps < _ALIKE)
    if np.median(disagreements) < _MOST_DISAGREEMENT < disagreements.max():
        name = data.stations[stations[disagreements.argmax()]]
        sign = f"at {name}, RL and LR agree and RR and LL do not"
    elif np.median(powers) < _MOST_POWER < powers.max():
        name = data.stations[stations[powers.argmax()]]
        sign = f"the cross hands of {name} are far stronger than Stokes I"
    else:
        return None
    return f"{sign}, as if its R and L were exchanged; mend that, or leave it out"
