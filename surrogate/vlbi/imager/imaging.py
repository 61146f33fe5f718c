"""The imager: several starting rings are fitted roughly, and the best is polished.

It starts from a ring and prefers a compact, round image, so its image is no independent
evidence of a ring; `shapes` tests that.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from surrogate.core.image import Beam, Image, centred
from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.imager import settings
from surrogate.vlbi.imager.problem import HALO, PLACES, Imager, freedom
from surrogate.vlbi.imager.settings import LONGEST, PIXEL, ROUNDS, SHORTEST, Round
from surrogate.vlbi.telescope.visibilities import multiplied, swapped

_GOLDEN_ANGLE = 2.4
_CONVERGED = 0.003  # a round that takes less than this share off the cost is the last
_MOST_REPEATS = 40  # of that round


class Reconstruction(NamedTuple):
    """What the imager found. The arrays are in the order of the records, and in Jy."""

    image: Image
    """Jy in each pixel, with lengths in M."""
    theta_g: float
    """The µas for each M that the field was laid out for."""
    records: Array
    """Those that were fitted."""
    points: Array
    """The baselines in cycles per M, as x + iy along the image's axes."""
    calibrated: Array
    """The measurements, divided by the gains that were solved."""
    model: Array
    errors: Array
    """The noise with the systematic floor, for the calibrated values."""
    steady_gains: Array
    """The part of each record's |gains| that lasts the whole track."""
    gain_scatter: float
    """The mean of |ln|gain||."""
    freedom: int
    outliers: int
    """How many records lay far from the image, and were left out."""
    gains: dict[tuple[float, int, int], complex]
    """By time, band and station."""

    @property
    def misfit(self) -> float:
        """χ² for each degree of freedom that the gains leave."""
        squares = abs((self.calibrated - self.model) / self.errors) ** 2
        return float(squares.sum() / max(self.freedom, 1))

    def gain_sizes(self) -> dict[int, list[float]]:
        """For each station, its |gain| in every scan."""
        sizes = defaultdict(list)
        for (_, _, station), gain in self.gains.items():
            sizes[station].append(abs(gain))
        return dict(sorted(sizes.items()))


def beyond_jet(records: Array) -> Array:
    """Which records are on baselines too long to see a jet."""
    return np.hypot(records["u"], records["v"]) > SHORTEST


def usable(records: Array, theta_g: float) -> Array:
    """Which records the imager takes, for this theta_g in µas."""
    lengths = np.hypot(records["u"], records["v"])
    return beyond_jet(records) & (lengths * theta_g * RADIANS_PER_UAS < LONGEST)


def beam_of(points: Array) -> Beam:
    """The Gaussian with the curvature of the dirty beam, under roughly uniform weights."""
    weights = abs(points) / abs(points).sum()
    total, lean = weights @ abs(points) ** 2, weights @ points**2
    major, minor = (
        1 / (math.tau * math.sqrt(max(total + k * abs(lean), 1e-12) / 2)) for k in (-1, 1)
    )
    return Beam(major, minor, float(np.angle(lean)) / 2)


def _start(number: int) -> Array:
    radius = settings.START_RADII[number]
    lean = np.exp(1j * _GOLDEN_ANGLE * number) if number else 0j
    across = (abs(PLACES) - radius) / settings.START_WIDTH
    ring = np.exp((PLACES * np.conj(lean)).real / radius - across**2 / 2)
    halo, share = (np.sqrt(HALO), 0.6) if number == settings.DIFFUSE_START else (HALO, 0.25)
    return (1 - share) * ring / ring.sum() + share * halo / halo.sum()


_STARTS = [_start(number) for number in range(len(settings.START_RADII))]


def best_start(imager: Imager, rounds: Sequence[Round]) -> tuple[Array, float]:
    """The unknowns and the cost of the starting ring that does best in these rounds."""
    tries = [imager.unknowns(light) for light in _STARTS[: rounds[0].starts]]
    for stage in rounds:
        costs = [imager.descend(x, stage) for x in tries[: stage.starts]]
        tries = [tries[k] for k in np.argsort(costs, kind="stable")]
    return tries[0], min(costs)


def _converge(imager: Imager, x: Array) -> None:
    """Repeat the last round until it gains little. Dense tracks need several."""
    before = math.inf
    for _ in range(_MOST_REPEATS):
        if (cost := imager.descend(x, ROUNDS[-1])) > (1 - _CONVERGED) * before:
            return
        before = cost


def _inliers(squares: Array) -> Array:
    """Which points to keep: all but a few that lie far from an image that fits the rest."""
    is_inlier = squares < settings.OUTLIER_CHI2 * max(float(np.median(squares)), 1)
    return is_inlier if 1 - is_inlier.mean() <= settings.MOST_OUTLIERS else np.ones_like(is_inlier)


def reconstruct(records: Array, theta_g: float) -> Reconstruction:
    """The image of averaged, usable records, with lengths in M for this theta_g in µas."""
    imager = Imager(records, theta_g)
    last = ROUNDS[-1]
    x, _ = best_start(imager, ROUNDS[:-1])
    imager.kept = _inliers(imager.squares(x, last))
    _converge(imager, x)
    model = imager.model(x)

    # The flux trades against a factor on the gains, and a smooth image is cheaper with more of
    # it. So it is set by the typical gain's being 1 on the short baselines, which see it.
    gains = imager.gains()
    both = gains[imager.problem.first] * gains[imager.problem.second].conj()
    short = imager.lengths <= np.quantile(imager.lengths, settings.SHORT_SHARE)
    typical = float(np.median(abs(both[short])))
    both /= typical
    flux = imager.flux * typical
    corrected = imager.flux * imager.values / both

    def as_given(values: Array) -> Array:
        return np.where(imager.swapped, values.conj(), values)[imager.kept]

    ends = swapped(records, imager.swapped)
    by_station = {
        (mjd, band, station): gain / typical**0.5
        for name, numbers in (("first", imager.problem.first), ("second", imager.problem.second))
        for (mjd, band, station), gain in zip(
            ends[["mjd", "band", name]].tolist(), gains[numbers].tolist(), strict=True
        )
    }
    records = records[imager.kept]
    points = (1j * records["v"] - records["u"]) * theta_g * RADIANS_PER_UAS
    return Reconstruction(
        image=centred(flux * imager.problem.image.astype(float), PIXEL, beam=beam_of(points)),
        theta_g=theta_g,
        records=records,
        points=points,
        calibrated=as_given(corrected),
        model=as_given(flux * model),
        errors=(imager.flux * imager.errors(last) / abs(both))[imager.kept],
        steady_gains=imager.steady_gains(x)[imager.kept] / typical,
        gain_scatter=float(np.abs(np.log(abs(gains) / typical**0.5)).mean()),
        freedom=freedom(records),
        outliers=int((~imager.kept).sum()),
        gains=by_station,
    )


def calibrated(records: Array, reconstruction: Reconstruction) -> Array:
    """Any scan averages of its track, over their gains; without those that have none solved."""
    first, second = (
        np.array(
            [
                reconstruction.gains.get(key, np.nan)
                for key in records[["mjd", "band", end]].tolist()
            ]
        )
        for end in ("first", "second")
    )
    both = first * second.conj()
    is_solved = np.isfinite(both)
    return multiplied(records[is_solved], 1 / both[is_solved])
