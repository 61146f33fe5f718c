"""The posterior of the polarised picture and of the stations' leakage, in closed form.

P = I m, where m is a complex Gaussian field. Everything is then linear, so the posterior is one
Cholesky factor. The field's smoothness and its size are summed over by their evidence, and the
evidence also corrects any station whose mount is not the usual one.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, lapack, solve_triangular
from scipy.special import logsumexp, softmax

from surrogate.core.image import Image
from surrogate.core.types import Array
from surrogate.vlbi.polarisation.equations import (
    LEAKAGE_SD,
    CrossRows,
    Normal,
    normal_of,
    predicted,
)
from surrogate.vlbi.telescope.feeds import Mount, has_known_mount, usual_mounts
from surrogate.vlbi.telescope.visibilities import Visibilities

_SMOOTHNESS = (3.6, 1.2, 2.1)  # M; the last serves the first pass
_SIZES = (0.012, 0.025, 0.05, 0.1, 0.2, 0.4)  # SD of each part of m
_SPIRAL = 0.5  # share of m's variance that turns with the ring, as an ordered field's does
_MOST_PIXELS, _NEGLIGIBLE = 480, 2e-4  # the second is of the brightest pixel's prior variance
# What the linear model leaves out, as shares of Stokes I and of the cross hand.
_OF_TOTAL, _OF_TOTAL_IF_SHORT, _OF_CROSS = 0.005, 0.01, 0.05
_TAILS = 8.0  # χ² of a row, past which it counts for less
_UNUSUAL_IF_KNOWN, _UNUSUAL = 40.0, 1.0  # ln of the odds against another mount than the usual
_DRAWS = 200


class Solved(NamedTuple):
    """P is in shares of the flux, on the pixels of the picture that was given."""

    draws: Array
    mean: Array
    leakage: Array
    """(stations, 2): D_R and D_L."""
    leakage_sd: Array
    mounts: Array
    leaks: Array
    model: Array
    errors: Array
    """For each row: the leakage's part of it, P's part, and the SD of either part of the rest."""
    misfit: float
    """χ² for each part of a row."""
    odds_polarised: float
    odds_rotated: float
    """ln of the evidence over that for no polarisation; and of that for a rotation left in."""


class _Field(NamedTuple):
    """One prior on m, with m integrated out. Its unknowns have an SD of 1."""

    basis: Array
    factor: Array
    explained: Array
    remaining: Array
    """As `Normal.terms`."""
    log_volume: float


def _basis(light: Array, arms: Array, smoothness: float) -> Array:
    """(pixels, unknowns), whose product with its adjoint is the prior covariance of P."""
    spiral = arms**2 / (abs(arms) ** 2 + 1)
    near = np.exp(-0.5 * (abs(arms[:, None] - arms) / smoothness) ** 2)
    shape = 1 - _SPIRAL + _SPIRAL * np.outer(spiral, spiral.conj())
    covariance = (np.outer(light, light) * near * shape).astype(np.complex64)
    factor, order, rank, _ = lapack.cpstrf(covariance, _NEGLIGIBLE * light.max() ** 2, lower=1)
    return np.tril(factor[:, :rank])[np.argsort(order)]


def _fields(normal: Normal, basis: Array, sizes: tuple[float, ...]) -> list[_Field]:
    gram, mixed = basis.conj().T @ normal.pixels @ basis, basis.conj().T @ normal.mixed
    # The products were in single precision, which must not make the matrix indefinite.
    floor = 1e-6 * abs(gram).max(initial=0)

    def field(size: float) -> _Field:
        precision = size**2 * gram.astype(complex) + (1 + size**2 * floor) * np.eye(len(gram))
        factor = cholesky(precision, lower=True, check_finite=False)
        explained = solve_triangular(factor, size * mixed, lower=True, check_finite=False)
        remaining = normal.terms - explained.conj().T @ explained
        return _Field(size * basis, factor, explained, remaining, _log_volume(factor))

    return list(map(field, sizes))


def _log_volume(factor: Array) -> float:
    return 2 * float(np.log(factor.diagonal().real).sum())


def _columns(mounts: Array, count: int) -> Array:
    """Of the `count` terms, those that these mounts use."""
    hands = np.arange(2 * len(mounts))
    return np.r_[
        len(Mount) * hands + mounts[hands // 2] - min(Mount), len(Mount) * len(hands) : count
    ]


def _terms(field: _Field, mounts: Array, data: int = -2) -> tuple[float, Array, Array]:
    """ln of the evidence; the terms' Cholesky factor, and their mean times its adjoint."""
    used = _columns(mounts, len(field.remaining) - 2)
    factor = np.linalg.cholesky(field.remaining[np.ix_(used, used)] + np.eye(len(used)))
    pull = solve_triangular(factor, field.remaining[used, data], lower=True, check_finite=False)
    squares = field.remaining[data, data].real - np.vdot(pull, pull).real
    return -squares / 2 - field.log_volume - _log_volume(factor), factor, pull


def _drawn(field: _Field, mounts: Array, noise: Array) -> tuple[Array, Array]:
    """P at each pixel, and the terms: a column for each of the unit noise's."""
    _, factor, pull = _terms(field, mounts)
    terms = solve_triangular(factor.conj().T, pull[:, None] + noise[: len(pull)])
    used = _columns(mounts, len(field.remaining) - 2)
    rest = field.explained[:, -2:-1] - field.explained[:, used] @ terms
    return field.basis @ solve_triangular(
        field.factor.conj().T, rest + noise[len(pull) :][: len(rest)]
    ), terms


def _best_mounts(field: _Field, usual: Array, is_known: Array) -> tuple[Array, Array]:
    """The likeliest, and the variance of each part of the terms that the doubt of them adds."""
    mounts, doubts = usual.copy(), np.zeros(len(usual))
    against = np.where(is_known, _UNUSUAL_IF_KNOWN, _UNUSUAL)
    for station in [*range(len(usual))] * 2:
        odds, found = [], []
        for mounts[station] in Mount:
            evidence, factor, pull = _terms(field, mounts)
            odds.append(evidence - against[station] * (mounts[station] != usual[station]))
            found.append(solve_triangular(factor.conj().T, pull)[2 * station : 2 * station + 2])
        best = int(np.argmax(odds))
        mounts[station] = list(Mount)[best]
        doubts[station] = softmax(odds) @ np.mean(abs(found - found[best]) ** 2, axis=1) / 2
    return mounts, doubts


def solve(
    rows: CrossRows, image: Image, centre: complex, track: Visibilities, rng: np.random.Generator
) -> Solved:
    """`centre` is the ring's, in the image."""
    usual, is_known = usual_mounts(track), has_known_mount(track)
    brightest = np.argsort(image.data, axis=None)[-_MOST_PIXELS:]
    y, x = np.unravel_index(brightest, image.data.shape)
    chosen = y, x
    light, arms = image.data[chosen] / image.data.sum(), image.positions()[chosen] - centre
    bases = [_basis(light, arms, smoothness) for smoothness in _SMOOTHNESS]
    floor = np.where(rows.sees_jet, _OF_TOTAL_IF_SHORT, _OF_TOTAL) * abs(rows.total)
    still = np.zeros((rows.terms.shape[1] + _MOST_PIXELS, 1))

    def planes(pixels: Array) -> Array:
        out = np.zeros((pixels.shape[1], *image.data.shape), complex)
        out[:, y, x] = pixels.T
        return out

    def parts(field: _Field, mounts: Array) -> tuple[Array, Array]:
        pixels, terms = _drawn(field, mounts, still)
        used = _columns(mounts, rows.terms.shape[1])
        return rows.terms[:, used] @ terms[:, 0], predicted(rows, planes(pixels)[0])

    def likeliest(fields: list[_Field]) -> _Field:
        return max(fields, key=lambda field: _terms(field, usual)[0])

    # A first pass finds the size of the cross hands, and the rows that lie far out.
    errors = np.hypot(np.hypot(rows.sigma, floor), _OF_CROSS * abs(rows.values))
    rough = likeliest(_fields(normal_of(rows, errors**-2, chosen), bases[-1], _SIZES[1::2]))
    model = np.add(*parts(rough, _best_mounts(rough, usual, is_known)[0]))
    errors = np.hypot(np.hypot(rows.sigma, floor), _OF_CROSS * abs(model))
    squares = abs((rows.values - model) / errors) ** 2
    excess = max(float(np.median(squares)) / (2 * math.log(2)), 1)
    weights = np.minimum(1, _TAILS * excess / np.maximum(squares, 1e-30)) / (excess * errors**2)

    normal = normal_of(rows, weights, chosen)
    fields = list(itertools.chain(*(_fields(normal, basis, _SIZES) for basis in bases)))
    mounts, doubts = _best_mounts(likeliest(fields), usual, is_known)
    given, rotated = (np.array([_terms(f, mounts, k)[0] for f in fields]) for k in (-2, -1))
    unpolarised = _terms(_Field(still, still, still, normal.terms, 0.0), mounts)[0]
    counts = rng.multinomial(_DRAWS, softmax(given))
    noises = (rng.normal(size=(len(still), count, 2)) @ np.array([1, 1j]) for count in counts)
    # Draws come in opposite pairs, so that their mean has no noise of its own.
    drawn = [
        _drawn(field, mounts, np.c_[noise, -noise])
        for field, noise in zip(fields, noises, strict=True)
        if noise.size
    ]
    pixels, terms = (np.hstack(each) for each in zip(*drawn, strict=True))
    terms = LEAKAGE_SD * terms[: 2 * len(usual)].reshape(len(usual), 2, -1)
    leakage = terms.mean(axis=2)
    leaks, model = parts(fields[given.argmax()], mounts)
    return Solved(
        draws=planes(pixels),
        mean=planes(pixels.mean(axis=1, keepdims=True))[0],
        leakage=np.column_stack([leakage[:, 0], leakage[:, 1].conj()]),
        leakage_sd=np.sqrt(terms.var(axis=2).max(axis=1) / 2 + LEAKAGE_SD**2 * doubts),
        mounts=mounts,
        leaks=leaks,
        model=model,
        errors=errors,
        misfit=float(
            np.mean(np.minimum(abs((rows.values - leaks - model) / errors) ** 2, 100)) / 2
        ),
        odds_polarised=float(logsumexp(given) - math.log(len(given)) - unpolarised),
        odds_rotated=float(logsumexp(rotated) - logsumexp(given)),
    )
