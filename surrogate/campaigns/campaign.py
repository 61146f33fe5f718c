"""Many epochs of one black hole, to one result: fit each, check them, average, and fit the mean."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from surrogate.campaigns import agreement, tension
from surrogate.campaigns.images import Thumbnail, mean_on
from surrogate.campaigns.mean_of_images import ImagesMean, fit_images_mean, mean_of_images
from surrogate.campaigns.mean_of_tracks import TracksMean, mean_of_tracks
from surrogate.campaigns.nights import METHODS, Night, fit_night, unread
from surrogate.campaigns.scene import CampaignScene
from surrogate.campaigns.season import fit_tracks_mean
from surrogate.campaigns.selection import Selection, select_nights
from surrogate.core.errors import InputError
from surrogate.core.intervals import Estimate
from surrogate.core.types import Array
from surrogate.images.network.polar import SCALE_FLOOR
from surrogate.images.network.result import Refusal
from surrogate.images.polarisation_measures import mean_polarisation
from surrogate.inputs.combining import each_named
from surrogate.inputs.reading import frame_count
from surrogate.results.fit import Fit, refused
from surrogate.results.many_inputs import joint_assumptions
from surrogate.results.options import Options
from surrogate.results.priors import Priors
from surrogate.results.scale import Scale
from surrogate.results.scene import Scene
from surrogate.results.wording import night_label
from surrogate.segments.model import Surrogate, maps_of
from surrogate.spacetimes.view import notes_on
from surrogate.vlbi.imager.ring import mean_ring

_MOST_STRAYS = 0.1  # share of the inputs that may be left out for contradicting the rest
_MOST_UNSEEN = 1 / 3  # share of the inputs that may be refused, if a photon ring is to be claimed
_STRIP = 8  # images in the figure


class Averaged(NamedTuple):
    """All of a campaign that owes nothing to the priors."""

    selection: Selection
    mean: TracksMean | ImagesMean | None
    """None if every input was refused."""
    refusal: Refusal | None

    @property
    def shares(self) -> Array:
        """Of each input that is used."""
        shares = np.zeros(len(self.selection.used))
        if self.mean:
            shares[self.selection.is_sharp] = self.mean.shares
        return shares


def each_night(sources: Any, options: Options, models: Surrogate) -> Iterator[Night]:
    for name, source in each_named(sources):
        for frame in range(frame_count(source, options)):
            try:
                yield replace(fit_night(source, options, models, frame), file=name)
            except InputError as error:
                yield unread(name, frame or None, str(error))


def _consistent(selection: Selection, options: Options) -> tuple[Selection, Refusal | None]:
    """Without a few inputs that contradict the rest; if there are more, the campaign is refused."""
    sd = math.inf if selection.of_visibilities else selection.first.scale.sd or SCALE_FLOOR
    bare, rng = Priors(sd, spacetime=options.spacetime), np.random.default_rng(options.seed)

    def tensions_in(chosen: Selection) -> Array:
        return tension.tensions_of(
            [night.pooled for night in chosen.used if night.pooled], bare, rng
        )

    strays = tension.contradicting(tensions := tensions_in(selection))
    if 0 < len(strays) <= _MOST_STRAYS * len(selection.used):
        places = [selection.numbers[stray] for stray in strays]
        selection = selection.without(places, "it contradicts the others")
        strays = tension.contradicting(tensions := tensions_in(selection))
    refusal = agreement.contradiction(selection, tensions) if len(strays) else None
    refusal = agreement.too_many_refused(selection) or refusal
    return selection, refusal or agreement.opposite_ways(selection)


def averaged(nights: Iterable[Night], options: Options) -> Averaged:
    """From nights that `fit_night` made."""
    selection = select_nights(nights)
    if not selection.used:
        return Averaged(selection, None, None)
    selection, refusal = _consistent(selection, options)
    sharp = list(itertools.compress(selection.used, selection.is_sharp))
    if not selection.of_visibilities:
        return Averaged(selection, mean_of_images(sharp), refusal)
    return Averaged(selection, mean_of_tracks(sharp, selection.epochs[selection.is_sharp]), refusal)


def _thumbnails(selection: Selection, unit: float) -> tuple[Thumbnail, ...]:
    """Some of the nights' images, each under its date and its band."""
    chosen = np.unique(np.linspace(0, len(selection.used) - 1, _STRIP).round().astype(int))

    def thumbnail(night: Night) -> Thumbnail:
        assert night.image is not None
        label = night_label(night.file, night.frame, night.mjd)
        band = f"\n{night.target.frequency / 1e9:.1f} GHz" if night.target else ""
        return Thumbnail(label + band, night.image.scaled(1 / unit), night.polarised)

    return tuple(thumbnail(selection.used[k]) for k in chosen)


def _with_mean_ring(fit: Fit, selection: Selection, shares: Array) -> Fit:
    if not fit.theta_g_alone:
        return fit
    rings = [night.ring for night in selection.used if night.ring]
    return replace(fit, ring=mean_ring(rings, shares))


def _with_a_fair_ring_test(fit: Fit, selection: Selection) -> Fit:
    """Nights pass for looking like a photon ring, so a mean of those alone is no fair test."""
    count, total = selection.refusals
    if fit.photon_ring is None or count <= _MOST_UNSEEN * total:
        return fit
    warning = (
        f"the photon ring is not tested for: {count} of the {total} inputs were refused, and the "
        "rest may be those that happen to look like one. If those inputs are bad, leave them out"
    )
    return replace(fit, photon_ring=None).remarked([warning])


def _with_mean_polarisation(fit: Fit, selection: Selection, shares: Array, unit: float) -> Fit:
    """Of the nights that have it. `unit` is that of the fit's image, in the nights' own."""
    nights = [night for night in selection.used if night.polarisation]
    if fit.whole_range or not nights:
        return fit
    own = shares[[bool(night.polarisation) for night in selection.used]]
    own = own if own.any() else np.ones(len(own))  # only blurred nights have it
    measures = mean_polarisation(
        [night.polarisation for night in nights if night.polarisation], own
    )
    planes = [
        replace(night.image, data=night.polarised).scaled(1 / unit)
        for night in nights
        if night.image and night.polarised is not None
    ]
    assert fit.scene.image is not None
    plane = mean_on(fit.scene.image, planes, own) if len(planes) == len(nights) else None
    assumed = f"the polarisation is the mean of the measures of {len(nights)} input(s)"
    fit = replace(fit, polarisation=measures, scene=replace(fit.scene, polarised=plane))
    return fit.remarked(assumptions=[assumed])


def _assumptions(selection: Selection, options: Options) -> list[str]:
    has_angles = selection.of_visibilities or selection.first.scale.theta_g
    scale = Scale("", 1.0, options.theta_g if has_angles else None, (), selection.of_visibilities)
    return [
        "one black hole, whose gas may change between epochs; their mean image was fitted",
        *joint_assumptions([(night.name, night.assumptions) for night in selection.used]),
        *METHODS[selection.method].assumptions(options, scale),
    ]


def _nothing_to_pool(selection: Selection, options: Options) -> Fit:
    fit = Fit("poor_fit", Estimate(0.5, 0, 1), Estimate(math.pi / 4, 0, math.pi / 2))
    fit = replace(
        fit,
        samples={"spin": np.empty(0), "inclination": np.empty(0)},
        warnings=selection.notes,
    )
    return replace(
        refused(fit, "poor_fit", "every input was refused, so there is nothing to pool"),
        method=selection.method,
        scene=Scene(target=selection.first.target),
        provenance=selection.provenance(options, np.empty(0)),
    )


def fit_mean(campaign: Averaged, options: Options, models: Surrogate) -> Fit:
    """The result under the options' priors."""
    (selection, mean, refusal), shares = campaign, campaign.shares
    if mean is None:
        return _nothing_to_pool(selection, options)
    if isinstance(mean, TracksMean):
        fit = fit_tracks_mean(mean, selection.first, refusal, options, maps_of(models))
        unit = 1 / fit.scene.frame.factor
    else:
        fit = fit_images_mean(mean, refusal, options, maps_of(models))
        unit = 1.0
    shown = {field.name: getattr(fit.scene, field.name) for field in fields(Scene)}
    fit = replace(
        fit,
        method=selection.method,
        warnings=fit.warnings + notes_on(options.spacetime),
        assumptions=_assumptions(selection, options) + fit.assumptions,
        scene=CampaignScene(**shown, nights=_thumbnails(selection, unit)),
        provenance=selection.provenance(options, shares) | fit.provenance,
        inputs=tuple(night.file for night in selection.given if night.file),
    )
    fit = _with_mean_ring(fit, selection, shares)
    fit = _with_a_fair_ring_test(fit, selection)
    fit = _with_mean_polarisation(fit, selection, shares, unit)
    return fit.remarked(selection.notes)


def pool_nights(nights: Iterable[Night], options: Options, models: Surrogate) -> Fit:
    """One result, from nights that `fit_night` made."""
    return fit_mean(averaged(nights, options), options, models)


def fit_campaign(sources: Any, options: Options, models: Surrogate) -> Fit:
    """Fit a list of tracks or images, or the frames of a movie, one after another."""
    return pool_nights(each_night(sources, options, models), options, models)
