"""Limits with a source's own distance, several critical curves, and two constants."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import surrogate
from surrogate import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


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
        assert "several critical curves" in " ".join(found.notes)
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
