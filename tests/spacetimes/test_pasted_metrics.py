"""Metrics as papers write them: pasted formulas, throats, open ends, and wide ranges."""

import json
import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import surrogate
from surrogate import InputError
from surrogate.spacetimes.formulas.evaluate import run
from surrogate.spacetimes.formulas.formula import parse
from surrogate.spacetimes.formulas.native import native

RADIUS, ALPHA = 1.7, 0.6
SCHWARZSCHILD = math.sqrt(27)
THROAT = "f = 1 - 2/r; g = (1 - 2/r)*(1 - l^2/r^2); l = "
# An expression is its value, and its text as plain, LaTeX and Mathematica.
LEAVES = st.sampled_from(
    [
        (RADIUS, "r", "r", "r"),
        (ALPHA, "alpha", r"\alpha ", r"\[Alpha]"),
        (1, "M", "M", "M"),
        (3, "3", "3", "3"),
        (0.25, "0.25", "0.25", "2.5*^-1"),
        (math.pi, "pi", r"\pi ", "Pi"),
        (2 * RADIUS**2, "(2*M*r^2)", "{2Mr^2}", "(2 M r^2)"),
    ]
)
FORMS = [
    (lambda x, y: x + y, "(X + Y)", r"\left(X + Y\right)", "(X + Y)"),
    (lambda x, y: x * y, "(X*Y)", r"{X \cdot Y}", "(X Y)"),
    (lambda x, y: x * y, "(X*Y)", r"\left[X \times Y\right]", "(X*Y)"),
    (lambda x, y: x * y, "(X*Y)", r"(X\,Y)", "(X Y)"),
    (lambda x, y: x / y, "(X/Y)", r"\frac{X}{Y}", "(X/Y)"),
    (lambda x, y: x ** (1 / (1 + y)), "(X^(1/(1 + Y)))", r"\sqrt[1 + Y]{X}", "(X^(1/(1 + Y)))"),
    (lambda x, _: x ** (1 / 3), "cbrt(X)", r"\sqrt[3]{X}", "(X^(1/3))"),
    (lambda x, _: x**0.5, "sqrt(X)", r"\sqrt{X}", "Sqrt[X]"),
    (lambda x, _: x**-1.5, "(X**-1.5)", r"\left(X\right)^{-3/2}", "(X^(-3/2))"),
    (lambda x, _: math.exp(-x / (1 + x)), "exp(-X/(1 + X))", "{e^{-X/(1 + X)}}", "Exp[-X/(1 + X)]"),
    (lambda x, _: math.log1p(x), "ln(1 + X)", r"\ln\left(1 + X\right)", "Log[1 + X]"),
    (lambda x, _: math.atan(x), "atan(X)", r"\arctan(X)", "ArcTan[X]"),
    (
        lambda x, y: 1 + abs(x - y),
        "(1 + abs(X - Y))",
        r"(1 + \left|X - Y\right|)",
        "(1 + Abs[X - Y])",
    ),
]


def combined(form, one, other):
    styles = zip(form[1:], one[1:], other[1:], strict=True)
    texts = [text.translate({ord("X"): x, ord("Y"): y}) for text, x, y in styles]
    return form[0](one[0], other[0]), *texts


def value_of(text):
    program = parse(f"delta = a + 0*alpha + {text}; alpha = {ALPHA}").program
    return run(native(program), np.empty((0, 3, 1)), ALPHA, 0.0, RADIUS)[1][0]


@settings(max_examples=150)
@given(
    st.recursive(
        LEAVES,
        lambda parts: st.builds(combined, st.sampled_from(FORMS), parts, parts),
        max_leaves=6,
    )
)
def test_three_styles_give_one_value_or_a_refusal(expression):
    value, plain, *pasted = expression
    assert value_of(plain) == pytest.approx(value, rel=1e-9)
    for text in pasted:
        try:
            found = value_of(text)
        except InputError as error:
            assert "fails at character" in str(error)
        else:
            assert found == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form[2])
def test_each_pasted_form_is_taken(form):
    value, *texts = combined(form, (RADIUS, *"rrr"), (ALPHA, "alpha", r"\alpha", r"\[Alpha]"))
    assert [value_of(text) for text in texts] == pytest.approx([value] * 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f = 1 - 2/r + q/r^2; q = 0...1", "two dots"),
        (r"f = 1 - 2/r + \otimes/r^2", "otimes is not known"),
        (r"f = 1 - 2/r + \cos(\theta)/r^3", "looks like a coordinate"),
        ("f = 1 - 2/r - 0.001*r^2", "--observer"),
    ],
)
def test_a_refusal_gives_advice_that_fits(text, message):
    with pytest.raises(InputError, match=message):
        surrogate.shadow(0, 1, text)


def test_a_g_that_looks_like_g_rr_is_named():
    with pytest.warns(UserWarning, match="g_rr, and we want its inverse"):
        surrogate.Spacetime("f = 1 - 2/r; g = 1/(1 - 2/r)")


def test_three_dots_are_no_range_on_the_command_line(cli):
    assert "two dots" in cli("shadow", 0.5, "0...90", status=2).stderr


def test_a_horizon_is_found_in_any_coordinate_and_however_thin():
    isotropic = "f = ((2r - 1)/(2r + 1))^2; g = (1 + 1/(2r))^-4; h = r^2*(1 + 1/(2r))^4"
    found = surrogate.shadow(0, 1, isotropic)
    assert (found.horizon, found.areal_radius) == pytest.approx((0.5, SCHWARZSCHILD), abs=1e-6)
    r = np.linspace(8, 30, 10**6)
    f = 1 - 2 / r - 0.9 * np.exp(-4 * (r - 9) ** 2)
    outside = r > r[f < 0].max()
    found = surrogate.shadow(0, 1, "f = 1 - 2/r - 0.9*exp(-4*(r - 9)^2)")
    assert found.areal_radius == pytest.approx(np.sqrt(r[outside] ** 2 / f[outside]).min())


@pytest.mark.parametrize(
    ("text", "kind", "radius"),
    [
        (f"{THROAT}2.4", "wormhole", SCHWARZSCHILD),
        (f"{THROAT}3.5", "wormhole", 3.5 / math.sqrt(1 - 2 / 3.5)),  # the throat is the edge
        ("f = exp(-2/r); g = 1 - 3/r", "wormhole", 3 * math.exp(1 / 3)),
        ("f = 1; h = r^2 + 9", "wormhole", 3),
        # Janis, Newman and Winicour's, whose photon sphere is at r = 2 + 1/ν.
        ("f = (1 - 8/(3r))^0.75; h = r^2*(1 - 8/(3r))^0.25", "naked", 10 / 3 * 5**0.25),
    ],
)
@pytest.mark.filterwarnings("ignore:.*mass 0")
def test_a_throat_or_a_singularity_is_no_horizon(text, kind, radius):
    with pytest.raises(InputError, match=f"{kind}.*--horizonless"):
        surrogate.shadow(0, 1, text)
    assert surrogate.shadow([0, 1e-4], 1, text).status.tolist() == ["no_horizon"] * 2
    assert surrogate.shadow(0, 1, text, horizonless=True).areal_radius == pytest.approx(radius)


def test_a_static_observer_sees_a_metric_that_is_not_flat():
    with pytest.warns(UserWarning, match="not flat"):
        found = surrogate.shadow(0, 1, "f = 1/0.8 - 2/r")
    assert found.areal_radius == pytest.approx(0.8 * SCHWARZSCHILD)
    # Synge's angle for Kottler's metric, times the observer's radius.
    sine = math.sqrt((1 - 2 / 15 - 0.225) / (1 / 27 - 0.001)) / 15
    found = surrogate.shadow(0, 1, "f = 1 - 2/r - 0.001*r^2", observer=15)
    assert found.areal_radius == pytest.approx(15 * sine)


@pytest.mark.parametrize("text", ["m = 1 + 0.05 r", "f = 1 - 2/r - 1e-4*r^2"])
def test_such_a_metric_takes_no_spin(text):
    with pytest.raises(InputError, match="not flat"):
        surrogate.shadow(0.3, 1, text)


@pytest.mark.parametrize(
    ("family", "horizonless", "allowed"),
    [
        ("f = exp(-2/r); g = 1 - b/r; b = 1..5", True, (3.383, 4.089)),
        (f"{THROAT}0..4", False, (0, 2)),
        (f"{THROAT}0..4", True, (0, 3.187)),
        ("f = 1/(1 - l) - 2/r; l = -0.3..0.3", False, (-0.005, 0.125)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not flat")
def test_limits_on_throats_and_open_ends(family, horizonless, allowed):
    found = surrogate.limits(family, "sgra-vagnozzi", spin=0, horizonless=horizonless)
    assert_allclose(found.allowed_1_sigma, [allowed], atol=1e-3)


def test_limits_hold_on_wide_and_narrow_ranges(cli):
    narrow, wide = (
        surrogate.limits(f"m = 1 + q*r*exp(-q*r); q = 0..{end}", "sgra", spin=0).allowed_2_sigma
        for end in (3, 2000)
    )
    assert len(wide) == 2
    assert_allclose(np.ravel(wide)[:3], np.ravel(narrow)[:3], atol=1e-5)
    family = "f = 1 - 2/r + 1e8*q/r^2; q = 0..1e-8"
    printed = cli("limits", "--source", "sgra-vagnozzi", "--spin", 0, "--spacetime", family).stdout
    assert "0 to 6.395e-09" in printed


@pytest.mark.filterwarnings("ignore:.*mass")
def test_a_mass_other_than_one_is_in_the_json(cli):
    def notes(family):
        printed = cli("limits", "--source", "m87", "--spin", 0, "--spacetime", family, "--json")
        return " ".join(json.loads(printed.stdout)["notes"])

    assert "mass" in notes("f = 1 - 2*(1 + q)/r; q = 0..1")
    assert "mass" not in notes("f = 1 - 2/r + q^2/r^2; q = 0..100")


def test_an_observable_that_fixes_nothing_is_refused_quietly():
    with warnings.catch_warnings(action="error"), pytest.raises(InputError, match="whole curve"):
        surrogate.from_shadow(horizon=1.5, spin=0.75**0.5)


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("f[r_] := 1 - 2/r + w/r^2; w = 0.3", "0.3/r^2"),
        (r"f = 1 - 2/r + \mathrm{e}^{-e r}; e = 3", "exp(-3*r)"),
        (r"f = 1 - 2/r + \frac{\pi\varpi}{r^2}; \varpi = 0.1", "0.1*pi/r^2"),
        (r"f = 1 - 2/r + \tan^{-1}(1/r)/r^3", "atan(1/r)/r^3"),
        (r"f = 1 - 2/r + Q^2_e/r^2; Q_e = 0.6", "0.36/r^2"),
        (r"f = (1 - r_+/r)(1 - r_-/r); r_+ = 1.5; r_- = 0.5", "0.75/r^2"),
        (r"f = 1 - {2 \over r} + {\bar{\alpha} \over r^2}; \bar{\alpha} = 0.2", "0.2/r^2"),
    ],
)
def test_decorated_names(pasted, plain):
    found, right = (surrogate.shadow(0, 1, text).radius for text in (pasted, f"f=1-2/r+{plain}"))
    assert found == pytest.approx(right, rel=1e-9)


def test_two_forms_of_a_letter_are_two_names():
    with pytest.raises(InputError, match="epsilon"):
        surrogate.Spacetime(r"f = 1 - 2/r + \epsilon/r^2 + \varepsilon/r^3; \epsilon = 0.2")


def test_a_decimal_comma_is_read_or_explained(cli):
    with pytest.raises(InputError, match=r"1\.3"):
        surrogate.Spacetime("f = 1 - 2/sqrt(r^2 + l^2); h = r^2 + l^2; l = 1,3")
