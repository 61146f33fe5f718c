"""Stokes I, and the cross hands, from a file's polarisation products."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from surrogate.core.stokes import total_intensity
from surrogate.core.types import Array
from surrogate.vlbi.telescope.visibilities import LINEAR, are_copies

Products = Mapping[str, tuple[Array, Array]]  # values and weights, by a name such as "RR"

_FEWEST_PAIRS = 200  # to measure the noise from the hands' difference
_NOTABLE = 2.0  # weights that are off by less than this factor in sigma are kept
_MEDIAN_SQUARE = 0.4549  # of a unit normal
_LEAST_TURN = 0.2  # radians between the hands; their plain mean then loses 0.5% of its amplitude
_SIGNIFICANT = 6.0  # SDs of the noise
_TURNED_SHARE = 0.01  # of the pairs


class Intensity(NamedTuple):
    """The first axis has one entry, or one for each hand if those have gains of their own."""

    values: Array
    sigma: Array
    notes: list[str]
    factor: float = 1.0
    """The true noise over that which the weights state."""


def weights_of(sigma: Array) -> Array:
    """0, which is a flag, where sigma is not positive."""
    with np.errstate(all="ignore"):
        return np.where(sigma > 0, 1 / sigma**2, 0.0)


def _is_measured(values: Array, weights: Array) -> Array:
    """Variances serve as well as weights."""
    return np.isfinite(values) & (values != 0) & np.isfinite(weights) & (weights > 0)


def _are_turned(right: Array, left: Array, sd: Array) -> bool:
    """Whether the phases differ by more than the scatter of the amplitudes explains."""
    if not len(sd):
        return False
    noise = sd * math.sqrt(np.median(((abs(right) - abs(left)) / sd) ** 2) / _MEDIAN_SQUARE)
    turn = abs(np.angle(right * left.conj()))
    across = 2 * np.sqrt(abs(right * left)) * np.sin(turn / 2)
    return bool(np.mean((turn > _LEAST_TURN) & (across > _SIGNIFICANT * noise)) > _TURNED_SHARE)


def _noise_factor(right: Array, left: Array, sd: Array, turned: bool) -> float:
    """The true sigma over the stated one, from the hands' difference; 1 if that cannot tell."""
    if len(sd) < _FEWEST_PAIRS:
        return 1.0
    gaps = abs(abs(right) - abs(left) if turned else right - left)
    if are_copies(right, gaps):
        return 1.0
    squares = (gaps / sd) ** 2 / (_MEDIAN_SQUARE if turned else 2 * math.log(2))
    weak, strong = np.array_split(squares[np.argsort((abs(right) + abs(left)) / sd)], 2)
    if np.median(strong) > 2 * np.median(weak):  # the hands differ by their gains, not by noise
        return 1.0
    factor = math.sqrt(np.median(squares))
    return 1.0 if 1 / _NOTABLE < factor < _NOTABLE else factor


@np.errstate(all="ignore")
def stokes_i(products: Products) -> Intensity:
    """The mean of the two hands, or one where the other is flagged. A flag gives NaN.

    Hands whose station phases differ stay apart. They are aligned once their scans are averaged,
    as bands are, since the noise then has less say.
    """
    names = list(products)
    chosen = [products[names[k]] for k in total_intensity(names, [])]
    values, weights = (np.array(part) for part in zip(*chosen, strict=True))
    good = _is_measured(values, weights)
    variance = np.where(good, 1 / weights, 0)
    notes, factor = [], 1.0
    if len(chosen) == 2:
        both = good.all(axis=0)
        right, left = values[:, both]
        sd = np.sqrt(variance[:, both].sum(axis=0))
        turned = _are_turned(right, left, sd)
        if (factor := _noise_factor(right, left, sd, turned)) != 1:
            variance *= factor**2
            notes.append(
                f"the two hands differ {factor:.2g} times as much as their weights say; that "
                "difference was taken for the noise"
            )
        if turned:
            notes.append("the two hands have station phases of their own, and were aligned")
            return Intensity(np.where(good, values, np.nan), np.sqrt(variance), notes)
    count = good.sum(axis=0, keepdims=True)
    mean = np.where(good, values, 0).sum(axis=0) / count
    return Intensity(mean, np.sqrt(variance.sum(axis=0)) / count, notes, factor)


def _circular(products: Products) -> list[tuple[Array, Array]] | None:
    """RL, LR and Stokes V, each with its variance."""
    pairs = {name: (values, 1 / weights) for name, (values, weights) in products.items()}
    if {"RL", "LR"} <= set(pairs):
        nothing = pairs["RL"][0], np.nan * pairs["RL"][1]
        (right, first), (left, second) = (pairs.get(name, nothing) for name in ("RR", "LL"))
        is_both = (right != 0) & (left != 0) & (first > 0) & (second > 0)
        return [pairs["RL"], pairs["LR"], ((right - left) / 2, is_both * (first + second) / 4)]
    if {"Q", "U"} <= set(pairs):
        (q, first), (u, second) = pairs["Q"], pairs["U"]
        variance = (first + second) * (first > 0) * (second > 0)
        return [(q + 1j * u, variance), (q - 1j * u, variance), pairs.get("V", (q, np.nan * first))]
    return None


def _hands_followed(products: Products, intensity: Intensity) -> Array:
    """For each value of the intensity: 1 if it is RR alone, -1 if it is LL alone, and else 0."""
    hands = np.zeros(intensity.values.shape, np.int8)
    if len(hands) == 2:
        hands[0], hands[1] = 1, -1
    elif "I" not in products:
        for name, sign in (("RR", 1), ("LL", -1)):
            if name in products:
                hands[0] += sign * _is_measured(*products[name])
    return hands


@np.errstate(all="ignore")
def cross_hands(products: Products, intensity: Intensity) -> tuple[Array, Array, Array] | str:
    """The fields that POLARISED adds, or why the data have none."""
    if {"XY", "YX"} & set(products):
        return LINEAR
    if (found := _circular(products)) is None:
        return "the data have no cross hands"
    values, variances = (np.stack(part, axis=-1) for part in zip(*found, strict=True))
    is_good = _is_measured(values, variances)
    if not is_good[..., :2].any():
        return "the cross hands are empty"
    is_good = is_good[None]
    if len(intensity.values) == 2:
        # Hands that stay apart are two bands. The cross hands go with RR, or if it lacks, with LL.
        has_right = np.isfinite(intensity.values[0])[..., None]
        is_good = np.concatenate([is_good & has_right, is_good & ~has_right])
    sigma = np.where(is_good, intensity.factor * variances**0.5, np.inf)
    return np.where(is_good, values, 0), sigma, _hands_followed(products, intensity)
