"""The telescope and the imager, apart from any network."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from helpers import ROOT, STORED
from numpy.testing import assert_allclose
from scipy import ndimage, signal

import surrogate
from surrogate.core import known_sources as sources
from surrogate.inputs.load import load
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.vlbi.imager import cost, fourier
from surrogate.vlbi.imager.averaging import by_scan
from surrogate.vlbi.imager.imaging import reconstruct, usable
from surrogate.vlbi.imager.problem import HALO, Imager, freedom
from surrogate.vlbi.imager.settings import Round
from surrogate.vlbi.ring_test import closure_cost, components, non_ring_models
from surrogate.vlbi.telescope import arrays, galactic_centre
from surrogate.vlbi.telescope.visibilities import RECORD

UAS = u.uas.to("rad")


def averages(source, theta_g=4.0):
    records = by_scan(load(source).content)[0].records
    return records[usable(records, theta_g)]


@pytest.fixture(scope="module")
def hole():
    return surrogate.simulate_image(
        0.8, 0.9, pixels=128, field=32, position_angle=1.0, outer_radius=np.inf
    )


@pytest.fixture(scope="module")
def records(hole):
    return averages(surrogate.observe(hole, theta_g=4))


def test_a_gaussian_east_and_north_of_the_middle_has_the_analytic_visibilities():
    x = (np.arange(128) - 63.5) / 2
    spot = np.exp(-((x + 6) ** 2 + (x[:, None] - 3) ** 2) / 18)  # east is to the left
    data = surrogate.observe(SimulatedImage(spot, 0.5), theta_g=1, flux=2, ideal=True)
    rows = data.visibilities().records
    east, north = rows["u"] * UAS, rows["v"] * UAS
    exponent = -18 * np.pi**2 * (east**2 + north**2) + 2j * np.pi * (6 * east + 3 * north)
    assert_allclose(rows["value"], 2 * np.exp(exponent), atol=2e-4)


def test_the_noise_is_the_radiometers_and_the_baselines_are_bhexs(hole):
    ideal, noisy = (
        surrogate.observe(hole, ideal=choice, jet=0, gain_error=0).visibilities()
        for choice in (True, False)
    )
    rows = ideal.records
    pairs = np.sort(np.array(ideal.stations)[[rows["first"], rows["second"]]], axis=0).T
    wanted = np.sqrt(63 * 19400 / (4 * 8e9 * 600)) / 0.75  # ALMA is a little noisier at 240 GHz
    assert rows["sigma"][(pairs == ("ALMA", "BHEX")).all(axis=1)] == pytest.approx(wanted, rel=0.07)
    to_orbit = ideal.lengths[(pairs == "BHEX").any(axis=1)] / 1e9
    assert (to_orbit.min(), to_orbit.max()) == pytest.approx((14, 26), abs=1.5)
    strong = abs(rows["value"]) > 10 * rows["sigma"]
    misses = ((abs(noisy.records["value"]) - abs(rows["value"])) / rows["sigma"])[strong]
    assert misses.std() == pytest.approx(1, abs=4 / np.sqrt(2 * len(misses)))


def test_a_station_turns_with_the_sidereal_time_and_the_equator_precesses():
    """At 0h UT on 10 April 1987 that was 13h 10m 46.37s (Meeus, Astronomical Algorithms)."""
    found = arrays.Station("", (1.0, 0, 0), 1, 1).positions(np.array([46895.0]))[0]
    of_date = SkyCoord("13h10m46.37s 0d", frame="fk5", equinox="J1987.27")
    assert found == pytest.approx(of_date.icrs.cartesian.xyz.value, abs=1e-5)


def test_scattering_has_the_published_size():
    def left(length, frequency):
        rows, angles = np.zeros(2, RECORD), np.radians([81.9, 171.9])
        rows["u"], rows["v"], rows["frequency"] = (
            *(length * f(angles) for f in (np.sin, np.cos)),
            frequency,
        )
        return galactic_centre.scattering(rows)

    widths = np.array([1380, 703]) * (29.98 / 230) ** 2 * UAS
    gaussian = np.exp(-((np.pi * widths * 1e9) ** 2) / (4 * np.log(2)))
    assert_allclose(left(1e9, 230e9), gaussian, atol=3e-3)
    # From the model of Johnson et al. 2018, as eht-imaging computes it.
    assert_allclose(
        [left(4e9, 230e9), left(8e9, 230e9)], [[0.588, 0.855], [0.208, 0.611]], atol=1e-3
    )


@pytest.mark.parametrize("source", sources.SOURCES.values(), ids=sources.SOURCES)
def test_a_source_is_known_in_either_equinox(source):
    old = SkyCoord(*source.sky, unit="deg").fk4
    assert (old.ra.deg, old.dec.deg) == pytest.approx(source.sky_1950, abs=1e-3)


def test_a_scan_of_two_stations_adds_no_freedom_and_takes_none(records):
    lone = records[:1].copy()
    lone["mjd"] = records["mjd"].max() + 0.1
    assert freedom(np.r_[records, lone]) == freedom(records)


def test_the_fast_transform_is_the_direct_sum_and_has_its_transpose():
    rng = np.random.default_rng(0)
    across, up = rng.uniform(0, 0.9, 50), rng.uniform(-0.9, 0.9, 50)
    reconstruction, pulls = (rng.random(shape, np.float32) for shape in ((64, 64), (2, 50)))
    reconstruction *= HALO.reshape(64, 64) / (reconstruction.ravel() @ HALO)
    plan, values, back = fourier.make_plan(across, up), 0 * pulls, 0 * reconstruction
    fourier.forward(plan, reconstruction, *values)
    waves = (np.exp(2j * np.pi * np.outer(k, fourier.AXIS)) for k in (up, across))
    assert_allclose([1, 1j] @ values, np.einsum("yx,ky,kx->k", reconstruction, *waves), atol=1e-3)
    fourier.adjoint(plan, *pulls, back)
    assert (back * reconstruction).sum() == pytest.approx((pulls * values).sum(), abs=1e-5)


@pytest.mark.parametrize("part", ["pixels", "sizes", "phases", "steady sizes"])
def test_the_gradient_is_the_slope_of_the_cost(records, part):
    imager, rng = Imager(records, 4.0), np.random.default_rng(0)
    x = imager.unknowns(HALO)
    imager.descend(x, Round(5, 0.03, 0.1))
    x += 0.03 * rng.standard_normal(len(x), np.float32)
    gradient, ends = 0 * x, np.cumsum([0, cost.PIXELS, imager.count, imager.count, len(x)])
    cost.cost(imager.problem, x, gradient)
    which = ["pixels", "sizes", "phases", "steady sizes"].index(part)
    step, rows = 0 * x, slice(*ends[which : which + 2])
    # Half along the gradient, so that the change stands well above float32's rounding.
    step[rows] = (
        np.sign(gradient[rows]) * rng.random(len(step[rows])) * (0.002 if which == 2 else 0.01)
    )
    ahead, behind = (cost.cost(imager.problem, x + sign * step, 0 * x) for sign in (1, -1))
    assert (ahead - behind) / 2 == pytest.approx(gradient @ step, rel=0.01)


@pytest.mark.parametrize("disc", [False, True])
def test_a_shapes_gradient_is_the_slope_of_its_cost(records, disc):
    trial = non_ring_models._shape_data(
        closure_cost.in_order(records[:200]), reconstruct(records, 4.0)
    )
    x = np.float32([-0.5, 0.2, 0.1, 0.5, 0.1, 0.4, 0.1, -1.5, 2, -1, 0.6, -0.2, 0.5, 0.2])
    gradient = 0 * x
    components.shape_cost(trial, x, disc, gradient)
    slopes = [
        np.subtract(
            *(components.shape_cost(trial, x + sign * step, disc, 0 * x) for sign in (1, -1))
        )
        for step in np.eye(len(x), dtype=np.float32) * np.float32(0.002)
    ]
    assert_allclose(np.divide(slopes, 0.004), gradient, atol=0.03 * abs(gradient).max())


def test_the_imager_makes_the_reconstruction_that_its_network_was_checked_on(records):
    """If this fails, check the network's calibration again, and only then store the new one."""
    stored, found = np.load(STORED / "picture.npy"), reconstruct(records, 4.0).image.data
    match = signal.correlate(*(data / np.linalg.norm(data) for data in (found, stored))).max()
    assert (match > 0.99, found.sum()) == (True, pytest.approx(stored.sum(), rel=0.02))


def test_the_reconstruction_is_the_image_the_right_way_up_and_always_the_same(hole, records):
    reconstruction = reconstruct(records, 4.0)
    assert reconstruction.misfit < 1.5
    assert reconstruction.image.data.min() > 0
    assert reconstruction.image.data.sum() == pytest.approx(0.6, rel=0.1)
    assert (reconstruct(records.copy(), 4.0).image.data == reconstruction.image.data).all()

    def match(truth):
        pair = [ndimage.gaussian_filter(data, 1.4) for data in (reconstruction.image.data, truth)]
        return signal.correlate(*(data / np.linalg.norm(data) for data in pair)).max()

    truth = hole.data.reshape(64, 2, 64, 2).mean(axis=(1, 3))
    assert match(truth) > 0.98 > 0.93 > match(truth[::-1, ::-1])


def test_the_gain_of_a_dish_in_orbit_does_not_stand_in_for_a_sharp_ring():
    """A blurred image with a great gain fits these data too, and is smoother."""
    faint_ring = surrogate.simulate_image(0.3, 0.3, pixels=100, field=26, optical_depth=1.5)
    data = surrogate.observe(faint_ring, theta_g=4, frequency=320, gain_error=0.1)
    reconstruction = reconstruct(averages(data), 4.0)
    far = reconstruction.records["u"] ** 2 + reconstruction.records["v"] ** 2 > 2e10**2
    gains = abs(reconstruction.records["value"] / reconstruction.calibrated)[far]
    assert np.median(gains) == pytest.approx(1, abs=0.35)


def test_m87_on_11_april_2017_is_a_ring_of_42_uas_that_is_bright_in_the_south(shared):
    path = shared / "visibilities" / "real" / "m87_2017_101_lo.uvfits"
    light = reconstruct(averages(path, 4.4), 4.4).image.data
    angles, radii = np.linspace(0, 2 * np.pi, 36, endpoint=False), np.arange(8, 35, 0.5)
    arms = np.outer(np.exp(1j * angles), radii) / 2.2  # in pixels

    def about(centre):
        places = centre + arms
        return ndimage.map_coordinates(light, [places.imag, places.real], order=1)

    centres = [complex(x, y) for x in np.arange(27, 37, 0.5) for y in np.arange(27, 37, 0.5)]
    ring = about(min(centres, key=lambda centre: radii[about(centre).argmax(axis=1)].std()))
    assert 2 * radii[ring.argmax(axis=1)].mean() == pytest.approx(42, abs=3)
    assert ring[18:].sum() > 1.3 * ring[:18].sum()


def test_the_networks_file_is_small():
    assert (ROOT / "exported_models" / "visibilities.onnx").stat().st_size < 10**7
