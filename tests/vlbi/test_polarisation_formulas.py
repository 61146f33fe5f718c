"""The steps of the polarised solution, against dense linear algebra and direct sums."""

import itertools
import math
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from surrogate.core.image import centred
from surrogate.images.polarisation_measures import Moments
from surrogate.results.known_leakage import KnownLeakage
from surrogate.vlbi.polarisation import hand_phases, intervals, leakage, noise
from surrogate.vlbi.polarisation.equations import MOUNTS, Rows
from surrogate.vlbi.polarisation.evidence import Hypothesis, LinearModel
from surrogate.vlbi.polarisation.field import Field, matern
from surrogate.vlbi.polarisation.solving import Terms, _rough_fit
from surrogate.vlbi.polarisation.stations import LeakagePrior
from surrogate.vlbi.telescope.visibilities import POLARISED

PLACES = centred(np.empty((32, 32)), 0.5).positions()
LIGHT = np.exp(-((abs(PLACES - 0.5) - 3) ** 2)) * (2 + np.sin(np.angle(PLACES)))
FIELD = Field(centred(LIGHT, 0.5), 0.5 + 0j, 0.1)


def normal(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j]


def made_up_rows(rng, pairs, count):
    stations = np.resize(pairs, (count, 2))
    return Rows(
        values=0.1 * normal(rng, count),
        sigma=rng.uniform(0.02, 0.05, count),
        total=normal(rng, count),
        mjd=rng.uniform(0, 0.3, count),
        points=0.05 * normal(rng, count),
        terms=2 * stations + [0, 1],
        leaks=normal(rng, count, 2, MOUNTS),
        rotation=np.ones(count, complex),
    )


def test_the_fields_transforms_are_those_of_its_planes():
    rng = np.random.default_rng(0)
    points, values = 0.1 * normal(rng, 9), np.r_[normal(rng, len(FIELD.nodes)), 0]
    waves = np.exp(2j * np.pi * (points.conj()[:, None, None] * PLACES).real)
    planes = FIELD.planes(np.array([values, np.ones_like(values)]))
    right, totals = np.einsum("pyx,kyx->pk", planes, waves)
    assert_allclose(FIELD.transforms(points, totals) @ values, right, atol=1e-5)
    assert_allclose(planes[1], LIGHT / LIGHT.sum(), atol=1e-4)
    # A uniform m gives the measured V, and the photon ring's own share is half at 0.27.
    found = FIELD.transforms(np.array([0.1, 0.27j]), np.array([0.4j, 0.2]))
    assert_allclose(found[:, :-1].sum(axis=1), [0.4j, 0.2])
    assert_allclose(found[:, -1], [0, 0.1], atol=2e-4)


def covariance_of_field(smoothness):
    lower, log_precision = FIELD.precision(smoothness)
    precision = np.tril(lower) + np.tril(lower, -1).conj().T
    assert log_precision == pytest.approx(np.linalg.slogdet(precision)[1])
    return np.linalg.inv(precision)


def test_the_prior_of_the_field_is_half_a_spiral():
    distance = np.array([0, 1e-3, 1])
    assert_allclose(matern(distance), [1, 1 - 1.5e-6, 2.7320508 / math.exp(1.7320508)], atol=1e-8)
    covariance, arms = covariance_of_field(1e6)[:-1, :-1], FIELD.nodes - FIELD.centre
    spiral = np.exp(2j * np.angle(arms)) / (1 + abs(arms) ** -2)
    right = 0.6 + 0.5 * np.outer(spiral, spiral.conj()) + 0.03 * np.eye(len(arms))
    assert_allclose(covariance, right, atol=1e-6)


def test_the_evidence_and_the_posterior_are_those_of_one_dense_gaussian():
    rng, sites, mounts = np.random.default_rng(1), np.array([0, 0, 1]), (1, 0, 2)
    long, near = made_up_rows(rng, [[0, 2], [1, 2], [2, 0]], 18), made_up_rows(rng, [[0, 1]], 5)
    transforms = FIELD.transforms(long.points, long.total)
    blocks = noise.long_blocks(long, long.sigma, abs(long.values), sites, True)
    near_blocks = noise.within_site_blocks(near, 3, False)
    model = LinearModel(FIELD, transforms, blocks, near_blocks, 3)
    hypothesis = Hypothesis(3.0, 0.2, 0.3, 0.4, 0.01, 0.02, 0, mounts)
    prior = LeakagePrior(0.02 * normal(rng, 6), rng.uniform(0.02, 0.1, 6), 0.0, None, None)

    def covariance_of(own, count, *levels):
        matrix = np.zeros((count, count))
        for block in own:
            drifts = np.tensordot(np.square(levels), block.drifts, 1)
            matrix[np.ix_(block.rows, block.rows)] = block.fixed + drifts
        return matrix

    def leaks_of(rows):
        units = np.eye(6 * MOUNTS)[MOUNTS * np.arange(6) + np.repeat(mounts, 2)]
        return np.transpose([rows.leakage(unit) for unit in units])

    design = np.block([[leaks_of(long), transforms], [leaks_of(near), 0 * transforms[:5]]])
    before = block_diag(np.diag(prior.sds**2), 0.04 * covariance_of_field(3.0))
    errors = block_diag(
        covariance_of(blocks, 18, 0.3, 0.4), covariance_of(near_blocks, 5, 0.01, 0.02)
    )
    total = errors + design @ before @ design.conj().T
    misses = np.r_[long.values, near.values] - design[:, :6] @ prior.means
    squares = (misses.conj() @ np.linalg.solve(total, misses)).real
    found = model.terms(hypothesis, prior)
    assert found.squares == pytest.approx(squares)
    assert found.log_evidence == pytest.approx(-squares / 2 - np.linalg.slogdet(total)[1])

    gain = before @ design.conj().T @ np.linalg.inv(total)
    mean, after = gain @ misses, before - gain @ design @ before
    means, variances = model.term_moments(hypothesis, prior)
    assert_allclose([means, variances], [prior.means + mean[:6], after.diagonal()[:6]], atol=1e-9)
    middle, *others = model.draw_field(hypothesis, prior, np.eye(len(mean), len(mean) + 1, 1) + 0j)
    steps = np.array(others) - middle
    assert_allclose(middle, mean[6:], atol=1e-9)
    assert_allclose(steps.T @ steps.conj(), after[6:, 6:], atol=1e-9)


def test_a_sources_changes_are_about_its_mean_over_the_track():
    times = np.linspace(0, 0.3, 20)
    about_mean = np.eye(20) - 1 / 20
    right = about_mean @ np.exp(-24 * abs(times[:, None] - times)) @ about_mean
    assert_allclose(noise._changes(times[:7], times), right[:7, :7], atol=1e-12)


def test_the_errors_of_one_row():
    rows = made_up_rows(np.random.default_rng(0), [[0, 1]], 2)
    rows = rows._replace(
        sigma=np.full(2, 0.003), total=np.full(2, 1j), points=np.array([0.2, 0.2j])
    )
    assert noise.independent_errors(rows, np.full(2, 0.6)) == pytest.approx([0.013] * 2)
    sizes = noise.drift_sizes(rows, np.array([1, 3j]), False)
    assert sizes**2 / 2 == pytest.approx([0.7 * 5 + 0.3, 0.7 * 5 + 0.3 * 9])


def with_hand_phases(phases, size=1.0):
    """Ten scans of a source with RL = 0.1 and LR = 0.05i, through these phases between R and L."""
    pairs = np.array(list(itertools.combinations(range(len(phases)), 2)) * 10)
    records, (first, second) = (
        np.zeros(len(pairs), POLARISED),
        np.exp(0.5j * np.array(phases))[pairs.T],
    )
    records["first"], records["second"] = pairs.T
    right, left = size * first / second, second / first
    records["value"], records["cross_sigma"] = (right + left) / 2, 1e-4
    records["cross"] = np.c_[0.1 * first * second, 0.05j / (first * second), (right - left) / 2]
    return records


def test_one_stations_phase_between_its_hands_is_found_and_taken_out():
    records = with_hand_phases([0, 0.8, 0, 0, 0])
    differences = hand_phases.hand_differences(records)
    assert not hand_phases.hands_agree(differences, 5)
    assert hand_phases.are_steady(differences, 5)
    found = hand_phases.own_phases(differences, 5)
    assert_allclose(found.own, [0, 0.8, 0, 0, 0], atol=1e-6)
    assert found.zero_sd == pytest.approx(1.25 * 0.3 / 5)  # a faulty station counts as 0.3
    cross = hand_phases.without_hand_phases(records, found.own)["cross"]
    assert_allclose(cross[:, :2] - [0.1, 0.05j], 0, atol=1e-7)


def test_small_differences_between_the_hands_are_left_in_and_many_large_ones_refused():
    def phases_of(*given):
        return hand_phases.own_phases(hand_phases.hand_differences(with_hand_phases(*given)), 5)

    found = phases_of([0, 0.12, 0, 0, 0], 1.05 / 0.95)
    assert not found.own.any()
    assert_allclose(found.left_in, np.hypot([0, 0.12, 0, 0, 0], 0.1), atol=3e-4)
    assert phases_of([0, 0.8, -0.8, 0, 0]) is None


def solution(means, sd=0.004, log_evidence=0.0):
    terms = Terms(np.array(means, complex), np.full((2, 2), sd), np.ones((2, 2), bool))
    drifts = SimpleNamespace(source_drift=0.003, hand_drift=0.004)
    return SimpleNamespace(terms=terms, log_evidence=log_evidence, best=drifts)


@pytest.mark.parametrize(
    ("excess", "sd", "odds", "is_conflict"),
    [
        (0.021, 0.001, 11, True),
        (0.019, 0.001, 11, False),
        (0.021, 0.001, 9, False),
        (0.058, 0.01, 11, True),
        (0.055, 0.01, 11, False),
    ],
)
def test_a_given_leakage_is_contradicted_only_by_a_sure_and_large_difference(
    excess, sd, odds, is_conflict
):
    given, free = (
        solution([[0.1, 0], [0, 0]], sd, 5),
        solution([[0.1 + excess, 0], [0, 0]], sd, 5 + odds),
    )
    assert bool(leakage.conflict("AB", given, free, np.ones((2, 2), bool))) == is_conflict


def test_the_errors_of_a_d_term_add_in_quadrature():
    instrument = SimpleNamespace(
        phases=SimpleNamespace(left_in=np.array([0.06, 0]), zero_sd=0.08),
        mounts=SimpleNamespace(in_orbit=np.array([False, True])),
    )
    known = {1: KnownLeakage(0j, None, 0.007)}
    found = leakage.with_allowance(solution([[0.1j, 0], [0, 0]]), known, instrument, True)
    plain = math.hypot(2 * 0.004, 0.005)
    right = [[math.hypot(plain, 0.004, 0.01 / 2**0.5), plain], [0.007, math.hypot(plain, 0.05)]]
    assert_allclose(found.sds, right)
    assert_allclose(leakage.with_still_feeds(found, 0.36).sds, np.hypot(right, 0.03))
    assert leakage.is_detected(solution([[0, 0.0121], [0.0119, 0]]).terms).tolist() == [True, False]


@pytest.mark.parametrize(("baselines", "sparsity"), [(20, 1), (40, 0.5**0.75), (3, 1.6)])
def test_the_intervals_add_the_allowances_to_the_posterior(monkeypatch, baselines, sparsity):
    """β₂ is 0.2i, and its draws have an SD of 0.01 along it and 0.02 across it."""
    middles = Moments(0.05j, 0.3, 0.2j)
    steps = np.array([0.01j + 0.02, -0.01j - 0.02])
    draws = Moments(*(middle + steps for middle in middles))
    monkeypatch.setattr(intervals, "posterior_moments", lambda *_: (middles, draws))
    records = np.zeros(baselines, POLARISED)
    records["second"] = np.arange(baselines)
    image = SimpleNamespace(records=records, theta_g=4.0)

    def measured(odds):
        return intervals.with_intervals(
            SimpleNamespace(odds_polarised=odds), None, image, True, 0.03
        )

    found = measured(5.1)
    reach = 1.96 * 2 * math.hypot(0.01, sparsity * 0.02 * 0.3, sparsity * 0.1 * 0.2)
    right = (1 + 0.14 * sparsity) * np.array([0.2, 0.2 - reach, 0.2 + reach])
    assert astuple(found.beta2) == pytest.approx(right)
    across = 2 * math.hypot(0.02, sparsity * 0.02 * 0.3, sparsity * 0.045 * 0.2, 0.03 * 0.2)
    assert found.beta2_deg.high == pytest.approx(90 + math.degrees(math.asin(1.96 * across / 0.2)))
    assert found.evpa_deg.value == pytest.approx(45)
    assert (measured(4.9).beta2.low, measured(4.9).beta2_deg) == (0, None)


def test_the_rough_fit_is_the_mean_under_one_broad_prior():
    rows = made_up_rows(np.random.default_rng(2), [[0, 2], [1, 2], [2, 0]], 18)
    transforms = FIELD.transforms(rows.points, rows.total)
    leaks = np.transpose([rows.leakage(unit) for unit in np.eye(6 * MOUNTS)])
    of_field = 0.15**2 * transforms @ covariance_of_field(4.0) @ transforms.conj().T
    errors = np.hypot(noise.independent_errors(rows, rows.values), 0.1 * abs(rows.values))
    total = of_field + 0.05**2 * leaks @ leaks.conj().T + np.diag(errors**2)
    weights = np.linalg.solve(total, rows.values)
    found = _rough_fit(rows, FIELD, transforms, np.arange(3))
    assert_allclose([found.model, found.residuals], [of_field @ weights, errors**2 * weights])
    assert found.squares == pytest.approx((rows.values.conj() @ weights).real)
