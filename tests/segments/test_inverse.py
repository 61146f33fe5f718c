import numpy as np
import pytest
from helpers import columns, reference
from numpy.testing import assert_allclose

import surrogate
from surrogate.segments.inverse import atlas


def misses(found, truth):
    """Each returned solution's largest error."""
    solutions = np.concatenate(
        [np.c_[found.a, found.i, found.r_nl][:, None], found.alternatives], 1
    )
    return np.nan_to_num(abs(solutions - truth[:, None]).max(axis=2), nan=np.inf)


@pytest.mark.parametrize(
    ("low", "high"),
    [((0.05, np.radians(5), 0), (0.998, np.pi / 2, 1)), ((0.8, 0.3, 0), (0.998, np.pi / 2, 0.15))],
    ids=["everywhere", "near the fold"],
)
def test_the_truth_is_found_and_no_row_is_confidently_wrong(low, high):
    truth = np.random.default_rng(3).uniform(low, high, (20_000, 3))
    found = surrogate.invert(surrogate.forward(*truth.T, "exact"))
    errors = misses(found, truth)
    assert np.mean(errors.min(axis=1) <= 1e-5) >= 0.999
    assert np.median(errors.min(axis=1)) <= 1e-8
    assert errors[found.status == "ok", 0].max() <= 1e-3


def test_twins_are_ambiguous_until_z4_is_given():
    table = reference("twins")
    found = surrogate.invert(columns(table, "z1", "z2", "z3"))
    assert (found.status == "ambiguous").all()
    for prefix in ("", "twin_"):
        member = columns(table, *(prefix + name for name in ("a", "i_rad", "r_nl")))
        assert misses(found, member).min(axis=1).max() < 1e-5
        z = surrogate.coefficients(*member.T) @ surrogate.Surrogate.load().basis[:, :4]
        resolved = surrogate.invert(z)
        assert (resolved.status == "ok").all()
        assert misses(resolved, member)[:, 0].max() < 1e-5


@pytest.mark.parametrize(
    "hole",
    [
        (0.990474405282206, 1.3989428739245897, 0.06925473817708191),
        (0.9882528564029667, 1.1434396573331989, 0.07494826903214456),
    ],
)
def test_twins_are_found_when_the_first_descent_stalls(hole):
    found = surrogate.invert([surrogate.forward(*hole, "exact")])
    assert found.status == "ambiguous"
    assert misses(found, np.array([hole])).min() < 1e-6


def test_twins_that_all_but_coincide_are_not_ok():
    z = surrogate.forward(0.9273059121478866, 1.5179849238050505, 0.04896958258491244, "exact")
    assert surrogate.invert(z).status in ("ambiguous", "degenerate")


def test_a_search_takes_over_outside_the_domain():
    found = surrogate.invert(surrogate.forward(0.9999, 1.2, 0.05, "exact"))
    assert found.searched
    assert found.status == "ok"
    assert_allclose([found.a, found.i, found.r_nl], [0.9999, 1.2, 0.05], atol=1e-6)


def test_one_bad_row_does_not_stop_a_batch():
    good, circle = surrogate.forward([0.6, 0], 1.0, 0.4, "exact")
    found = surrogate.invert([good, circle, [np.nan, 0, 0], [np.inf, 0, 0], [1, 2, 3]])
    assert found.status.tolist() == ["ok", "degenerate", "invalid", "invalid", "no_solution"]
    assert found.a[:2] == pytest.approx([0.6, 0], abs=1e-7)
    assert np.isnan(found.i[1])
    assert found.residual[4] > 1


def test_float32_observables_are_never_confidently_wrong():
    truth = np.random.default_rng(0).uniform((0.05, 0.1, 0), (0.998, 1.57, 1), (300, 3))
    with pytest.warns(UserWarning, match="lost digits"):
        found = surrogate.invert(surrogate.forward(*truth.T, "exact").astype(np.float32))
    assert not ((found.status == "ok") & (misses(found, truth)[:, 0] > 1e-3)).any()


def test_shapes():
    z = surrogate.forward(np.full((2, 4), 0.5), 1.0, 0.5, "exact")
    assert surrogate.invert(z).alternatives.shape == (2, 4, 3, 3)
    with pytest.raises(surrogate.InputError, match="last axis"):
        surrogate.invert(z[..., :2])


def test_the_default_forward_inverts_to_its_own_hole(recwarn):
    found = surrogate.invert(surrogate.forward(0.1, 0.1, 0.5))
    assert (found.status, found.i) == ("ok", pytest.approx(0.1, abs=1e-4))
    assert not recwarn


def test_z_that_has_lost_digits_is_never_ok():
    holes = np.random.default_rng(0).uniform((0.1, 0.1, 0), (0.99, 1.5, 1), (500, 3))
    exact = surrogate.forward(*holes.T)
    for z in (surrogate.forward(*holes.T, "auto"), exact.round(12), exact.astype("f4").tolist()):
        with pytest.warns(UserWarning, match="method='exact'") as caught:
            assert not np.isin(surrogate.invert(z).status, ["ok", "ambiguous"]).any()
        assert caught[0].filename == __file__


def test_a_mapped_fold_loses_no_twin(monkeypatch):
    hayward = surrogate.Spacetime("hayward:0.7")
    holes = np.random.default_rng(1).uniform((0.8, 0.3, 0), (0.999, 1.57, 0.1), (150, 3))
    holes[:, 0] *= hayward.spin_limit
    z = surrogate.forward(*holes.T, spacetime=hayward)
    mapped = surrogate.invert(z, spacetime=hayward)
    monkeypatch.setattr(atlas, "atlas_for", lambda *_: None)
    searched = surrogate.invert(z, spacetime=hayward)
    assert (searched.status == "ambiguous").sum() > 10
    assert mapped.searched.mean() < 0.1 < 0.9 < searched.searched.mean()
    assert (mapped.status == searched.status).all()
    assert misses(mapped, holes).min(axis=1).max() < 1e-5


@pytest.mark.parametrize("spacetime", [None, "bardeen:0.3"])
@pytest.mark.parametrize("hole", [(0.6, 1.0, 0.4), (0.85, 2.5, 0.02), (0.2, 1.5705, 0.9999)])
def test_the_jacobian_is_that_of_forward(hole, spacetime):
    steps = 1e-5 * np.eye(3)
    ahead, behind = (surrogate.forward(*(hole + s).T, spacetime=spacetime) for s in (steps, -steps))
    slopes = (ahead - behind).T / 2e-5
    assert_allclose(surrogate.jacobian(*hole, spacetime=spacetime), slopes, rtol=1e-6, atol=2e-9)


def test_the_jacobian_at_the_bounds():
    slopes = surrogate.jacobian([0, 0.5], 1.0, 0)
    assert abs(slopes[0]).max() < 1e-10
    assert np.isinf(slopes[1, :, 2]).all()
    with pytest.raises(surrogate.InputError, match="largest spin"):
        surrogate.jacobian(1, 1, 0.5)


@pytest.mark.parametrize("row", [(0.999997, 0.589613, 0.086071), (0.999997, 0.543984, 0.091347)])
def test_a_twin_next_to_the_extremal_spin_is_not_missed(row):
    found = surrogate.invert(surrogate.forward(*row, "exact"))
    assert found.status == "ambiguous"
    assert np.nanmin(abs(np.r_[found.i, found.alternatives[:, 1]] - row[1])) < 1e-3


def test_no_extremal_hole_is_taken_for_its_twin():
    i, r_nl = np.array([[0.82891, 0.836, 0.80469], [0.00052, 0.00074, 0.00362]])
    found = surrogate.invert(surrogate.forward(1, i, r_nl, "exact"))
    assert ((found.status != "ok") | (abs(found.i - i) < 1e-4)).all()


@pytest.mark.parametrize("component", range(3, 8))
def test_a_further_component_that_contradicts_the_solution_is_not_ok(component):
    z = surrogate.coefficients(0.6, 1.0, 0.4) @ surrogate.Surrogate.load().basis
    assert surrogate.invert(z).status == "ok"
    z[component] += 0.01
    assert surrogate.invert(z).status == "no_solution"
