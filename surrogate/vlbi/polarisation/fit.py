"""From a track's cross hands to its measures of polarisation, or to the reason why it has none."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.results.fit import Fit
from surrogate.results.polarisation import Leakage, Polarisation
from surrogate.vlbi.imager.imaging import Picture, calibrated
from surrogate.vlbi.imager.search import Attempt
from surrogate.vlbi.polarisation.cross_hands import CrossHands
from surrogate.vlbi.polarisation.equations import rows_of
from surrogate.vlbi.polarisation.intervals import with_intervals
from surrogate.vlbi.polarisation.solving import solve
from surrogate.vlbi.preparing import Prepared
from surrogate.vlbi.scene import TrackScene
from surrogate.vlbi.telescope.feeds import on_ground
from surrogate.vlbi.telescope.visibilities import LINEAR, is_polarised

_COARSE = 1.0  # M; the pixels of the polarised picture
_FEWEST_ROWS, _MOST_STATIONS = 60, 64
_WORST_MISFIT = 3.0  # χ² for each part of a cross hand
_SURELY_ROTATED = 5.0  # ln of the odds
# The hands' phases differ if, in this share of a station's data, they do by these radians and SDs.
_TURNED_SHARE, _TURNED, _SIGNIFICANT = 0.3, 0.15, 4.0
_OPPOSITE, _LEAKED = 0.8, 0.12  # RR - LL over I, that no gain explains; and a large D
_ASSUMED = (
    "the EVPA's zero is the file's, since no data show a phase between R and L that all stations "
    "share; Faraday rotation was not removed",
    "the polarised picture rests on the picture and the gains of Stokes I, and on one leakage for "
    "each station and hand; circular polarisation is not measured",
)


class _Polarised(NamedTuple):
    measures: Polarisation
    hands: CrossHands


def _have_own_phases(records: Array) -> bool:
    shares = 2 * records["cross"] / records["value"][:, None]
    sds = 2 * records["cross_sigma"][:, 2] / abs(records["value"])
    # Leakage puts some of the cross hands into the others, which matters where Stokes I is faint.
    allowed = _SIGNIFICANT * sds + _LEAKED * abs(shares[:, :2]).sum(axis=1)
    is_sharp = allowed < 1
    is_far = abs(shares[:, 2]) > _OPPOSITE + allowed
    is_turned = is_sharp & (is_far | (abs(shares[:, 2].imag) > np.maximum(_TURNED, allowed)))
    ends = np.r_[records["first"], records["second"]]
    sharp, turned = (np.bincount(ends, np.tile(rows, 2)) for rows in (is_sharp, is_turned))
    return bool((turned > _TURNED_SHARE * sharp + 3).any())


def _solved(
    data: Prepared, picture: Picture, centre: complex, rng: np.random.Generator
) -> _Polarised | str:
    """`centre` is the ring's, in the picture's M."""
    if not is_polarised(data.noisy):
        return data.averages.unpolarised
    track = replace(data.averages, records=calibrated(data.noisy, picture))
    if track.sky is None or not on_ground(track).any():
        return "the field angles need the places of the source and the stations; give both"
    if len(track.stations) > _MOST_STATIONS:
        return f"leakage is solved for up to {_MOST_STATIONS} stations"
    if _have_own_phases(data.averages.records):
        return (
            "the two hands have station phases of their own: the field rotation was left in, or "
            "the phase between R and L is not calibrated. Correct both"
        )
    image = picture.image.binned(_COARSE)
    image = replace(image, data=image.data * picture.image.data.sum() / image.data.sum())
    rows = rows_of(track, track.sky, image, picture.theta_g)
    if (~rows.sees_jet).sum() < _FEWEST_ROWS:
        return f"fewer than {_FEWEST_ROWS} scan averages have cross hands"
    found = solve(rows, image, centre, track, rng)
    if found.odds_rotated > _SURELY_ROTATED:
        return "the field rotation was left in the cross hands; take it out, as with parang=True"
    if found.misfit > _WORST_MISFIT:
        return (
            f"no polarised picture and leakage fit the cross hands (χ² = {found.misfit:.2g}, and "
            f"the limit is {_WORST_MISFIT:g}); check the phases between R and L, "
            "or leave out a station"
        )
    leakage = {
        name: Leakage(complex(right), complex(left), float(sd))
        for name, (right, left), sd in zip(
            track.stations, found.leakage, found.leakage_sd, strict=True
        )
    }
    seen = np.union1d(track.records["first"], track.records["second"])
    measures = with_intervals(found, image, centre, picture, data.is_variable)
    flux, long = image.data.sum(), ~rows.sees_jet
    hands = CrossHands(
        plane=replace(image, data=flux * found.mean),
        lengths=rows.lengths[long],
        measured=flux * (rows.values - found.leaks)[long],
        model=flux * found.model[long],
        errors=flux * found.errors[long],
        misfit=found.misfit,
        leakage=found.leakage,
        mounts=found.mounts,
    )
    names = [track.stations[k] for k in seen]
    return _Polarised(replace(measures, leakage={name: leakage[name] for name in names}), hands)


def _on_pixels(coarse: Image, picture: Image) -> Image:
    """Q + iU on the picture's own pixels, as its light times a smooth polarised share."""
    light = picture.binned(coarse.pixel[0]).data * (coarse.pixel[0] / picture.pixel[0]) ** 2
    share = ndimage.zoom(
        coarse.data / light, len(picture.data) / len(light), order=1, grid_mode=True, mode="nearest"
    )
    return replace(picture, data=picture.data * share)


def with_polarisation(fit: Fit, data: Prepared, look: Attempt, options: Any) -> Fit:
    seed = getattr(options, "seed", options)
    found: _Polarised | str = "the fit is refused"
    if not fit.whole_range:
        found = _solved(data, look.picture, look.sighting.centre, np.random.default_rng(seed))
    if isinstance(found, str):
        said = [f"no polarisation is given: {found}"]
        had_some = is_polarised(data.noisy) or found == LINEAR
        return fit.remarked(said if had_some and not fit.whole_range else [], said)
    image = look.picture.image
    assert isinstance(fit.scene, TrackScene)
    scene = replace(fit.scene, hands=found.hands, polarised=_on_pixels(found.hands.plane, image))
    return replace(fit, polarisation=found.measures, scene=scene).remarked(assumptions=_ASSUMED)
