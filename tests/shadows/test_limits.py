"""Limits with a source's own distance, several critical curves, and two constants."""

import json
import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

import surrogate
from surrogate import InputError
from surrogate.spacetimes.notes import Code

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CHARGE = "f = 1 - 2/r + q^2/r^2; q = 0..1"
JNW = "f = (1 - 2/(n*r))^n; h = r^2*(1 - 2/(n*r))^(1-n); n = 0.3..1"


def codes(found):
    return {note.code for note in found.notes}


def test_a_source_fixes_the_observer():
    family = "f = 1 - 2/r - L*r^2/3; L = 0..0.01"
    with pytest.raises(InputError, match="observer"):
        surrogate.limits(family, "sgra", observer=20)
    assert 2e-22 < surrogate.limits(family, "sgra").allowed_1_sigma[0][1] < 8e-22


def test_a_value_is_excluded_only_if_every_curve_is():
    family = "f = 1 - 2/r + c*exp(-2*r); c = 7.55..7.65"
    impacts = surrogate.orbits(0, family, q=7.6).critical_impacts[:2]
    for impact in impacts:
        found = surrogate.limits(family, deviation=(impact / math.sqrt(27) - 1, 1e-4), spin=0)
        assert any(low < 7.6 < high for low, high in found.allowed_1_sigma)
        assert Code.SEVERAL_CURVES in codes(found)
    between = impacts.mean() / math.sqrt(27) - 1, 1e-4
    allowed = surrogate.limits(family, deviation=between, spin=0).allowed_1_sigma
    assert not any(low < 7.6 < high for low, high in allowed)


def test_the_region_of_two_constants(cli):
    """Only their sum counts here, so each row is the one constant's limit, moved."""
    options = "--source", "sgra", "--spin", 0, "--json", "--spacetime"
    two = "f = 1 - 2/r + (q + w)/r^2; q = -1..1; w = -0.2..0.2"
    rows = json.loads(cli("limits", *options, two, "--plot", "region.pdf").stdout)["rows"]
    one = json.loads(cli("limits", *options, "f = 1 - 2/r + q/r^2; q = -1..1").stdout)
    assert len(rows) >= 40
    for row in rows:
        assert_allclose(np.add(row["allowed_1_sigma"], row["value"]), one["allowed_1_sigma"], 1e-5)
    cli("shadow", 0.3, 90, "--spacetime", two, "--map", "area", "--steps", 6, "--plot", "map.pdf")
    assert all(Path(f"{name}.pdf").stat().st_size > 5000 for name in ("region", "map"))
    with pytest.raises(InputError, match="one"):
        surrogate.fit(surrogate.critical_curve(0.5, 1, 50), spacetime=two)


def test_each_call_names_its_metric_as_it_was_typed():
    for text in ("f = 1 - 2/r + q/r^2; q = 0..1", "f=1-2/r+q/r^2;q=0..1"):
        named = surrogate.limits(text, "sgra", spin=0).to_dict()["spacetime"]
        assert named == str(surrogate.Spacetime(text))


def test_a_narrow_band_of_the_second_constant_is_found():
    def deviation(b):
        potential = minimize_scalar(lambda r: -(1 - 2 / r + b / r**3) / r**2, bounds=(2, 9)).fun
        return (-27 * potential) ** -0.5 - 1

    text = "f = 1 - 2/r + q^2/r^2 + b/r^3; q = 0..0.5; b = -500..530"
    found = surrogate.limits(text, "sgra", spin=0)
    edge = brentq(lambda b: deviation(b) - 0.03, -5, 0)
    at_no_charge = [
        row.value for row in found.rows if row.allowed_1_sigma[:1] and not row.allowed_1_sigma[0][0]
    ]
    assert edge < min(at_no_charge) < edge + 0.15
    assert 0 in at_no_charge
    assert Code.EXCLUDES_ALL not in codes(found)
    assert found.plot().axes[0].get_ylim()[1] < 5
    assert len(str(found).splitlines()) < len(found.rows)


def test_two_constants_keep_every_rows_notes_and_leave_the_warnings_alone(monkeypatch):
    """Only rows far from the last have a mass that is not 1, or a second photon sphere."""
    text = "f = 1 - 2*(1 - k)/r + c*exp(-2*r); c = 7..8; k = -0.1..0"
    monkeypatch.setattr(warnings, "catch_warnings", None)
    found = surrogate.limits(text, "sgra", spin=0)
    monkeypatch.undo()
    assert {Code.OTHER_MASS, Code.SEVERAL_CURVES} <= codes(found)
    assert len(codes(found)) == len(found.notes)
    assert pickle.loads(pickle.dumps(found.notes))[0].code == found.notes[0].code


def test_a_shadow_is_measured_in_its_own_mass():
    ours = surrogate.limits(CHARGE, "sgra").allowed_1_sigma[0][1]
    heavy = surrogate.limits("f = 1 - 3/r + q^2/r^2; q = 0..1.5", "sgra")
    assert heavy.allowed_1_sigma == [(0, pytest.approx(1.5 * ours))]
    # Moffat's gravity has the mass 1 + α, and a charge whose square is α/(1 + α) of that.
    moffat = surrogate.limits("f = 1 - 2*(1 + α)/r + α*(1 + α)/r^2; α = 0..5", "sgra")
    assert moffat.allowed_1_sigma == [(0, pytest.approx(ours**2 / (1 - ours**2)))]
    assert (moffat.to_dict()["mass"], Code.EXCLUDES_ALL in codes(moffat)) == (None, False)


@pytest.mark.parametrize(
    ("text", "mass"),
    [
        ("f = 1 - 2/r + k/r*ln(r/k); k = 0.001..0.5", 1),
        ("f = 1 - 3/r - k*r^2; k = 0..0.01", 1.5),
        ("f = 1; h = r^2 + k^2; k = 1..8", 1),
    ],
)
def test_a_metric_with_no_mass_to_measure_is_refused_until_one_is_given(text, mass):
    with pytest.raises(InputError, match="--mass"):
        surrogate.limits(text, "sgra", horizonless=True)
    assert surrogate.limits(text, "sgra", horizonless=True, mass=mass).allowed_1_sigma


def test_a_tolerance_is_no_interval():
    found = surrogate.limits(JNW, "sgra")
    assert found.with_horizon == found.allowed_1_sigma == [(1, 1)]
    assert Code.ISOLATED_HORIZON in codes(found)
    assert found.plot().axes[0].get_xlim() == (0.3, 1)
    # This formula is 0/0 at α = 0, and only rounding next to it.
    gauss_bonnet = "f = 1 + r^2/(2*α)*(1 - sqrt(1 + 8*α/r^3)); α = 0..2"
    assert surrogate.limits(gauss_bonnet, "sgra").with_horizon == [(0, pytest.approx(1))]


def test_the_limit_on_a_naked_singularity():
    def deviation(n):
        return (1 + 2 * n) / n * ((2 * n - 1) / (2 * n + 1)) ** (0.5 - n) / math.sqrt(27) - 1

    edge = brentq(lambda n: deviation(n) + 0.15, 0.501, 1)
    found = surrogate.limits(JNW, "sgra", horizonless=True)
    assert found.allowed_1_sigma == [(pytest.approx(edge), 1)]


def test_an_extreme_between_the_steps_of_spin_is_found():
    """Here the shadow is largest at a middling spin."""
    text = "delta = r^2 - 2*r + a^2; p = (r^2 + a^2)*(1 + b*a*(0.9 - a)/r^3); h = r^2; b = 0..9"
    edge = surrogate.limits(text, deviation=(0.03, 0.01)).allowed_1_sigma[0][0]
    spins, tilts = np.linspace(0, 1, 201)[:, None], np.linspace(0, math.pi / 2, 7)
    greatest = surrogate.shadow(spins, tilts, text, q=edge).schwarzschild_deviation.max()
    assert greatest == pytest.approx(0.02, abs=3e-6)


def test_the_unit_of_time_does_not_change_a_limit():
    """Damour and Solodukhin's wormhole, as they wrote it and with f = 1 far away."""
    first, second = (
        surrogate.limits(f"f = {f}; g = 1 - 2/r; l = 0..1", "sgra", horizonless=True)
        for f in ("1 - 2/r + l^2", "1 - 2/((1 + l^2)*r)")
    )
    assert_allclose(first.allowed_1_sigma, second.allowed_1_sigma, 1e-5)


def test_in_a_cone_the_mass_is_that_of_papers_and_a_note_says_so():
    found = surrogate.limits("f = 1 - k - 2/r; k = 0..0.5", "sgra")
    assert found.allowed_1_sigma == [(0, pytest.approx(1 - 1 / 1.03))]
    assert Code.CONICAL_MASS in codes(found)
    with pytest.raises(InputError, match="--mass"):
        surrogate.limits("f = (1 - k)*(1 - 2/r); k = 0..0.5", "sgra")


def test_rounding_far_away_is_no_mass():
    text = "f = 1 + r^2/(2*α)*(1 - sqrt(1 + 8*α/r^3)) + q^2/r^2; q = 0..1; α = 1e-6"
    found, ours = (surrogate.limits(each, "sgra", spin=0) for each in (text, CHARGE))
    assert_allclose(found.allowed_1_sigma, ours.allowed_1_sigma, 1e-5)


def test_a_shadow_that_shrinks_with_q_is_there_down_to_0():
    found = surrogate.limits("f = 1; h = r^2 + q^2; q = 0..10", "sgra", horizonless=True, mass=1)
    assert "with a shadow   q from 0 to 10\n" in str(found)


def test_a_mass_beyond_the_search_over_spins_is_refused():
    with pytest.raises(surrogate.InputError, match="units of the mass"):
        surrogate.limits("m = 5 - q^2/(2*r); q = 0..1", "m87")
