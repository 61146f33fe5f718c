"""Whether a campaign's inputs are of one hole, seen one way."""

import numpy as np

from surrogate.campaigns.nights import Night
from surrogate.campaigns.opposites import dipole_of, turned_about
from surrogate.campaigns.selection import Selection, names_of
from surrogate.core.types import Array
from surrogate.images.network.result import Refusal
from surrogate.results import many_inputs
from surrogate.results.wording import NO_SIDE

# Share of the inputs. It is above the limit for traces, since good nights are often refused: a
# turbulent flow may hide its ring for days.
_MOST_REFUSED = 2 / 3
_ALIKE = 0.5  # the mean cosine between two groups of axes that agree
_SURE_AXIS = np.pi / 2  # an axis with a narrower interval has a known end


def too_many_refused(selection: Selection) -> Refusal | None:
    """The few that pass are then most likely flukes."""
    reason = many_inputs.too_many_refused(*selection.refusals, _MOST_REFUSED)
    return Refusal("poor_fit", reason) if reason else None


def _axes(nights: list[Night]) -> tuple[Array, Array]:
    """Each one's likeliest direction on the sky, and whether its end is sure."""
    angles = [night.axis for night in nights if night.axis]
    is_sure = np.array([angle.high - angle.low < _SURE_AXIS for angle in angles])
    return np.exp(1j * np.array([angle.value for angle in angles])), is_sure


def _has_side(night: Night) -> bool:
    """An image from sparse data is brighter on some side even if the ring is even."""
    side = night.ring and night.ring.bright_side_deg
    return not side or side.high - side.low < NO_SIDE


def _by_bright_side(nights: list[Night], axes: Array) -> Array:
    """None are turned if their axes agree with the rest's: then only the gas has changed."""
    dipoles = [dipole_of(night.image) * _has_side(night) for night in nights if night.image]
    turned = turned_about(np.array(dipoles))
    if len(turned) and (axes[turned].mean() * np.delete(axes, turned).mean().conj()).real > _ALIKE:
        return turned[:0]
    return turned


def opposite_ways(selection: Selection) -> Refusal | None:
    """Judged by the bright sides, and by the axes where those are sure."""
    axes, is_sure = _axes(selection.used)
    groups = _by_bright_side(selection.used, axes), turned_about(axes * is_sure)
    if not len(turned := max(groups, key=len)):
        return None
    cause = (
        "Most likely some files have the other sign convention for phases; conjugate their "
        "visibilities, or swap the signs of u and v"
        if selection.of_visibilities
        else "Most likely some images are stored with one axis reversed, or both; store them alike"
    )
    return Refusal(
        "poor_fit",
        f"the inputs' axes differ by about 180°: {names_of([selection.used[k] for k in turned])} "
        f"against the rest, so they were not pooled. {cause}. Else the gas's bright side has "
        "changed over",
    )


def contradiction(selection: Selection, tensions: Array) -> Refusal:
    worst = selection.used[int(tensions.argmax())].name
    return Refusal(
        "poor_fit",
        f"the inputs contradict each other, most of all {worst}, so they were not pooled: no one "
        "spin, inclination, axis and theta_g fits them all. Compare their own values, which the "
        "result lists",
    )
