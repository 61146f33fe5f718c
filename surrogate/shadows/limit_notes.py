"""What a reader of limits must be told: notes on the result, and what was assumed."""

import math

import numpy as np

from surrogate.core.ranges import Intervals
from surrogate.shadows.allowed import Sizes
from surrogate.shadows.deviations import PUBLISHED, Deviation
from surrogate.shadows.wording import intervals_text
from surrogate.spacetimes.curves.shadow import extent
from surrogate.spacetimes.formulas.flatness import is_cone
from surrogate.spacetimes.horizon import FASTEST_SPIN
from surrogate.spacetimes.no_horizon import in_place_of_a_horizon
from surrogate.spacetimes.notes import Code, Note
from surrogate.spacetimes.spacetime import has_name, infinity_of, label_of
from surrogate.spacetimes.view import notes_on

_TRIED = 41  # values of q, among which one with no horizon is sought


def is_isolated(intervals: Intervals) -> bool:
    """Whether they are all single values."""
    return bool(intervals) and all(low == high for low, high in intervals)


def _verdict(sizes: Sizes, one: Intervals, two: Intervals) -> Note | None:
    name = label_of(sizes.family)
    every = f"every {name} that has a {'shadow' if sizes.view.horizonless else 'horizon'}"
    if is_isolated(sizes.considered):
        text = f"There is a horizon at {name} = {intervals_text(sizes.considered)}."
        return Note(Code.ISOLATED_HORIZON, f"{text} That is no limit from the data.")
    if not sizes.is_resolved:
        return None
    if one == sizes.considered:
        return Note(Code.EXCLUDES_NOTHING, f"The data exclude nothing: {every} is allowed.")
    if two == sizes.considered:
        return Note(Code.EXCLUDES_NOTHING, f"At 2σ the data exclude nothing: {every} is allowed.")
    return None if two else Note(Code.EXCLUDES_ALL, f"The data exclude this whole range of {name}.")


def _range_ends(sizes: Sizes, two: Intervals) -> Note | None:
    ends = {end for interval in two for end in interval} & set(sizes.family.q_range or ()) - {0.0}
    if not ends or has_name(sizes.family) or is_isolated(sizes.considered):
        return None
    listed = " and ".join(f"{end:g}" for end in sorted(ends))
    return Note(Code.RANGE_ENDS, f"The range ends at {listed}; that is no limit from the data.")


def _left_out(sizes: Sizes) -> Note | None:
    """On a q that lacks a horizon and still casts a shadow with no spin."""
    if sizes.spin or sizes.view.horizonless or not sizes.family.q_range:
        return None
    qs = np.linspace(*sizes.family.q_range, _TRIED)
    found = extent(sizes.family, 0.0, 0.0, qs, sizes.view._replace(horizonless=True))
    if not (others := qs[np.isnan(found.horizon) & (found.area > 0)]).size:
        return None
    q = float(others[len(others) // 2])
    what = in_place_of_a_horizon(sizes.family, q, sizes.view)
    where = f"At {label_of(sizes.family)} = {q:.4g}"
    return Note(Code.NO_HORIZON, f"{where} there is a critical curve and no horizon: {what}.")


def _is_conical(sizes: Sizes) -> bool:
    """Whether the mass rests on a convention that the user did not choose."""
    far, formula = infinity_of(sizes.family), sizes.family.formula
    if sizes.given_mass is not None or not (far.departure and far.settles):
        return False
    return any(is_cone(formula, q) for interval in sizes.considered for q in interval)


def notes_on_search(sizes: Sizes) -> list[Note]:
    """On the family and on its search, after `allowed` has been called."""
    name = label_of(sizes.family)
    notes = [note.as_sentence() for note in notes_on(sizes.family, sizes.view)]
    if _is_conical(sizes):
        text = (
            "Space is a cone far away, so the mass is a convention. It was taken to be the "
            "formula's M, as in papers. Kepler's law by a distant clock may give another, and "
            "then other limits."
        )
        notes.append(Note(Code.CONICAL_MASS, text))
    if not sizes.is_resolved:
        text = (
            f"The shadow changes too often with {name} for this range to be resolved, so these "
            "intervals may be incomplete; give a narrower range."
        )
        notes.append(Note(Code.UNRESOLVED_RANGE, text))
    if sizes.several:
        text = (
            f"From about {name} = {sizes.several[0]:.3g} to {sizes.several[1]:.3g} there are "
            "several critical curves. A value is excluded only if every one is outside the errors."
        )
        notes.append(Note(Code.SEVERAL_CURVES, text))
    if sizes.gaps:
        text = f"At some {name} no shadow's edge or no positive mass was found; those are left out."
        notes.append(Note(Code.NO_EDGE, text))
    return [*notes, *filter(None, [_left_out(sizes)])]


def notes_on_limits(sizes: Sizes, one: Intervals, two: Intervals) -> list[Note]:
    """For the intervals that are allowed at 1σ and 2σ."""
    own = filter(None, [_verdict(sizes, one, two), _range_ends(sizes, two)])
    return [*own, *notes_on_search(sizes)]


def assumptions_of(sizes: Sizes, deviation: Deviation) -> list[str]:
    spin = f"any spin that has a horizon, up to {FASTEST_SPIN:g}"
    tilt = "any inclination"
    objects = "an object with no horizon is not considered"
    if sizes.spin is not None:
        spin = f"a spin of {sizes.spin:g}"
    if sizes.inclination is not None:
        tilt = f"an inclination of {math.degrees(sizes.inclination):g}°"
    if sizes.view.horizonless:
        objects = (
            "an object with no horizon shows a ring for each photon sphere or throat that makes a "
            "critical curve"
        )
    assumptions = [
        f"{spin}, and {tilt}; a value is allowed if one such hole lies within the errors",
        "the deviation is the shadow's areal diameter over 6√3 M, less 1, at an independent mass",
        f"that mass is {sizes.mass}",
        "the bright ring follows the shadow as in the simulations, mostly of Kerr, that "
        "calibrated the deviation",
        objects,
    ]
    if deviation not in PUBLISHED.values():
        assumptions.append(
            "a deviation from 'fit' is against Kerr's shadows, which are 0 to 8% smaller than "
            "Schwarzschild's; no allowance was made for that"
        )
    return assumptions
