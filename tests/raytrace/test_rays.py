"""The ray tracer, against values that are not its own."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import reference
from numpy.testing import assert_allclose

import surrogate
from surrogate.raytrace.flow import Flow
from surrogate.raytrace.transfer import trace, with_depths

FLAT = {"inner_slope": 0, "outer_slope": 0, "cut_off": 1e9}


def test_a_keplerian_disc_matches_aart():
    """Our angular momentum is a fit to Kepler's over the band, good to 0.5%."""
    aart, a, r = reference("aart_disc"), 0.7, np.linspace(4.2, 8.5)
    kepler = (r**2 - 2 * a * r**0.5 + a**2) / (r**0.75 * (r**1.5 - 3 * r**0.5 + 2 * a) ** 0.5)
    rotation, rest = np.polyfit(r, kepler * r**0.5, 1)
    motion = {"rotation": rotation, "excess": rest / rotation / 2, "plunge_radius": 2, "infall": 0}
    disc = Flow(height=0, peak_radius=6, band=0.15, **motion, **FLAT)
    ours = trace(a, np.radians(60), aart["alpha"] + 1j * aart["beta"], [disc]).intensity[0]
    assert aart["intensity"].max() > 1
    assert_allclose(ours, aart["intensity"], rtol=0.02, atol=0.01)


def test_lensed_rings_lie_where_kgeo_puts_them(shared):
    paths = sorted((shared / "traces").glob("ring_kgeo_*"))
    assert paths
    for path in paths:
        a, i, radius, order = map(float, re.findall(r"(?:a|i|rs|n)([\d.]*\d)", path.stem))
        points = np.loadtxt(path, delimiter=",", skiprows=1) @ [1, 1j]
        weights = {"direct": 0, "first_image": order == 1, "higher_images": order == 2}
        # The ratio of these two flows' light is the radius at which a ray meets their band.
        disc = Flow(height=0, peak_radius=radius, band=0.02, **weights, **FLAT)
        flows = [replace(disc, inner_slope=1, outer_slope=1), disc]
        sloped, flat = trace(a, np.radians(i), points, flows).intensity
        assert np.quantile(abs(sloped / flat - 1), 0.95) < 1e-3, path.name
        assert np.median(flat) > 1e-3, path.name


@pytest.mark.parametrize(("a", "i"), [(0, 0.8), (0.5, 0), (0.9, 1.2), (0.95, 1.5), (0.7, 2.5)])
def test_rays_escape_outside_the_critical_curve_and_not_inside(a, i):
    """A ray that escapes passes twice through a distant shell of gas."""
    curve = surrogate.critical_curve(a, i, 24) @ [1, 1j]
    outward = (curve - curve.mean()) / abs(curve - curve.mean())
    screen = curve + np.outer([-0.4, -0.002, 0.01], outward)
    shell = Flow(height=1e3, band=0.15, peak_radius=9, rotation=0, infall=0)
    captured, inside, outside = trace(a, i, screen, [shell]).depth[0]
    assert (inside / captured).max() < 1.1 < 1.5 < (outside / captured).min()


def test_seen_from_below_is_the_mirror_image():
    above, below = (
        surrogate.simulate_image(0.8, i, flow="jet", pixels=48).data for i in (1, np.pi - 1)
    )
    assert_allclose(below[::-1], above, atol=2e-3)
    assert above[:, :24].sum() > 2 * above[:, 24:].sum()  # the left side approaches


def test_opacity_hides_the_photon_ring():
    curve = surrogate.critical_curve(0.5, 0.3, 32) @ [1, 1j]
    screen = np.outer([1.002, 0.95], curve)
    flows = with_depths(0.5, 0.3, [Flow(), Flow()], [0, 100])
    clear, opaque = (
        on.mean() / inside.mean() for on, inside in trace(0.5, 0.3, screen, flows).intensity
    )
    assert opaque < 1.2 < 2 < clear


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hieght": 1}, "no 'hieght'"),
        ({"height": 0.01}, "0.06"),
        ({"pixels": 10**5}, "2048"),
        ({"flow": "thin", "tilt": 0.1}, "thin disc"),
        ({"blur": np.nan}, "blur"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(surrogate.InputError, match=message):
        surrogate.simulate_image(0.5, 1, **options)


def test_resting_gas_seen_face_on_is_redshifted_by_the_lapse():
    """Such rays have no angular momentum, and nor has the gas."""
    a, found = 0.9, surrogate.rays(0.9, 0, np.array([4.0, 8.0]), 0, flow="disc", motion="static")
    r = found.radius[..., 0]
    delta = r**2 - 2 * r + a**2
    lapse = np.sqrt(delta * r**2 / ((r**2 + a**2) ** 2 - a**2 * delta))
    assert found.redshift[..., 0] == pytest.approx(lapse, rel=1e-4)
