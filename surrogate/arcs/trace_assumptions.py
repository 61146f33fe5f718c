"""What the exact fit found in a trace's errors, and what it took for granted, in words."""

from surrogate.arcs.exact.fit import FittedTrace
from surrogate.traces.circle import piece_numbers
from surrogate.traces.trace import Trace

_NOTABLE = 1.5  # points that count as one, from which that is said
_COARSE = 0.1  # of the scatter: a rounding of the digits that can hide a filter


def noise_in_words(fitted: FittedTrace, free_noise: bool) -> str:
    """Its size and its correlation. Without an offset's SD, the smoothest errors are left out."""
    noise = fitted.noise
    size = "estimated from the residuals" if free_noise else "as given"
    if fitted.solution.is_uneven:
        size += ", and varies along the arc"
    correlation = "any correlation along the arc is allowed for"
    if not fitted.misfits and noise.correlated > 0.5 and noise.inflation > _NOTABLE:
        together = f"about {noise.inflation:.0f} points count as one"
        correlation = f"it is correlated along the arc, and {together}"
    if fitted.ring.has_offset:
        return f"the noise is {size}; {correlation}"
    return (
        f"the noise is {size}; {correlation}. No error is as smooth as the curve itself, which "
        "the points could not show; if a drift of S in M is possible, give --offset 0+-S"
    )


def _shrinkage_in_words(fitted: FittedTrace) -> list[str]:
    """Interpolating or smoothing x and y moves the points inward."""
    if polygon := fitted.ring.polygon:
        remedy = "only their corners were fitted"
        if polygon.depth:
            remedy = f"they lie {polygon.depth:.1g} M inside the ring, which is allowed for"
        return [f"the points were interpolated along straight lines; {remedy}"]
    shrinkage = fitted.ring.shrinkage
    if not shrinkage or shrinkage.filter.chance * shrinkage.depth < fitted.size_error / 2:
        return []
    return [
        "x and y may have been smoothed or resampled, which would move the points about "
        f"{shrinkage.depth:.1g} M inward; that is allowed for, and the original points would give "
        "narrower intervals"
    ]


def handling_in_words(fitted: FittedTrace, trace: Trace) -> list[str]:
    """What was done to the points, or is taken not to have been."""
    sentences = _shrinkage_in_words(fitted)
    if trace.is_ridge:
        return sentences
    if fitted.tracings.number > 1 and not sentences:
        sentences.append(
            "the points look like several tracings of one arc, whose errors are allowed for; "
            "--epochs takes such tracings as separate files"
        )
    if fitted.ring.rounding > _COARSE * fitted.solution.scatter and not sentences:
        sentences.append(
            "the points were not smoothed or joined by chords before they were rounded, which "
            "would hide that; if they were, give the original points, or more digits"
        )
    if last := piece_numbers(fitted.ring.angles[fitted.solution.kept])[-1]:
        sentences.append(
            f"the {last + 1} pieces were traced in one frame, since the points can seldom show a "
            "shift of one piece; if they were traced apart, fit them as separate files with "
            "--epochs"
        )
    return sentences
