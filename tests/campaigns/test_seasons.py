"""The mean image of many nights, and what it says of the photon ring."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import onnxruntime
import pytest
from helpers import ROOT, holds
from matplotlib.figure import Figure
from scipy import ndimage

import surrogate
from surrogate.campaigns.averaging import aligned_mean, shift_between
from surrogate.campaigns.campaign import averaged, each_night
from surrogate.campaigns.opposites import dipole_of
from surrogate.campaigns.panels import against_time
from surrogate.core.image import centred
from surrogate.results.options import as_options
from surrogate.vlbi.telescope.fringes import has_fringes
from surrogate.vlbi.telescope.visibilities import RECORD

A, TILT, THETA_G = 0.9, 0.3, 3.8
FLOW = {"peak_radius": 2.5, "outer_slope": -4.5, "pixels": 96, "field": 24}


def season(count, photon_ring=True, **observing):
    flows = [
        surrogate.simulate_image(A, TILT, turbulence=0.6, seed=k, photon_ring=photon_ring, **FLOW)
        for k in range(count)
    ]
    settings = {"theta_g": THETA_G, "frequency": (240, 320)} | observing
    return [
        surrogate.observe(flow, start=58000 + 8 * k, seed=k, **settings)
        for k, flow in enumerate(flows)
    ]


@pytest.fixture(scope="module")
def nights():
    return season(4)


def test_shifted_images_are_averaged_as_if_they_were_not():
    places = centred(np.empty((64, 64)), 0.5).positions()
    shifts = np.array([0, 1.3 - 0.7j, -0.9 + 1.6j, 0.4j])
    rings = [np.exp(-(((abs(places - shift) - 5) / 0.8) ** 2)) for shift in shifts]
    images = [centred(ring * flux, 0.5) for ring, flux in zip(rings, (1, 2, 3, 40), strict=True)]
    mean = aligned_mean(images, np.full(4, 0.25))
    # SciPy's blur of half a pixel stands for the spline's.
    middle = np.average(places, weights=mean.image.data)
    ring = np.exp(-(((abs(places - middle) - 5) / 0.8) ** 2))
    expected = ndimage.gaussian_filter(ring / ring.sum(), 0.53)
    assert abs(mean.image.data - expected).max() < 0.03 * expected.max()
    assert mean.scatter < 0.03
    images[0] = replace(images[0], data=rings[0] * (1 + 0.8 * np.cos(np.angle(places))))
    assert aligned_mean(images, np.full(4, 0.25)).scatter > 0.15


def test_nights_are_aligned_on_their_ring_and_not_on_a_bright_filament():
    places = centred(np.empty((64, 64)), 0.5).positions()
    ring = np.exp(-(((abs(places) - 5) / 0.6) ** 2))
    first, second = (
        centred(ring + 12 * np.exp(-(abs(places - spot) ** 2)), 0.5) for spot in (7, 7 + 2.5j)
    )
    assert abs(shift_between(first, second)) < 0.15
    mean = aligned_mean([first, second], np.full(2, 0.5)).image.data
    expected = ndimage.gaussian_filter(first.data + second.data, 0.53)
    assert abs(mean / mean.max() - expected / expected.max()).max() < 0.1


def test_the_dipole_points_to_the_bright_side():
    grid = centred(np.empty((64, 64)), 0.5)
    blob = replace(grid, data=np.exp(-(abs(grid.positions() - 8 * np.exp(1j)) ** 2)))
    assert dipole_of(blob) == pytest.approx(np.exp(1j), abs=0.01)


@pytest.mark.parametrize(
    ("low", "high", "key"), [(250, 290, "bright_side_deg"), (-180, 180, "asymmetry")]
)
def test_the_figure_shows_the_bright_side_if_a_night_has_one(low, high, key):
    ring = {
        "bright_side_deg": {"value": 270, "low": low, "high": high},
        "asymmetry": {"value": 0.1, "low": 0, "high": 0.2},
    }
    record = {"method": "visibilities", "epochs": [{"used": True, "mjd": 58000, "ring": ring}]}
    axes = Figure().subplots()
    against_time(record)[1](axes, SimpleNamespace(record=record))
    assert axes.lines[0].get_ydata() == pytest.approx([ring[key]["value"]])


def test_the_direct_image_of_a_thin_disc_is_its_first_crossing():
    thin = {"flow": "thin", "pixels": 48, "field": 20}
    direct = surrogate.simulate_image(0.7, 1.0, photon_ring=False, **thin)
    first = surrogate.simulate_image(0.7, 1.0, first_image=0, higher_images=0, **thin)
    np.testing.assert_allclose(direct.data, first.data, atol=1e-4)


def test_the_direct_image_of_a_thick_flow_has_no_ring():
    """Face-on about Schwarzschild, rays that cross the equator twice have b from 5.02 to 6.17."""
    whole, direct = (
        surrogate.simulate_image(0, 0, photon_ring=each, height=0.1, pixels=100, field=20)
        for each in (True, False)
    )
    lensed = whole.data * whole.peak - direct.data * direct.peak
    radii = abs(centred(lensed, 0.2).positions())
    assert lensed[(radii > 4.7) & (radii < 6.5)].sum() > 0.9 * lensed.sum() > 0
    with pytest.raises(surrogate.InputError, match="without the photon ring"):
        surrogate.simulate_image(0, 0, flow="disc", photon_ring=False)


def test_a_season_finds_the_photon_ring_and_its_diameter(nights):
    found = surrogate.fit(nights, epochs=True, theta_g=(THETA_G, 0.38))
    ring, true = found.photon_ring, 2 * THETA_G * surrogate.shadow(A, TILT).areal_radius
    assert holds(found, A, TILT, found.status)
    assert ring.detected and ring.false_alarm <= 0.005
    assert ring.diameter_uas.low < true < ring.diameter_uas.high < ring.diameter_uas.low + 5
    record = json.loads(json.dumps(found.to_dict()))["photon_ring"]
    assert record["diameter_uas"]["value"] == ring.diameter_uas.value
    assert "photon ring     detected" in str(found)
    assert any("a ring of gas" in text for text in found.assumptions)
    profile = next(axes for axes in found.plot().axes if axes.get_xlabel() == "radius [µas]")
    radii, light = profile.lines[0].get_data()
    assert radii[light.argmax()] == pytest.approx(true / 2, rel=0.12)
    assert profile.lines[1].get_xdata()[0] == pytest.approx(true / 2, rel=0.05)


def test_no_photon_ring_is_claimed_where_there_is_none_or_it_cannot_be_seen(nights):
    direct = surrogate.fit(season(4, photon_ring=False), epochs=True).photon_ring
    assert direct is None or (direct.detected, direct.diameter_uas) == (False, None)
    ground = season(2, array="eht2025", frequency=345)
    assert surrogate.fit(ground, epochs=True).photon_ring is None
    assert surrogate.fit(nights[:1], epochs=True).photon_ring is None


def test_no_photon_ring_is_claimed_from_the_few_nights_that_pass(nights):
    places = centred(np.empty((64, 64)), 1.5).positions()
    blob = np.exp(-(abs(places / 15) ** 2))
    blobs = [surrogate.observe(blob, pixel_size=1.5, start=59000 + k, seed=k) for k in range(2)]
    found = surrogate.fit(nights[:3] + blobs, epochs=True)
    assert found.photon_ring is None and "3 of 5 inputs in 3 epochs" in str(found)
    assert any("not tested for: 2 of the 5" in warning for warning in found.warnings)


def test_the_mean_of_one_image_is_about_as_sharp_as_it_is():
    image = surrogate.simulate_image(A, TILT)
    alone, mean = surrogate.fit(image).spin, surrogate.fit([image], epochs=True).spin
    assert mean.high - mean.low < 1.35 * (alone.high - alone.low)


def test_the_bands_of_a_night_are_imaged_together():
    low, high = season(2, frequency=240), season(2, frequency=320, flux=0.9)
    options = as_options()
    campaign = averaged(each_night(low + high, options, surrogate.Surrogate.load()), options)
    counts = [len(night.records) for night in campaign.selection.used]
    assert (campaign.mean.nights.epochs, campaign.shares.tolist()) == (2, [0.25] * 4)
    assert campaign.mean.nights.quality["freedom"] > 1.1 * max(counts)
    assert campaign.mean.nights.quality["misfit"] < 1.5
    assert campaign.mean.image.data.sum() == pytest.approx(0.75, rel=0.1)


def test_the_file_alone_agrees_with_the_fit(nights):
    session = onnxruntime.InferenceSession(ROOT / "exported_models" / "season.onnx")
    with pytest.warns(UserWarning) as warnings:
        inputs = surrogate.season_inputs([*nights, nights[0]], THETA_G)
    assert any("was left out: it repeats" in str(warning.message) for warning in warnings)
    posterior, in_domain = session.run(["posterior", "in_domain"], inputs)
    spin = posterior[0].sum(axis=1) @ ((np.arange(50) + 0.5) / 50)
    draws = surrogate.fit(nights, epochs=True, theta_g=THETA_G).samples["spin"]
    assert in_domain[0] and spin == pytest.approx(draws.mean(), abs=0.5 * draws.std())


def test_a_weak_baseline_is_kept_if_strong_ones_link_its_stations():
    records = np.zeros(7, RECORD)
    records["first"], records["second"] = [0, 0, 1, 2, 0, 0, 1], [1, 2, 2, 3, 1, 2, 2]
    records["mjd"], records["sigma"] = [0.1] * 4 + [0.2] * 3, 1
    records["value"] = [9, 6j, 1, 4, 9, 2, 2]
    assert has_fringes(records, 5).tolist() == [True, True, True, False, True, False, False]


def test_observe_takes_two_bands_an_angle_and_weak_fringes(cli):
    upright, turned = (
        surrogate.simulate_image(A, 1, position_angle=angle, magnetic_field=(0, 1, 1), **FLOW)
        for angle in (0, np.pi / 2)
    )
    one = surrogate.observe(upright, ideal=True, position_angle=np.pi / 2).visibilities().records
    other = surrogate.observe(turned, ideal=True).visibilities().records
    for name in ("value", "cross"):
        np.testing.assert_allclose(one[name], other[name], atol=2e-3)
    upright.save("hole.fits", THETA_G)
    cli("observe", "hole.fits", "--frequency", "240,320", "--out", "both.uvfits")
    averages = json.loads(cli("fit", "both.uvfits", "--json").stdout)["imager"]["visibilities"]
    assert averages > 1.7 * len(one)
    assert 0 < len(surrogate.observe(upright, noise=30, fringe_snr=5)) < len(one)
    with pytest.raises(surrogate.InputError, match="no fringes"):
        surrogate.observe(upright, noise=1e4, fringe_snr=50)
