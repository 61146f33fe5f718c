"""The precision to expect from a trace, or from an array."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.core.checks import as_count, as_numbers, as_positive, fold, in_range, unit_of
from surrogate.core.errors import InputError
from surrogate.core.files import PathLike
from surrogate.core.priors import Prior, PriorLike
from surrogate.core.units import PRESETS
from surrogate.results.options import as_offset, as_theta_g
from surrogate.results.priors import Priors
from surrogate.spacetimes.holes import one_hole
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime
from surrogate.vlbi.readers.recognising import holds_visibilities

_ONE_PERCENT = Prior(3.8, 0.038)  # µas
_TRIALS = 12  # simulated campaigns, by default
_NIGHTS_FOR_A_WISH = 16  # simulated when the nights needed for an error are asked for
_FRINGE_SNR = 5.0  # over a scan; about what a fringe search needs to be sure
_WEATHER = 0.2  # the share of the nights that are lost; a guess, not a measurement
_MOST_TRACKS = 20_000  # in one forecast, which is some hours of work


def _noise_in_mass(sigma: float, scale: Prior | None) -> float:
    if not str(unit_of(sigma) or ""):
        return as_positive(sigma, "sigma")
    microarcseconds = as_positive(sigma, "sigma", "uas")
    if scale is None:
        raise InputError("sigma is an angle; give theta_g too, or give sigma in M")
    return microarcseconds / scale.mean


def _optional(value: Any, name: str, unit: str = "") -> float | None:
    return None if value is None else as_positive(value, name, unit)


def _angle_sd(value: Any, name: str) -> float | None:
    """0 stands for an angle that is known exactly."""
    return 0.0 if value == 0 else _optional(value, name, "rad")


def _true_spacetime(spacetime: Spacetime, q: float | None) -> Spacetime:
    """With no q given, a family's is 0, or as near that as it goes."""
    if not (spacetime.is_family and spacetime.q_range):
        if q is not None:
            raise InputError("q is the truth in a family; give a spacetime whose q has a range")
        return spacetime
    low, high = spacetime.q_range
    return spacetime.member(min(max(0.0, low), high) if q is None else in_range(q, "q", low, high))


def _smooth_hole(a: float, i: float, truth: Spacetime) -> tuple[float, float]:
    """Its spin and folded inclination."""
    a, i = one_hole(a, i, truth)
    if a > truth.spin_limit + 1e-9:
        raise InputError(
            f"past a = {truth.spin_limit:.4g} the shadow may have a cusp, and a fit needs a smooth "
            "curve; give a lower spin"
        )
    return a, float(fold(np.array(i)))


def _preset(value: Any) -> str | None:
    return value.casefold() if isinstance(value, str) and value.casefold() in PRESETS else None


def forecast(
    a: float | None = None,
    i: float | None = None,
    sigma: float | None = None,
    *,
    arc: tuple[float, float] = (0.0, 2 * math.pi),
    points: int = 100,
    theta_g: PriorLike = None,
    inclination_sd: float | None = None,
    position_angle_sd: float | None = None,
    offset: PriorLike = None,
    want_spin: float | None = None,
    want_inclination: float | None = None,
    spacetime: Spacetime | str | None = None,
    q: float | None = None,
    array: PathLike | None = None,
    images: PathLike | None = None,
    trials: int | None = None,
    nights: int | None = None,
    source: str | Sequence[float] | None = None,
    position_angle: float | None = None,
    weather: float | None = None,
    **telescope: Any,
) -> Any:
    """The precision that `fit` would reach on a trace of this black hole with noise `sigma`.

    `arc` runs counter-clockwise from the spin axis; the flattened side is at pi/2. The two `_sd`
    values are priors centred on the truth. With `want_spin` or `want_inclination` (one-sigma
    errors), the result also gives the noise needed to reach them. With a family of spacetimes it
    adds the error of q, were that fitted too; the truth is at `q`, or else at 0.

    With an `array`, this instead fits `trials` simulated campaigns (12 by default) of so many
    `nights` on varied flows: 1 by default, or 16 with a wish, for which it gives the nights needed.
    Each trial's priors are drawn about the truth. `source` and any further keywords describe the
    source and the telescope, as for `observe`. `theta_g` is by default the source's preset, or
    3.8 µas to 1%. `images` is a table of your own images to observe, in place of `a` and `i`.
    `position_angle` is that of the spin axis on the sky, which is else random. Each night after the
    first is lost with the chance `weather`, 0.2 by default, and `fringe_snr` is 5 by default.
    """
    spacetime = as_spacetime(spacetime, open_q=True)
    scale = as_theta_g(_preset(source) if theta_g is None else theta_g)
    wishes = (
        _optional(want_spin, "want_spin"),
        _optional(want_inclination, "want_inclination", "rad"),
    )
    truth = _true_spacetime(spacetime, q)
    if (a is None, i is None) != (images is not None,) * 2:
        raise InputError("give either a spin and an inclination, or a table of images")
    if array is not None:
        from surrogate.observing.forecast import forecast_array
        from surrogate.observing.forecast.plan import SETTINGS, Plan, listed_subjects, own_subjects

        if sigma is not None or offset is not None:
            raise InputError("sigma and offset are for a trace; drop them")
        if unknown := telescope.keys() - set(SETTINGS):
            raise InputError(
                f"forecast has no {min(unknown)!r}; an array takes {', '.join(SETTINGS)}"
            )
        most = None if trials is None else as_count(trials, "trials", 1, 10_000)
        if nights is None:
            nights = _NIGHTS_FOR_A_WISH if any(wishes) else 1
        source = _preset(theta_g) if source is None else source
        if _preset(source) and holds_visibilities(Path(array)):  # the file has its own place
            source = None
        snr = telescope.get("fringe_snr")
        campaign = Plan(
            array=array,
            settings={
                "source": source,
                **telescope,
                "fringe_snr": _FRINGE_SNR if snr is None else snr,
            },
            theta_g=scale or _ONE_PERCENT,
            inclination_sd=_angle_sd(inclination_sd, "inclination_sd"),
            position_angle_sd=_angle_sd(position_angle_sd, "position_angle_sd"),
            nights=as_count(nights, "nights", 1, _MOST_TRACKS // (most or _TRIALS)),
            spacetime=spacetime,
            weather=_WEATHER if weather is None else in_range(weather, "weather", 0, 0.9),
            position_angle=position_angle
            and in_range(position_angle, "position_angle", -math.tau, math.tau, "rad"),
        )
        if a is None or i is None:
            table = Path(str(images))
            subjects = listed_subjects(table, campaign, truth.q, most)
            return forecast_array(campaign, subjects, table.name, *wishes)
        subjects = own_subjects(
            *one_hole(a, i, truth), truth, most or _TRIALS, campaign.position_angle
        )
        return forecast_array(campaign, subjects, None, *wishes)
    if a is None or i is None:
        raise InputError("a table of images needs an array to observe them with; give one")
    if sigma is None:
        raise InputError("give sigma, the noise of a trace's points, or an array")
    if position_angle is not None or weather is not None:
        raise InputError("position_angle and weather need an array")
    if nights is not None or telescope or (source is not None and not _preset(source)):
        raise InputError(f"{next(iter(telescope), 'nights or a place in the sky')} needs an array")
    from surrogate.arcs.exact.forecast import make_forecast
    from surrogate.arcs.exact.precision import PlannedTrace

    a, i = _smooth_hole(a, i, truth)
    if (ends := as_numbers(arc, "arc", "rad")).shape != (2,):
        raise InputError(f"arc is {arc!r}; give its two ends, as (0, 3.14)")
    priors = Priors(scale.sd / scale.mean if scale else 0.0, spacetime=spacetime)
    if tilt_sd := _optional(inclination_sd, "inclination_sd", "rad"):
        priors = replace(priors, inclination=Prior(i, tilt_sd))
    if axis_sd := _optional(position_angle_sd, "position_angle_sd", "rad"):
        priors = replace(priors, position_angle=Prior(0.0, axis_sd))
    ridge = as_offset(offset)
    plan = PlannedTrace(
        spin=a,
        inclination=i,
        arc=(ends[0], ends[1]),
        points=as_count(points, "points", 8),
        noise=max(_noise_in_mass(sigma, scale), 1e-12),
        priors=priors,
        offset_sd=ridge.sd if ridge else 0.0,
        q=(truth.q or 0.0) if spacetime.is_family else 0.0,
    )
    return make_forecast(plan, np.array([wish or math.inf for wish in wishes]))
