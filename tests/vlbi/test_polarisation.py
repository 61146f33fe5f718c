"""Polarisation from a telescope's cross hands, and from an image's Q and U."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose
from scipy import ndimage

import surrogate
from surrogate.inputs.load import load
from surrogate.vlbi.telescope.visibilities import RECORD, recast

SIZES = ("net", "mean", "beta2")
FLOW = {"pixels": 96, "field": 24, "peak_radius": 2.5, "outer_slope": -4.5}


@pytest.fixture(scope="module")
def hole():
    image = surrogate.simulate_image(0.5, 0.3, magnetic_field=(0.6, 0.3, 0.7), **FLOW)
    return replace(image, q=0.4 * image.q, u=0.4 * image.u)


@pytest.fixture(scope="module")
def truth(hole):
    """By the definitions, about the image's middle."""
    plane = ndimage.gaussian_filter(np.pad(hole.q + 1j * hole.u, 40), 20 / 2.355 / 0.95)
    north, west = np.mgrid[:176, :176] - 87.5
    beta2 = (plane * np.exp(-2j * np.arctan2(-west, north))).sum()
    sizes = abs(np.array([plane.sum(), abs(plane).sum(), beta2])) / hole.data.sum()
    return dict(zip(SIZES, sizes, strict=True)) | {"beta2_deg": np.angle(beta2, deg=True)}


@pytest.fixture(scope="module")
def track(hole):
    return surrogate.observe(hole, "eht2017", leakage=0.06, seed=1)


@pytest.fixture(scope="module")
def found(track):
    return surrogate.fit(track)


def holds(polarisation, truth):
    """To 3 standard errors."""
    found = [(getattr(polarisation, name), right) for name, right in truth.items()]
    return all(abs(own.value - right) < 3 * (own.high - own.low) / 3.92 for own, right in found)


def test_the_measures_and_the_leakage_are_found(track, found, truth):
    assert holds(found.polarisation, truth)
    for name, terms in found.polarisation.leakage.items():
        assert_allclose(terms[:2], track.leakage[name], atol=4 * terms.sd + 0.003)
    assert "Faraday" in " ".join(found.assumptions)
    assert "compact flux" in str(found)


def test_stokes_i_does_not_depend_on_the_cross_hands(track, found, tmp_path):
    track.save(tmp_path / "a.uvfits")
    source = load(tmp_path / "a.uvfits")
    bare = replace(source.content, records=recast(source.content.records, RECORD))
    with_hands, without = surrogate.fit(source), surrogate.fit(replace(source, content=bare))
    assert (without.polarisation, without.theta_g) == (None, with_hands.theta_g)


@pytest.mark.parametrize(("theta_g", "is_refused"), [(3.8, False), (3.3, True)])
def test_an_image_gets_the_same_measures(hole, truth, tmp_path, theta_g, is_refused):
    hole.save(tmp_path / "a.fits", 3.8)
    fit = surrogate.fit(tmp_path / "a.fits", theta_g=theta_g)
    own = fit.polarisation
    assert (fit.status == "poor_fit") == is_refused
    assert [getattr(own, name).value for name in SIZES] == pytest.approx(
        [truth[name] for name in SIZES], rel=0.02
    )


def test_the_command_saves_q_u_and_clean_cross_hands(cli, track, found, truth):
    track.save("raw.uvfits")
    files = "--save-image", "p.fits", "--save-calibrated", "clean.uvfits", "--plot", "p.png"
    record = json.loads(cli("fit", "raw.uvfits", "--json", *files).stdout)
    assert record["polarisation"]["leakage"]["ALMA"].keys() == {"right", "left", "sd"}
    total, q, u = (unit.data for unit in fits.open("p.fits"))
    assert abs(q.sum() + 1j * u.sum()) / total.sum() == pytest.approx(truth["net"], abs=0.01)
    again = surrogate.fit("clean.uvfits").polarisation
    assert max(abs(d) for terms in again.leakage.values() for d in terms[:2]) < 0.02
    assert holds(again, truth)
    cli("fit", "raw.uvfits", "--out", "rows.csv", "--without", "APEX")
    assert surrogate.read_results("rows.csv")["polarisation_mean"] == pytest.approx(
        [truth["mean"]], rel=0.25
    )
    assert "APEX" not in surrogate.fit("raw.uvfits", without=["APEX"]).to_dict()["stations"]
    assert Path("p.png").stat().st_size > 10**4


def test_an_unpolarised_source_has_limits_and_no_angle(hole):
    plain = surrogate.observe(replace(hole, q=None, u=None), "eht2017", leakage=0.06)
    own = surrogate.fit(plain).polarisation
    assert (own.evpa_deg, own.beta2_deg) == (None, None)
    assert [(getattr(own, name).low, getattr(own, name).high < 0.03) for name in SIZES] == [
        (0, True)
    ] * 3


def _ends(units):
    return np.divmod(units[0].data.par("BASELINE").astype(int), 256)


def _turn(units, by_hand):
    """Each of RR, LL, RL and LR times its own factor for each row."""
    values = units[0].data.data.reshape(-1, 4, 3)
    turned = (values[..., 0] + 1j * values[..., 1]) * np.transpose(by_hand)
    values[..., 0], values[..., 1] = turned.real, turned.imag


def empty(units):
    _turn(units, np.outer([1, 1, 0, 0], np.ones(len(units[0].data))))


def linear(units):
    units[0].header["CRVAL3"] = -5


def own_phases(units):
    first, second = (np.exp(1j * end) for end in _ends(units))
    _turn(units, [first**0, first / second, 1 / second, first])


def scrambled(units):
    noise = np.exp(2j * np.pi * np.random.default_rng(0).random((2, len(units[0].data))))
    _turn(units, [noise[0] ** 0, noise[0] ** 0, *noise])


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [(empty, "cross hands"), (linear, "linear"), (own_phases, "phases"), (scrambled, "χ²")],
)
def test_data_that_cannot_give_it_say_why(track, tmp_path, spoil, reason):
    track.save(tmp_path / "a.uvfits")
    with fits.open(tmp_path / "a.uvfits", "update") as units:
        spoil(units)
    fit = surrogate.fit(tmp_path / "a.uvfits")
    assert (fit.polarisation, fit.ring is None) == (None, False)
    assert reason in next(text for text in fit.assumptions if "no polarisation" in text)


def test_a_field_rotation_that_was_left_in(track, tmp_path):
    from surrogate.vlbi.telescope.feeds import field_angles, usual_mounts

    track.save(tmp_path / "a.uvfits")
    data = track.visibilities()
    first, second = np.exp(-1j * field_angles(data, data.sky, usual_mounts(data)))
    with fits.open(tmp_path / "a.uvfits", "update") as units:
        _turn(units, [first / second, second / first, first * second, 1 / (first * second)])
    fit = surrogate.fit(tmp_path / "a.uvfits")
    assert (fit.polarisation, "rotation" in " ".join(fit.warnings)) == (None, True)


def test_a_campaign_carries_the_measures(hole, track, truth):
    later = surrogate.observe(hole, "eht2017", start=58010, seed=2)
    assert holds(surrogate.fit([track, later], epochs=True).polarisation, truth)


def test_m87_meets_the_published_ranges(shared):
    own = surrogate.fit(shared / "visibilities/real/m87_2017_101_fullpol.uvfits").polarisation
    published = [(0.01, 0.037), (0.057, 0.107), (0.04, 0.07), (-163, -127)]
    for name, (low, high) in zip((*SIZES, "beta2_deg"), published, strict=True):
        assert max(low, getattr(own, name).low) < min(high, getattr(own, name).high)
