"""Many nights on one hole, to one result."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.campaigns import agreement, pooling
from surrogate.campaigns.images import Thumbnail, common_grid, mean_on
from surrogate.campaigns.nights import METHODS, Night, fit_night, unread
from surrogate.campaigns.scene import CampaignScene
from surrogate.campaigns.selection import Selection, names_of, select_nights
from surrogate.campaigns.weighing import Weighing, weigh
from surrogate.core.errors import InputError
from surrogate.core.intervals import Estimate
from surrogate.core.types import Array
from surrogate.images.network.polar import SCALE_FLOOR
from surrogate.images.network.result import (
    NetworkPosterior,
    Refusal,
    SkyImage,
    concluded,
    solution_of,
)
from surrogate.images.polarisation_measures import mean_polarisation
from surrogate.inputs.combining import each_named
from surrogate.inputs.reading import frame_count
from surrogate.results.fit import Fit, refused
from surrogate.results.options import Options
from surrogate.results.priors import Priors
from surrogate.results.scale import Scale
from surrogate.results.scene import SkyFrame
from surrogate.results.wording import night_label
from surrogate.segments.model import Surrogate
from surrogate.spacetimes.view import notes_on
from surrogate.vlbi.imager.ring import mean_ring
from surrogate.vlbi.theta_g import SizeTest, priors_on, reported_theta_g, under_priors, with_size

_MOST_STRAYS = 0.1  # share of the inputs that may be left out for contradicting the rest
_STRIP = 8  # images in the figure


def _nights(sources: Any, options: Options, models: Surrogate) -> Iterator[Night]:
    for name, source in each_named(sources):
        for frame in range(frame_count(source, options)):
            try:
                yield replace(fit_night(source, options, models, frame), file=name)
            except InputError as error:
                yield unread(name, frame or None, str(error))


def fit_campaign(sources: Any, options: Options, models: Surrogate) -> Fit:
    """Fit a list of tracks or images, or the frames of a movie, one after another."""
    return pool_nights(_nights(sources, options, models), options)


def _pooled(
    selection: Selection,
    priors: Priors,
    reference: float,
    rng: np.random.Generator,
    endless: bool = False,
) -> pooling.Pooling:
    """`reference` is the length in the nights' own unit that the scale is relative to."""
    nights = tuple(night.pooled.scaled(1 / reference) for night in selection.used if night.pooled)
    weighing = weigh(nights, selection.epochs, priors, endless)
    return pooling.pool(nights, weighing, priors, rng)


def _consistent(
    selection: Selection, bare: Priors, rng: np.random.Generator
) -> tuple[Selection, pooling.Pooling, Refusal | None]:
    """Without a few inputs that contradict the rest; if there are more, the campaign is refused."""
    found = _pooled(selection, bare, 1.0, rng)
    strays = pooling.contradicting(found.tensions)
    if 0 < len(strays) <= _MOST_STRAYS * len(selection.used):
        selection = selection.without(strays, "it contradicts the others")
        found = _pooled(selection, bare, 1.0, rng)
        strays = pooling.contradicting(found.tensions)
    refusal = agreement.contradiction(selection, found.tensions) if len(strays) else None
    return (
        selection,
        found,
        agreement.too_many_refused(selection) or refusal or agreement.opposite_ways(selection),
    )


def _sky_image(selection: Selection, shares: Array, size: float) -> SkyImage:
    """The mean of the nights' images. `size` is the hole's M in their unit."""
    images = [night.image for night in selection.used if night.image]
    mean = mean_on(common_grid(images), images, shares)
    if not selection.of_visibilities:
        return SkyImage(mean, 0j, 1.0, selection.first.scale)
    return SkyImage(mean.scaled(1 / size), 0j, size, SkyFrame("uas", 1 / size, 0.0, size))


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


def _with_mean_polarisation(fit: Fit, selection: Selection, shares: Array, unit: float) -> Fit:
    """Of the nights that have it. `unit` is that of the fit's image, in the nights' own."""
    nights = [night for night in selection.used if night.polarisation]
    if fit.whole_range or not nights:
        return fit
    own = shares[[bool(night.polarisation) for night in selection.used]]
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


def _assumptions(selection: Selection, options: Options, strength: float) -> list[str]:
    has_angles = selection.of_visibilities or selection.first.scale.theta_g
    scale = Scale("", 1.0, options.theta_g if has_angles else None, (), selection.of_visibilities)
    inputs = defaultdict(list)
    for night in selection.used:
        for text in night.assumptions:
            inputs[text].append(night)
    return [
        "one hole, whose gas may change between epochs; errors that belong to the flow do not "
        f"average away, so {selection.epoch_count} epochs count as {strength:.2g}",
        *(
            t if len(own) == len(selection.used) else f"{names_of(own)}: {t}"
            for t, own in inputs.items()
        ),
        *METHODS[selection.method].assumptions(options, scale),
    ]


def _nothing_to_pool(selection: Selection, options: Options) -> Fit:
    fit = Fit("poor_fit", Estimate(0.5, 0, 1), Estimate(math.pi / 4, 0, math.pi / 2))
    fit = replace(fit, samples={"spin": np.empty(0), "inclination": np.empty(0)})
    return replace(
        refused(fit, "poor_fit"),
        method=selection.method,
        target=selection.first.target,
        warnings=["every input was refused, so there is nothing to pool", *selection.notes],
        provenance=selection.provenance(options, Weighing(np.empty(0), 0.0)),
    )


def pool_nights(nights: Iterable[Night], options: Options, endless: bool = False) -> Fit:
    """One result, from nights that `fit_night` made; if `endless`, as if more such followed."""
    selection, rng = select_nights(nights), np.random.default_rng(options.seed)
    if not selection.used:
        return _nothing_to_pool(selection, options)
    sd = math.inf if selection.of_visibilities else selection.first.scale.sd or SCALE_FLOOR
    bare = Priors(sd, spacetime=options.spacetime)
    selection, found, refusal = _consistent(selection, bare, rng)
    posterior, weighings = (
        NetworkPosterior(found.draws, found.likelihood, bare),
        {bare: found.weighing},
    )

    def infer(priors: Priors, reference: float) -> NetworkPosterior:
        found = _pooled(selection, priors, reference, rng, endless)
        weighings[priors] = found.weighing
        return NetworkPosterior(found.draws, found.likelihood, priors, reference)

    alone, test = posterior, SizeTest(refusal=refusal)
    if selection.of_visibilities:
        posterior, test = under_priors(infer, alone, options, refusal, rng)
    elif not refusal and (priors := replace(priors_on(options)[0], scale_sd=sd)) != bare:
        posterior = infer(priors, 1.0)  # their lengths are in the prior's M already
    if endless and posterior is alone:
        posterior = infer(bare, 1.0)
    theta_g = reported_theta_g(posterior, options)
    if not selection.of_visibilities:
        theta_g = theta_g and options.theta_g.mean if options.theta_g else None
    weighing = weighings[posterior.priors]
    sky = _sky_image(selection, weighing.shares, posterior.size)
    noise = float(np.median([night.noise for night in selection.used]))
    helps = "sharper data, since more epochs gain little"
    solution = solution_of(posterior, sky, theta_g, rng)
    fit = concluded(solution, test.refusal, noise, "the campaign hardly narrows", helps)
    fit = replace(
        fit,
        method=selection.method,
        warnings=fit.warnings + notes_on(options.spacetime),
        assumptions=_assumptions(selection, options, weighing.strength),
        scene=CampaignScene(**vars(fit.scene), nights=_thumbnails(selection, sky.unit)),
        provenance=selection.provenance(options, weighing),
        spacetime=options.spacetime,
        inputs=tuple(night.file for night in selection.nights if night.file),
    )
    if target := selection.first.target:
        fit = with_size(fit, test, target, options)
    fit = _with_mean_ring(fit, selection, weighing.shares)
    fit = _with_mean_polarisation(fit, selection, weighing.shares, sky.unit)
    return fit.remarked(selection.notes)
