"""No printed number may move with the solver's grid, or with the range that was typed."""

import re
from unittest import mock

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import surrogate
from surrogate import InputError
from surrogate.core.ranges import overlap

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# Each has a range of q, and the values in it at which something is marginal or changes its kind.
FAMILIES = {
    "f = (1 - 2/(q*r))^q; h = r^2*(1 - 2/(q*r))^(1-q)": (0.2, 1, [5**-0.5 + 1e-5, 0.5, 1]),
    "f = 1 - 2/sqrt(r^2 + q^2); h = r^2 + q^2": (0, 7, [2, 3, 6]),
    "f = 1 - 2/r + q/r^2": (0, 2, [1, 1.124999, 1.125, 1.24999]),
    "f = 1; h = r^2 + q^2": (0.5, 4, [1]),
    "f = exp(-2/r); g = 1 - q/r": (0.5, 4, [1, 2]),
    "f = (1 - 2/r + q^2)/(1 + q^2); g = 1 - 2/r": (0, 1, [0.01, 0.5**0.5]),
    "m = (r^2/(r^2 + q^2))^1.5": (0, 1.2, [0.7698, 0.8586]),
    "f = 1 - 2/r; h = r*(r - q)": (0, 3, [1.999, 2.5]),
    "f = 1 - 2/r - q*r": (0, 0.1, [0.005, 0.007]),
    "f = 1 - 2/r + q*exp(-2*r)": (0, 9, [7.6]),
}
NUMBER = r"-?\d+\.?\d*(?:e[-+]\d+)?"


@st.composite
def members(draw):
    text = draw(st.sampled_from(list(FAMILIES)))
    low, high, special = FAMILIES[text]
    return text, draw(st.sampled_from(special) | st.floats(low, high).map(lambda q: round(q, 3)))


def finely():
    """A metric that is taken for rough is searched on grids that are up to fifteen times finer."""
    return mock.patch("surrogate.spacetimes.roughness.is_rough", return_value=True)


def printed(text, q):
    """The words and the numbers of a report's tables and their notes, for one member."""
    paper, cells = surrogate.report(text, q=[q]), []
    for name in ("orbits", "bands", "lensing", "spinning"):
        try:
            cells += [cell for row in paper.table(name) for cell in row.values()]
        except InputError as error:
            cells.append(str(error))
    whole = " | ".join(map(str, cells))
    return re.sub(NUMBER, "#", whole), list(map(float, re.findall(NUMBER, whole)))


def with_special_values(test):
    for text, (_, _, special) in FAMILIES.items():
        for q in special:
            test = example((text, q), 2.0)(test)
    return test


@settings(max_examples=15)
@with_special_values
@given(members(), st.floats(0.01, 30))
def test_tables(member, wider):
    (text, q), (low, high, _) = member, FAMILIES[member[0]]
    words, numbers = printed(f"{text}; q = {low}..{high}", q)
    with finely():
        others = [printed(f"{text}; q = {low}..{high}", q)]
    others.append(printed(f"{text}; q = {q}..{q + wider * (high - low)}", q))
    for other_words, other_numbers in others:
        assert other_words == words
        assert other_numbers == pytest.approx(numbers, rel=2e-6, abs=1e-7)


@pytest.mark.parametrize("text", [each for each in FAMILIES if "f = 1;" not in each])
def test_limits(text):
    low, high, _ = FAMILIES[text]

    def ends(last):
        found = surrogate.limits(f"{text}; q = {low}..{last}", "sgra", spin=0, horizonless=True)
        lists = found.allowed_1_sigma, found.allowed_2_sigma, found.with_horizon
        return [end for each in lists for pair in overlap(each, [(low, high)]) for end in pair]

    with finely():
        other = ends(low + 7.3 * (high - low))
    assert other == pytest.approx(ends(high), rel=1e-4, abs=1e-15)
