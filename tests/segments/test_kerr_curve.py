import mpmath as mp
import numpy as np
import pytest
from helpers import columns, reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import surrogate
from surrogate.segments.basis import STANDARD_BASIS
from surrogate.segments.exact import principal_axes
from surrogate.spacetimes.curves import outline
from surrogate.spacetimes.curves.kerr_curve import eccentricity_rates

holes = st.tuples(st.floats(0, 0.9999), st.floats(0, np.pi / 2), st.floats(0, 1))


def test_coefficients_and_ends_match_the_reference():
    table = reference("segments")
    parameters = table["a"], table["i_rad"], table["r_nl"]
    expected = columns(table, *(f"c{n}" for n in range(8)))
    assert_allclose(surrogate.coefficients(*parameters), expected, rtol=0, atol=1e-12)
    ends = surrogate.segment(*parameters, n=2).reshape(-1, 4)
    assert_allclose(ends, columns(table, "alpha_l", "beta_l", "alpha_r", "beta_r"), atol=1e-9)


def literal_coefficients(a, i, r_nl):
    """The paper's formulas as printed, integrated over the orbit radius."""

    def screen(r):
        xi = (r**2 + a**2) / a - 2 * r * (r**2 - 2 * r + a**2) / (a * (r - 1))
        eta = -(r**3) * (r * (r - 3) ** 2 - 4 * a**2) / (a**2 * (r - 1) ** 2)
        return -xi / mp.sin(i), eta + (a * mp.cos(i)) ** 2 - (xi * mp.cot(i)) ** 2

    def point(r):
        return mp.mpc(screen(r)[0], mp.sqrt(abs(screen(r)[1])))

    def root(function, *bracket):
        return mp.findroot(function, bracket, solver="bisect", verify=False, maxsteps=90)

    horizon = 1 + mp.sqrt(1 - a**2)
    polar = root(lambda r: screen(r)[0], horizon, 5)
    r_min, r_max = (root(lambda r: screen(r)[1], end, polar) for end in (horizon, 5))
    r_e = root(lambda r: abs(point(r) - point(r_max)) - 2, r_min, r_max)
    left = r_min + (r_e - r_min) * r_nl
    right = root(lambda r: abs(point(r) - point(left)) - 2, left, r_max)

    def standard(r):
        return (2 * point(r) - point(left) - point(right)) / (point(right) - point(left))

    def integrand(r, n):
        turning = mp.diff(lambda s: mp.arg(standard(s)), r)
        return -abs(standard(r)) * mp.cos(n * mp.arg(standard(r))) * turning / mp.pi

    cuts = mp.linspace(left, right, 13)
    return [
        mp.quad(lambda r, n=n: integrand(r, n), cuts, method="gauss-legendre") for n in (0, 1, 7)
    ]


@pytest.mark.parametrize("hole", [(0.37, 0.81, 0.44), (0.997, 1.52, 0.13)])
def test_coefficients_match_mpmath(hole):
    with mp.workdps(22):
        expected = np.array(literal_coefficients(*map(mp.mpf, hole)), dtype=float)
    assert_allclose(surrogate.coefficients(*hole)[[0, 1, 7]], expected, rtol=0, atol=1e-13)


def test_the_frozen_basis_is_the_computed_one_and_the_reference():
    expected = columns(reference("basis"), *(f"z{j}" for j in range(1, 9)))
    assert_allclose(STANDARD_BASIS.matrix, expected, rtol=0, atol=1e-10)
    assert_allclose(principal_axes(), expected, rtol=0, atol=1e-8)


def test_limits_are_circles():
    assert_allclose(np.hypot(*surrogate.critical_curve(0, 1.0).T), 27**0.5, rtol=1e-14)
    face_on = np.hypot(*surrogate.critical_curve(1 - 1e-14, 0).T)
    assert_allclose(face_on, 2 + 2 * 2**0.5, rtol=1e-12)


@given(holes)
def test_a_segment_has_a_chord_of_two_in_the_upper_half(hole):
    points = surrogate.segment(*hole, n=9)
    assert np.hypot(*(points[-1] - points[0])) == pytest.approx(2, abs=1e-12)
    assert points[:, 1].min() > -1e-9


@given(holes)
def test_inclinations_fold(hole):
    a, i, r_nl = hole
    folded = surrogate.coefficients(a, np.pi - i, r_nl)
    assert_allclose(folded, surrogate.coefficients(*hole), rtol=0, atol=1e-12)


@pytest.mark.parametrize("spin", [0.3, 0.99])
def test_the_eccentricity_of_a_nearly_face_on_curve(spin):
    width, height = np.ptp(surrogate.critical_curve(spin, 0.02, 40_000), axis=0)
    rate = eccentricity_rates(np.array([spin]))[0]
    assert rate * np.sin(0.02) == pytest.approx(((height / width) ** 2 - 1) ** 0.5, rel=2e-3)


def test_parameters_broadcast():
    c = surrogate.coefficients([[0.2], [0.9]], [0.3, 0.6, 1.0], 0.5)
    assert c.shape == (2, 3, 8)
    assert (c[1, 2] == surrogate.coefficients(0.9, 1.0, 0.5)).all()
    assert surrogate.forward([], [], []).shape == (0, 3)


@pytest.mark.parametrize(
    ("hole", "named"),
    [
        ((-0.3, 1, 0.5), "-0.3"),
        (([0.5, 1.01], 1, 0.5), "1.01 is above 1"),
        ((0.5, 17, 0.5), "17.0.*degrees"),
        ((0.5, 1, 1.25), "1.25"),
        ((np.nan, 1, 0.5), "nan"),
        (("high", 1, 0.5), "real numbers"),
    ],
)
@pytest.mark.parametrize("call", [surrogate.coefficients, surrogate.forward, surrogate.segment])
def test_bad_parameters_are_named(call, hole, named):
    with pytest.raises(surrogate.InputError, match=named):
        call(*hole)


def test_the_table_of_outlines_is_that_of_the_exact_curve():
    assert_allclose(np.load(outline.TABLE), outline.tabulate(), atol=1e-5)
    spins, inclinations = np.random.default_rng(0).random((2, 200)) * [[0.998], [np.pi]]
    exact = surrogate.shadow(spins, inclinations).areal_radius
    assert_allclose(outline.outline(spins, inclinations).radius, exact, atol=0.002)
