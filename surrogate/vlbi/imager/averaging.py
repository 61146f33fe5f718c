"""From a file's records to one for each scan and baseline, with errors from their scatter."""

import math
from dataclasses import replace

import numpy as np

from surrogate.core.batches import labels
from surrogate.core.types import Array
from surrogate.vlbi.imager.band_phases import band_phase_difference
from surrogate.vlbi.imager.descent import station_phases
from surrogate.vlbi.telescope.visibilities import (
    RECORD,
    SECONDS_PER_DAY,
    Visibilities,
    are_copies,
    group_sums,
    is_polarised,
    recast,
)

_LONGEST_SCAN = 600.0  # seconds; no average is longer
_LEAST_GAP = 65.0  # seconds between two scans; averages of a minute leave a shorter one
_IDLE = 19.0  # seconds; some files of 10 or 20 s averages state the correlator's own, far shorter
_MOST_DRIFT = 0.8e9  # wavelengths in a scan; a ring of 50 µas loses under 1% of its amplitude
# The most weight (signal-to-noise squared) of one baseline in aligning phases. Dishes at one site
# would else hold each other so fast that they never turn to the rest.
_HEAVIEST = 100.0
_TICK = 0.25  # seconds; times that are closer are one
_STEADY = 1.03  # a mean square over a squared mean, for a signal-to-noise of 6
_FAR_TOO_LARGE = 0.25  # the scatter over the stated errors
_SAME_BAND = 0.025  # fractional range of the frequencies that are averaged together
_COHERENT = 0.95  # share of the amplitude that a plain average must keep
_FEWEST_PAIRS = 60  # of neighbouring records, to measure the noise
_NOTABLE = 1.5  # a noise that is off by this factor gets a note


def _neighbours(records: Array, groups: Array) -> tuple[Array, Array]:
    """The rows of the pairs that follow each other within a group."""
    order = np.lexsort([records["mjd"], records["frequency"], groups])
    same = groups[order[1:]] == groups[order[:-1]]
    return order[:-1][same], order[1:][same]


def _longest_scan(records: Array) -> float:
    """In seconds: less than usual if a spacecraft's baselines move fast."""
    early, late = (
        records[rows] for rows in _neighbours(records, labels(records["first"], records["second"]))
    )
    seconds = (late["mjd"] - early["mjd"]) * SECONDS_PER_DAY
    near = (seconds > 0.01) & (seconds < _LONGEST_SCAN)
    rates = np.hypot(late["u"] - early["u"], late["v"] - early["v"])[near] / seconds[near]
    fastest = np.quantile(rates, 0.98) if near.any() else 0.0
    return min(_LONGEST_SCAN, _MOST_DRIFT / max(fastest, 1.0))


def _distinct_times(records: Array) -> tuple[Array, Array]:
    """In seconds from the first, and each record's place among them."""
    seconds = (records["mjd"] - records["mjd"].min()) * SECONDS_PER_DAY
    return np.unique(np.rint(seconds / _TICK) * _TICK, return_inverse=True)


def _common_times(records: Array) -> Array:
    """One MJD for the records of each moment, though some baselines are dated late.

    Neighbouring times are joined, the nearest first, as long as no baseline repeats among them.
    """
    times, which = _distinct_times(records)
    baselines = labels(records["band"], records["first"], records["second"])
    order = np.lexsort([which, baselines])
    follows = (np.diff(baselines[order]) == 0) & (np.diff(which[order]) > 0)
    repeated = np.full(len(times), -1)  # the latest earlier time that shares a baseline
    np.maximum.at(repeated, which[order][1:][follows], which[order][:-1][follows])
    places = np.arange(len(times))
    other_end, begins = places.copy(), np.ones(len(times), bool)
    gaps = np.flatnonzero(repeated[1:] < places[:-1])
    for gap in gaps[np.argsort(np.diff(times)[gaps], kind="stable")]:
        start, end = other_end[gap], other_end[gap + 1]
        if repeated[gap + 1 : end + 1].max() < start and times[end] - times[start] < _LONGEST_SCAN:
            other_end[start], other_end[end] = end, start
            begins[gap + 1] = False
    moments = (np.cumsum(begins) - 1)[which]
    earliest = np.full(moments.max() + 1, np.inf)
    np.minimum.at(earliest, moments, records["mjd"])
    return earliest[moments]


def scan_numbers(records: Array, seconds: float = math.inf) -> Array:
    """Scans end at gaps in time, and long ones are cut into equal parts.

    Records that integrate for few `seconds` of the wait between them are scans of their own.
    """
    times, which = _distinct_times(records)
    gaps = np.diff(times)
    usual = float(np.median(gaps)) if len(gaps) else 0.0
    widest = min(usual / 2, _LEAST_GAP) if usual - seconds > _IDLE else _LEAST_GAP
    runs = np.r_[0, np.cumsum(gaps > widest)]
    starts, ends = times[np.r_[True, gaps > widest]], times[np.r_[gaps > widest, True]]
    spans = ends - starts + 1
    parts = np.ceil(spans / (_longest_scan(records) + 2))
    return labels(runs, ((times - starts[runs]) / (spans / parts)[runs]).astype(int))[which]


def _frequency_groups(frequencies: Array) -> Array:
    values, which = np.unique(frequencies, return_inverse=True)
    groups, lowest = np.zeros(len(values), int), values[0]
    for k in range(1, len(values)):
        if new := values[k] > lowest * (1 + _SAME_BAND):
            lowest = values[k]
        groups[k] = groups[k - 1] + new
    return groups[which]


def _is_coherent(records: Array, groups: Array) -> bool:
    """Whether the phases hold still within groups, where steady amplitudes show a strong signal."""
    sizes, counts = abs(records["value"]), np.bincount(groups)
    mean = group_sums(groups, sizes) / counts
    strong = (counts > 1) & (group_sums(groups, sizes**2) / counts < _STEADY * mean**2)
    kept = abs(group_sums(groups, records["value"]))[strong] / (counts * mean)[strong]
    return not strong.any() or bool(np.median(kept) > _COHERENT)


def _aligned(records: Array, groups: Array, moments: Array) -> Array:
    """With each moment's station phases turned to agree with the rest of its group."""
    ends = labels(np.tile(moments, 2), np.r_[records["first"], records["second"]])
    (first, second), gains = ends.reshape(2, -1), np.ones(ends.max() + 1, complex)
    weighted = records["value"] / records["sigma"] ** 2
    # The first model is each group's record at the moment that has the most baselines.
    order = np.lexsort([moments, -np.bincount(moments)[moments], groups])
    model = records["value"][order[np.r_[True, np.diff(groups[order]) > 0]]]
    out = records.copy()
    for _ in range(4):
        ratios = weighted * model[groups].conj()
        station_phases(first, second, ratios / (1 + abs(ratios) / _HEAVIEST), gains, 30)
        out["value"] = records["value"] * gains[first].conj() * gains[second]
        model = group_sums(groups, out["value"]) / np.bincount(groups)
    if is_polarised(out):
        out["cross"] *= (gains[first].conj() * gains[second])[:, None]
    return out


def averaged(records: Array, groups: Array) -> Array:
    """One record for each group, with the time of its first."""
    weights = records["sigma"] ** -2.0
    total, out = group_sums(groups, weights), records[np.unique(groups, return_index=True)[1]]
    for name in ("u", "v", "value", "frequency"):
        out[name] = group_sums(groups, weights * records[name]) / total
    out["sigma"] = total**-0.5
    for k in range(3) if is_polarised(out) else ():
        weights = records["cross_sigma"][:, k] ** -2.0
        total = group_sums(groups, weights)
        out["cross"][:, k] = group_sums(groups, weights * records["cross"][:, k]) / total.clip(
            min=1e-300
        )
        out["cross_sigma"][:, k] = np.divide(1, total**0.5, np.inf + total, where=total > 0)
    return out


def _noise_factor(records: Array, groups: Array) -> float | None:
    """The scatter between neighbouring records, over what their errors say."""
    early, late = (records[rows] for rows in _neighbours(records, groups))
    gaps = abs(late["value"] - early["value"])
    if len(gaps) < _FEWEST_PAIRS or are_copies(early["value"], gaps):
        return None
    squares = gaps**2 / (early["sigma"] ** 2 + late["sigma"] ** 2)
    return math.sqrt(np.median(squares) / (2 * math.log(2)))


def _overstated(records: Array) -> float | None:
    """The same from amplitudes scans apart, whose gains differ: so it is only an upper limit."""
    sizes = records.copy()
    sizes["value"] = abs(records["value"]) * (1 + 1j)
    factor = _noise_factor(sizes, labels(records["first"], records["second"], records["band"]))
    return factor if factor and factor < _FAR_TOO_LARGE else None


def _merged_bands(records: Array, scans: Array) -> Array:
    """Bands of nearly one frequency that were observed together, as one."""
    bands = _frequency_groups(records["frequency"])
    groups = labels(bands, scans, records["first"], records["second"])
    places = records["u"] + 1j * records["v"]
    middles = (group_sums(groups, places) / np.bincount(groups))[groups]
    if (abs(places - middles) > _SAME_BAND * abs(middles) + _MOST_DRIFT / 2).any():
        return records  # two tracks that only share their dates
    records = records.copy()
    if groups.max() + 1 < len(records):
        records = _aligned(records, groups, labels(scans, records["band"]))
    records["band"] = bands
    return averaged(records, groups)


def _without_unlike_bands(data: Visibilities, scans: Array) -> tuple[Visibilities, list[str]]:
    """Without the cross hands, if averaging them over the frequencies would cancel them."""
    records = data.records
    if not is_polarised(records):
        return data, []
    bands = _frequency_groups(records["frequency"])
    turn = band_phase_difference(records, labels(bands, scans, records["first"], records["second"]))
    if turn is None:
        return data, []
    reason = (
        f"the phase between R and L differs by {math.degrees(turn):.0f}° between bands or "
        "channels; calibrate it, or fit each band alone"
    )
    data = replace(data, records=recast(records, RECORD), unpolarised=reason)
    return data, [f"no polarisation is given: {reason}"]


def by_scan(data: Visibilities) -> tuple[Visibilities, list[str]]:
    """The averages of records in the order of `joined`, and notes on what was done to them."""
    records = data.records.copy()
    records["mjd"] = _common_times(records)
    scans = scan_numbers(records, data.seconds)
    data, notes = _without_unlike_bands(replace(data, records=records), scans)
    records = data.records
    records["band"] = labels(records["band"], _frequency_groups(records["frequency"]))
    groups = labels(records["band"], scans, records["first"], records["second"])
    if not _is_coherent(records, groups):
        times = np.unique(records["mjd"], return_inverse=True)[1]
        records = _aligned(records, groups, labels(records["band"], times))
        notes.append("the phases wander within scans, so they were aligned before averaging")
    factor = _noise_factor(records, groups)
    records["mjd"] = (group_sums(scans, records["mjd"]) / np.bincount(scans))[scans]
    records = averaged(records, groups)
    factor = factor or _overstated(records) or 1.0
    for name in ("sigma", "cross_sigma") if is_polarised(records) else ("sigma",):
        records[name] *= factor
    if not 1 / _NOTABLE < factor < _NOTABLE:
        notes.append(
            f"the data scatter {factor:.2g} times as much as their weights say, and that was used"
        )
    scans = np.unique(records["mjd"], return_inverse=True)[1]
    return replace(data, records=_merged_bands(records, scans), seconds=math.inf), notes
