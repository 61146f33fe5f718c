"""The report's figures of the metric show all of each curve, and its rays are the right ones."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import surrogate
from surrogate import InputError
from surrogate.shadows.report import curves

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
JNW = "f = (1 - 2/(n*r))^n; h = r^2*(1 - 2/(n*r))^(1-n); n = 0.1..1"


@pytest.fixture(scope="module")
def schwarzschild():
    return surrogate.report("kerr")


def panel(paper, name):
    axes = paper.figure(name).axes[0]
    return axes, *axes.get_lines()[0].get_data()


def test_the_lapse_is_shown_out_to_three_photon_spheres(schwarzschild):
    axes, r, _ = panel(schwarzschild, "lapse")
    assert (r[0], *axes.get_xlim(), *axes.get_ylim()) == pytest.approx((0.01, 0, 9, -1, 1.1))
    # This one is least at r = q², where it is 1 - 1/q².
    axes, _, _ = panel(surrogate.report("f = 1 - 2/r + q^2/r^2; q = 0.9"), "lapse")
    assert axes.get_ylim()[0] == pytest.approx(1 - 1 / 0.81 - 0.05, abs=1e-4)
    axes, _, f = panel(surrogate.report("f = 1 - 2/r + 0.05*r^2"), "lapse")
    assert axes.get_ylim()[1] == pytest.approx(1.1 * f[-1])


def test_the_potential_starts_at_the_horizon_and_leaves_room_over_its_peak(schwarzschild):
    axes, r, _ = panel(schwarzschild, "potential")
    assert (r[0], r[-1], *axes.get_ylim()) == pytest.approx((2, 9, 0, 1.5 / 27))


@pytest.mark.parametrize("name", ["lapse", "potential"])
def test_a_curve_starts_just_outside_a_singularity(name):
    _, r, values = panel(surrogate.report(JNW, q=[0.8]), name)
    assert r[0] == pytest.approx(2.5)
    assert np.isfinite(values).all()


def test_the_deflection_is_shown_up_to_one_and_a_half_turns(schwarzschild):
    axes, impacts, _ = panel(schwarzschild, "deflection")
    assert axes.get_ylim() == pytest.approx((0, 3 * math.pi))
    assert 15 < impacts[-1] < 30


def test_the_rays_fill_the_lensed_bands_and_turn_where_they_should(schwarzschild):
    (member,) = schwarzschild._subject.members
    fan = curves._fan(schwarzschild._subject, 10.0, member)
    places, turns = fan[1], fan[2]
    # Gralla, Holz and Wald (2019) give the bands.
    lensed, ring = np.linspace(5.0151, 6.1676, 8)[1:-1], np.linspace(5.1878, 5.2279, 8)[1:-1]
    impacts = np.r_[np.linspace(0.01, 10, 45), lensed, ring]
    assert_allclose(turns[:51], surrogate.paths(impacts[:51]).turns, atol=0.002)
    assert (turns[51:] > 1.25).all()
    closest = max(np.roots([1, 0, -100, 200]))
    assert abs(places[44]).min() == pytest.approx(closest, rel=1e-3)
    assert np.ptp(np.unwrap(np.angle(places[0]))) < 0.01


def test_a_near_observer_sees_no_ray_beyond_its_sky():
    subject = surrogate.report("f = 1 - 2/r - 0.02*r^2")._subject
    (member,) = subject.members
    assert np.isfinite(curves._fan(subject, 50.0, member)[2]).all()


def test_the_flux_is_shown_to_eight_iscos_and_by_its_logarithm_if_the_peaks_differ():
    family = "f = 1 - 2/r + q/r^2; q = -40..1"
    axes, r, _ = panel(surrogate.report(family, q=[0, 0.5]), "flux")
    assert (axes.get_yscale(), r[-1]) == ("linear", pytest.approx(48))
    axes, _, _ = panel(surrogate.report(family, q=[-40, 1]), "flux")
    least, most = (line.get_ydata().max() for line in axes.get_lines())
    assert (axes.get_yscale(), axes.get_ylim()) == ("log", pytest.approx((least / 20, 2 * most)))


@pytest.mark.parametrize(
    ("text", "q", "words"),
    [
        (JNW, 0.3, "stable down to where"),
        ("f = 1; h = r^2 + l^2; l = 1..3", 2, "no circular orbit"),
    ],
)
def test_a_disc_needs_an_isco(text, q, words):
    with pytest.raises(InputError, match=words):
        surrogate.report(text, q=[q]).figure("flux")


def test_a_figure_of_paths_has_a_line_for_each_ray():
    found = surrogate.paths([4.0, 6.0])
    assert repr(found) == "<Paths of 2 rays, of which 1 fall in>"
    kinds = found.plot().axes[0].collections
    nearest = sorted(np.hypot(*ray.T).min() for kind in kinds for ray in kind.get_segments())
    assert nearest == pytest.approx([2, max(np.roots([1, 0, -36, 72]))], rel=0.01)


def test_a_ray_comes_in_above_the_axis_and_leaves_bent_toward_the_black_hole():
    ray = surrogate.paths(10.0)
    way_in, way_out = np.diff(ray.x + 1j * ray.y)[[0, -1]]
    assert (ray.x[0] > 100, ray.y[0]) == (True, pytest.approx(10, rel=0.01))
    assert np.angle(way_out / way_in) == pytest.approx(ray.deflection, abs=0.01)


def test_an_image_shows_the_lensed_band_with_room_about_it(schwarzschild):
    axes = next(axes for axes in schwarzschild.figure("sphere").axes if axes.images)
    assert 6.17 < axes.images[0].get_extent()[1] < 20
