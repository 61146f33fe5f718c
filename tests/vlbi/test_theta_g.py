"""The data's own theta_g against its prior, on Gaussian draws whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from surrogate.images.network.mixture import Draws, nearest_members
from surrogate.results.options import as_options
from surrogate.vlbi.theta_g import _size_test, priors_on

COUNT = 4000
QUANTILES = (np.arange(COUNT) + 0.5) / COUNT
WEIGHTS = np.full(COUNT, 1 / COUNT)


def against(prior):
    """The data alone give 4 ± 0.1 µas."""
    blank = dict.fromkeys(Draws._fields)
    alone = Draws(**blank | {"scale": stats.norm(4, 0.1).ppf(QUANTILES), "weights": WEIGHTS})
    return _size_test(alone, as_options(theta_g=prior), np.random.default_rng(0))


def test_the_prior_is_relative_to_its_mean():
    priors, reference = priors_on(as_options(theta_g=(5, 0.5)))
    assert (priors.scale_sd, reference) == pytest.approx((0.1, 5))


def test_the_deviation_has_the_errors_of_both():
    deviation = against((4, 0.1)).deviation
    reach = 1.96 * np.hypot(0.1, 0.1) / 4  # each end has a standard error of 0.0015
    assert (deviation.low, deviation.high) == pytest.approx((-reach, reach), abs=0.006)


@pytest.mark.parametrize(("sign", "word"), [(1, "too small"), (-1, "too large")])
def test_a_prior_is_refused_only_far_away_on_either_side(sign, word):
    sd = np.hypot(0.1, 0.1)
    assert against((4 + 2 * sign * sd, 0.1)).refusal is None
    assert word in against((4 + 5 * sign * sd, 0.1)).refusal.reason


def test_a_family_is_judged_by_the_member_that_suits_the_size_best():
    """The draws are thin at large q, and a member counts only where they are not too thin."""
    q = stats.expon.ppf(QUANTILES)
    assert nearest_members(q / q.max(), WEIGHTS, None) is WEIGHTS
    assert nearest_members(QUANTILES, WEIGHTS, q) is None
    nearest = nearest_members(0.1 * QUANTILES, WEIGHTS, q)
    assert nearest.sum() == pytest.approx(1) and nearest @ QUANTILES > 0.8
    # Evenly weighted draws that lie far apart are a faint tail too.
    spread_out = np.where(q < 1, q, 1e6 * q)
    assert nearest_members(0.1 * QUANTILES, WEIGHTS, spread_out) @ q < 1.3
    faint = np.where(q < 1, 1, 1e-9)
    nearest = nearest_members(0.1 * QUANTILES, faint / faint.sum(), q)
    assert 0.8 < nearest @ q < 1.3


def test_the_deviation_from_an_exact_prior_is_the_datas_own():
    deviation = against((3.9, 1e-9)).deviation
    right = np.array([4, 4 - 0.196, 4 + 0.196]) / 3.9 - 1
    assert (deviation.value, deviation.low, deviation.high) == pytest.approx(right, abs=3e-4)


def test_a_prior_with_no_width_gets_that_of_the_cameras_distance():
    """It is 0.3%, and the limit is 2.97 SD of the two together."""
    assert priors_on(as_options(theta_g=4))[0].scale_sd == 0.003
    sd = np.hypot(0.1, 0.003 * 3.7)
    assert against(4 - 2.93 * sd).refusal is None
    assert against(4 - 3.01 * sd).refusal


def test_a_wide_prior_is_cut_at_zero():
    deviation, law = against((4, 2)).deviation, stats.truncnorm(-2, np.inf, 4, 2)
    # Each has a standard error of 1%.
    assert (deviation.value, deviation.low) == pytest.approx(
        4 / law.ppf([0.5, 0.975]) - 1, abs=0.04
    )
    assert deviation.high > 2


@pytest.mark.parametrize(("tension", "is_refused"), [(2.9, False), (3.05, True)])
@pytest.mark.parametrize("sign", [1, -1])
def test_three_good_tracks_in_a_thousand_are_refused(tension, is_refused, sign):
    found = against((4 + sign * tension * np.hypot(0.1, 0.2), 0.2))
    assert (found.refusal is not None) == is_refused


def test_that_width_is_a_share_of_the_prior():
    blank = dict.fromkeys(Draws._fields)
    exact = Draws(**blank | {"scale": np.full(COUNT, 4.0), "weights": WEIGHTS})
    deviation = _size_test(exact, as_options(theta_g=4), np.random.default_rng(0)).deviation
    assert deviation.high == pytest.approx(1.96 * 0.003, rel=0.09)  # 4 standard errors
