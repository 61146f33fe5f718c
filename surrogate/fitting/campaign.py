"""Many nights on one hole, to one result."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.fitting import agreement, assumptions
from surrogate.fitting.networks import Doubt, advice, notes_on_spacetime, posterior_fit, with_curve
from surrogate.fitting.nights import Night, fit_night
from surrogate.fitting.options import Options
from surrogate.fitting.pipeline import frame_count
from surrogate.fitting.result import SAMPLES, Fit, refused
from surrogate.fitting.roster import Roster, roster_of
from surrogate.fitting.scale import Scale
from surrogate.fitting.theta_g import SizeTest, mass_record, preset_notes, priors_on, size_test
from surrogate.inference.image import Image, centred
from surrogate.inference.imager.ring import Ring, mean_ring
from surrogate.inference.resample import sample
from surrogate.inference.sampling.intervals import Estimate
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image import pooling
from surrogate.inference.whole_image.weighing import Weighing, weigh
from surrogate.io.readers.visibilities.combining import each_named
from surrogate.io.report.scene import Frame
from surrogate.io.report.wording import picture_label
from surrogate.model import Surrogate
from surrogate.networks.polar import SCALE_FLOOR
from surrogate.physics.spacetimes.spacetime import Spacetime
from surrogate.physics.spacetimes.view import notes_on
from surrogate.support.errors import InputError
from surrogate.support.types import Array

_MOST_STRAYS = 0.1  # share of the inputs that may be left out for contradicting the rest
_STRIP = 8  # pictures in the figure


def _nights(sources: Any, options: Options, models: Surrogate) -> Iterator[Night]:
    for name, source in each_named(sources):
        for frame in range(frame_count(source, options)):
            try:
                night = fit_night(source, options, models, frame)
            except InputError as error:
                night = Night({"status": "error", "error": str(error)})
            yield night._replace(record=night.record | {"file": name})


def fit_campaign(sources: Any, options: Options, models: Surrogate) -> Fit:
    """Fit a list of tracks or images, or the frames of a movie, one after another."""
    return pool_nights(_nights(sources, options, models), options)


def _mean_image(roster: Roster, shares: Array) -> Image:
    """Of the nights' pictures about their rings."""
    images = [night.image for night in roster.used if night.image]
    grid = centred(images[0].data, float(np.median([image.pixel[0] for image in images])))
    total = np.zeros(grid.data.shape)
    for image, share in zip(images, shares, strict=True):
        dark_rim = replace(image, data=np.pad(image.data[1:-1, 1:-1], 1))
        total += share * sample(dark_rim, grid.positions()) * (grid.pixel[0] / image.pixel[0]) ** 2
    return replace(grid, data=total)


def _pooled(
    roster: Roster,
    priors: Priors,
    reference: float,
    rng: np.random.Generator,
    endless: bool = False,
) -> pooling.Pooling:
    """`reference` is the length in the nights' own unit that the scale is relative to."""
    nights = tuple(night.pooled.scaled(1 / reference) for night in roster.used if night.pooled)
    weighing = weigh(nights, roster.looks, priors, endless)
    return pooling.pool(nights, weighing, priors, rng)


def _consistent(
    roster: Roster, bare: Priors, rng: np.random.Generator
) -> tuple[Roster, pooling.Pooling, Doubt | None]:
    """Without a few inputs that contradict the rest; if there are more, the campaign is refused."""
    found = _pooled(roster, bare, 1.0, rng)
    strays = pooling.contradicting(found.tensions)
    if 0 < len(strays) <= _MOST_STRAYS * len(roster.used):
        roster = roster.without(strays, "it contradicts the others")
        found = _pooled(roster, bare, 1.0, rng)
        strays = pooling.contradicting(found.tensions)
    doubt = agreement.contradiction(roster, found.tensions) if len(strays) else None
    return (
        roster,
        found,
        agreement.too_many_refused(roster) or doubt or agreement.opposite_ways(roster),
    )


def _ring(roster: Roster, shares: Array) -> Ring:
    records = (night.record["ring"] for night in roster.used)
    rings = [Ring(**{name: Estimate(**each) for name, each in ring.items()}) for ring in records]
    return mean_ring(rings, shares)


def _with_pictures(
    fit: Fit, roster: Roster, shares: Array, size: float, spacetime: Spacetime
) -> Fit:
    """`size` is the hole's M in the unit of the nights' images."""
    frame = Frame("uas", 1 / size, 0.0, size) if roster.of_visibilities else roster.used[0].frame
    to_mass = 1 / size if roster.of_visibilities else 1.0
    fit = with_curve(
        fit, spacetime, _mean_image(roster, shares).scaled(to_mass), 0j, size * to_mass, frame
    )
    chosen = np.unique(np.linspace(0, len(roster.used) - 1, _STRIP).round().astype(int))
    shown = [roster.used[k] for k in chosen]
    strip = tuple((picture_label(n.record), n.image.scaled(to_mass)) for n in shown if n.image)
    return replace(fit, scene=replace(fit.scene, nights=strip))


def _assumptions(roster: Roster, options: Options, strength: float) -> list[str]:
    first = roster.used[0]
    scale = Scale("", 1.0, options.theta_g, (), roster.of_visibilities)
    if not roster.of_visibilities:
        scale = scale._replace(theta_g=options.theta_g if first.frame.theta_g else None)
    bare = replace(options, inclination=None, position_angle=None, jet=False)
    replaced = assumptions.of_network(bare, scale._replace(theta_g=None))
    replaced += assumptions.of_network(bare, scale)
    own = [text for text in first.record["assumptions"] if text not in replaced]
    return [
        "one hole, whose gas may change between looks; errors that belong to the flow do not "
        f"average away, so {roster.look_count} looks count as {strength:.2g}",
        *(f"in each input, {text}" if text.startswith("one ") else text for text in own),
        *assumptions.of_network(options, scale),
    ]


def _nothing_to_pool(roster: Roster, options: Options) -> Fit:
    fit = Fit("poor_fit", Estimate(0.5, 0, 1), Estimate(math.pi / 4, 0, math.pi / 2))
    fit = replace(fit, samples={"spin": np.empty(0), "inclination": np.empty(0)})
    return replace(
        refused(fit, "poor_fit"),
        method=roster.method,
        warnings=["every input was refused, so there is nothing to pool", *roster.notes],
        provenance=roster.provenance(options, Weighing(np.empty(0), 0.0)),
    )


def pool_nights(nights: Iterable[Night], options: Options, endless: bool = False) -> Fit:
    """One result, from nights that `fit_night` made; if `endless`, as if more such followed."""
    roster, rng = roster_of(nights), np.random.default_rng(options.seed)
    if not roster.used:
        return _nothing_to_pool(roster, options)
    priors, reference = priors_on(options)
    bare = Priors(math.inf, spacetime=options.spacetime)
    theta_g = reference if not options.theta_g or options.theta_g.sd else None
    if not roster.of_visibilities:  # their lengths are in the prior's M already
        bare = replace(bare, scale_sd=roster.used[0].frame.sd or SCALE_FLOOR)
        priors, reference = replace(priors, scale_sd=bare.scale_sd), 1.0
        theta_g = theta_g if options.theta_g else None
    roster, alone, doubt = _consistent(roster, bare, rng)
    test = SizeTest()
    if roster.of_visibilities and not doubt:
        test = size_test(alone.draws, options, rng)
    if doubt := doubt or test.doubt:
        priors, reference = bare, 1.0
    found = alone
    if endless or priors != bare:
        found = _pooled(roster, priors, reference, rng, endless)
    fit, contradiction = posterior_fit(found.draws, found.likelihood, priors, theta_g, rng)
    shares, strength, _ = found.weighing
    size = float(found.draws.weights @ found.draws.scale) * reference
    fit = _with_pictures(fit, roster, shares, size, options.spacetime)
    noise = float(np.median([night.record["noise"] for night in roster.used]))
    fit = replace(fit, noise=noise, samples=fit.samples | {"noise": np.full(SAMPLES, noise)})
    warnings = []
    if doubt := doubt or contradiction:
        fit, warnings = refused(fit, doubt.status), [doubt.reason]
    elif fit.status == "uninformative":
        helps = advice(priors, "sharper data, since more looks gain little")
        warnings = [f"the campaign hardly narrows the spin. What would help: {helps}"]
    if not doubt:
        warnings += notes_on_spacetime(fit, priors, "sharper data")
    provenance = roster.provenance(options, found.weighing)
    if roster.of_visibilities:
        provenance |= mass_record(fit, test, roster.source)
    return replace(
        fit,
        method=roster.method,
        theta_g_alone=test.alone,
        deviation=test.deviation,
        ring=_ring(roster, shares) if test.alone else None,
        warnings=[
            *warnings,
            *notes_on(options.spacetime),
            *preset_notes(options.theta_g, roster.source),
            *roster.notes,
        ],
        assumptions=_assumptions(roster, options, strength),
        provenance=provenance,
    )
