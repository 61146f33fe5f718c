"""From a file's records to the scan averages that the imager takes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.known_sources import SGR_A, KnownSource, same_place
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.results.options import Options
from surrogate.vlbi.imager.averaging import by_scan
from surrogate.vlbi.imager.descattering import descattered
from surrogate.vlbi.imager.imaging import beyond_jet
from surrogate.vlbi.imager.ladder import LEAST_REACH
from surrogate.vlbi.imager.problem import freedom
from surrogate.vlbi.imager.reading import FEWEST_CLOSURES
from surrogate.vlbi.imager.settings import SHORTEST
from surrogate.vlbi.telescope.galactic_centre import scattering
from surrogate.vlbi.telescope.identifying import identify
from surrogate.vlbi.telescope.station_names import usual_name
from surrogate.vlbi.telescope.visibilities import Visibilities, multiplied

MAX_AVERAGES = 200_000
_LARGEST_THETA_G = 10.0  # µas; twice that of Sgr A*, the largest known
_STILL = 10.0  # days; M87*'s image changes over about a week
_ONE_COLOUR = 1.2  # the highest frequency over the lowest
_GAINS = "each station's gain and phase are free in each scan"
_LONGER_BASELINES = "use millimetre data on Earth-sized baselines, with u and v in wavelengths"
_MORE_STATIONS = "use a track with four or more sites at once, or add others with --combine"
_JET = f"baselines under {SHORTEST / 1e9:g} Gλ may see a jet, and are left out"
# The network is not told of the source. On 390 of our own flows as Sgr A* its intervals held
# theta_g in 93.6%; with this factor they hold it in 96%, as they do for other sources.
_SGR_A_WIDENING = 1.15
_TAKEN_FOR_SGR_A = (
    "the data were taken for Sgr A*'s, by their name or coordinates, and its scattering was "
    "divided out; data that are deblurred already, or of another source, are spoiled by that. For "
    "those, and for a simulation that only bears its name, give --no-scattering"
)


class Prepared(NamedTuple):
    """The averages, their source, and what was done to them."""

    noisy: Array
    """All of them, with any allowance for variability in their errors."""
    averages: Visibilities
    """The same with their own errors."""
    source: KnownSource | None
    notes: list[str]
    assumptions: list[str]
    widening: float | None = None
    """Of the posterior, for a source that the network's calibration does not cover."""
    notes_if_refused: tuple[str, ...] = ()
    scattered_out: int = 0
    """How many averages were left out, since scattering leaves almost nothing of them."""

    @property
    def records(self) -> Array:
        """Those that the imager takes."""
        return self.noisy[beyond_jet(self.noisy)]

    @property
    def is_variable(self) -> bool:
        return self.source is SGR_A


def _require_long_baselines(data: Visibilities, prior: Prior | None, remedy: str) -> None:
    """Refuse data that would resolve no known ring, nor that of the prior."""
    is_larger = prior is not None and prior.mean > _LARGEST_THETA_G
    theta_g = prior.mean if prior and is_larger else _LARGEST_THETA_G
    needed = LEAST_REACH / (theta_g * RADIANS_PER_UAS)
    if (longest := data.lengths.max()) < needed:
        ring = f"a ring with theta_g = {theta_g:.3g} µas" if is_larger else "even the largest ring"
        raise InputError(
            f"the baselines are too short: the longest is {longest / 1e9:.2g} Gλ, and {ring} needs "
            f"{needed / 1e9:.2g} Gλ; {remedy}"
        )


def _require_enough(records: Array, remedy: str) -> None:
    """Refuse scan averages that the gains alone could explain, or that are too many."""
    if len(records) > MAX_AVERAGES:
        raise InputError(
            f"there are {len(records):,} scan averages, past the limit of {MAX_AVERAGES:,}; fit "
            "fewer tracks at once"
        )
    if (count := freedom(records)) < FEWEST_CLOSURES:
        raise InputError(
            f"too few stations observe together: with their gains unknown, the baselines over "
            f"{SHORTEST / 1e9:g} Gλ leave {count} closure quantities, and an image needs "
            f"{FEWEST_CLOSURES}; {remedy}"
        )


def _sameness_notes(records: Array) -> list[str]:
    notes = []
    if (days := np.ptp(records["mjd"])) > _STILL:
        notes.append(
            f"the data span {days:.0f} days, and the image was taken not to change; --epochs "
            "lets it change from file to file"
        )
    if (frequencies := records["frequency"] / 1e9).max() > _ONE_COLOUR * frequencies.min():
        notes.append(
            f"the image was taken to be the same from {frequencies.min():.0f} to "
            f"{frequencies.max():.0f} GHz, but for its flux"
        )
    return notes


def _as_galactic_centre(data: Prepared) -> Prepared:
    """All that is done otherwise for Sgr A*."""
    given = data.noisy
    if data.averages.is_descattered:  # the allowance for noise is for the data as they were seen
        given = multiplied(given, scattering(given))
    kept, plain, has_curve = descattered(given, data.averages.has_allowance)
    notes = list(data.notes)
    if scattered_out := len(given) - len(kept):
        notes.append(
            f"Sgr A*'s scattering leaves almost nothing on the baselines of {scattered_out} of "
            f"{len(given)} scan averages, which were left out"
        )
    curve = "from the baselines within a site, was divided out"
    if not has_curve:
        curve = "which no baseline gives, is left to the gains"
    return data._replace(
        noisy=kept,
        scattered_out=scattered_out,
        averages=replace(data.averages, records=plain, is_descattered=True),
        notes=notes,
        assumptions=[
            "Sgr A* is seen through the scattering of Johnson et al. 2018, which was divided "
            "out; for data that are not, such as most simulations, give --no-scattering",
            "its variability and the refractive noise count as noise, at the levels of 2017; the "
            f"reconstructed image is the track's mean, and {_GAINS}",
            f"its light curve, {curve}",
            "for this source, the 95% intervals held the truth less often in some tests; "
            "docs/performance_visibilities.md has the figures",
        ],
        widening=_SGR_A_WIDENING,
        notes_if_refused=(_TAKEN_FOR_SGR_A,),
    )


def stations_called(name: str, data: Visibilities) -> list[str]:
    """By this name or by another of its names, as AA is ALMA's. Combined files may have both."""
    return [each for each in data.stations if usual_name(each) == usual_name(name)]


def _without(data: Visibilities, names: tuple[str, ...]) -> Visibilities:
    if unknown := [name for name in names if not stations_called(name, data)]:
        raise InputError(
            f"no station is called {unknown[0]!r}; there are {', '.join(data.stations)}"
        )
    is_out = np.isin(
        data.stations, [each for name in names for each in stations_called(name, data)]
    )
    rows = ~(is_out[data.records["first"]] | is_out[data.records["second"]])
    if not rows.any():
        raise InputError("no baseline is left without those stations; leave out fewer")
    return data.take(rows)


def prepared(data: Visibilities, options: Options) -> Prepared:
    """The prior on theta_g only lets a ring larger than any known be sought on short baselines."""
    assumptions = [f"the source does not change during a track; {_GAINS}"]
    _require_long_baselines(data, options.theta_g, _LONGER_BASELINES)
    left_out, more_stations = [], _MORE_STATIONS
    if options.without:
        data, names = _without(data, options.without), ", ".join(options.without)
        left_out = [f"these stations are left out: {names}"]
        more_stations = f"that is without {names}, so leave out fewer stations"
        _require_long_baselines(data, options.theta_g, more_stations)
    source, source_notes = identify(data)
    if source and not (data.sky and same_place(data.sky, source.sky)) and not source_notes:
        data = replace(data, sky=source.sky)
    if source is SGR_A and not options.scattering:
        source, source_notes = None, []
    averages, notes = by_scan(data)
    notes = source_notes + notes + _sameness_notes(averages.records)
    ready = Prepared(averages.records, averages, source, notes, assumptions)
    if source is SGR_A:
        ready = _as_galactic_centre(ready)
    _require_enough(ready.records, more_stations)
    return ready._replace(assumptions=[*ready.assumptions, _JET, *left_out])
