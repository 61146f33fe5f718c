"""The ways in which other programs lay out an image, each written here from one sky."""

import h5py
import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose

import surrogate
from surrogate.batch.inputs import expand
from surrogate.core.resample import sample
from surrogate.core.source import Request
from surrogate.inputs import arrays
from surrogate.inputs.load import load

SKY = np.random.default_rng(0).random((20, 24))  # row 0 is the bottom
UNSCALED = Request(has_pixel_size=True)


def ipole(path, data=SKY.T, userblock_size=0, **header):
    with h5py.File(path, "w", userblock_size=userblock_size) as file:
        file["unpol"] = data
        for name, value in ({"dx": 12.0, "dy": 10.0} | header).items():
            file[f"header/{'' if name == 'version' else 'camera/'}{name}"] = value
    return load(path)


def test_blacklights_pinhole_is_corrected_and_its_plane_camera_is_not(tmp_path):
    light, places = np.ones((32, 32)), np.meshgrid(*[(np.arange(32) - 15.5) / 2] * 2)
    vectors = np.stack([light, 100 * light, *places], axis=-1)
    pixels = {}
    for camera, more in (("plane", "positions"), ("pinhole", "directions"), ("default", "other")):
        np.savez(tmp_path / "a.npz", I_nu=light, width=[16.0], **{more: vectors})
        source = load(tmp_path / "a.npz")
        pixels[camera] = source.content.pixel[0]
        assert "3/r" not in " ".join(source.notes)
    assert pixels == pytest.approx({"plane": 0.5, "pinhole": 0.515, "default": 0.5}, rel=1e-4)


def test_ipoles_distance_is_worked_out_or_missed_aloud(tmp_path):
    found = ipole(tmp_path / "a.h5", fovx=12 / 240)
    assert found.content.pixel[0] == pytest.approx(0.5 * (1 + 3 / 240))
    assert "distance" in ipole(tmp_path / "b.h5").notes[0]


def test_jipoles_axis_order_and_a_user_block(tmp_path):
    assert_allclose(ipole(tmp_path / "a.h5", SKY, version="Jipole-1.0").content.data, SKY)
    assert_allclose(ipole(tmp_path / "b.h5", userblock_size=1024).content.data, SKY)


def test_a_turned_camera_with_an_oblong_field_keeps_a_circle_round(tmp_path):
    square = (np.arange(96) - 47.5) / 96
    turned = (square + 1j * square[:, None]) * np.exp(0.6j)
    ring = np.exp(-((np.hypot(24 * turned.real, 16 * turned.imag) - 5) ** 2))
    image = ipole(tmp_path / "a.h5", ring.T, dx=24.0, dy=16.0, rotcam=0.6).content
    assert sample(image, 5 * np.exp(1j * np.linspace(0, 6, 40))).min() > 0.95


def test_raptors_oblong_pixels(tmp_path):
    x, y = (np.ravel(v)[None] for v in np.meshgrid(np.arange(32) * 0.5, np.arange(32) * 0.25))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["alpha"], file["beta"], file["I2.300000e+11"] = x, y, x + y
    assert load(tmp_path / "a.h5").content.pixel == pytest.approx((0.5, 0.25))


@pytest.mark.parametrize(
    "cards",
    [
        {"STOKES": "QIU"},
        {"STOKES": "Q, I, U"},
        {"QUANT_1": "EmissionTime", "QUANT_2": "Intensity", "QUANT_3": "MinDistance"},
    ],
)
def test_named_planes_are_not_frames(cards):
    cube = fits.PrimaryHDU(np.stack([-SKY, SKY, 3 * SKY]), fits.Header(cards))
    source = load(cube, Request(True, "mean"))
    assert_allclose(source.content.data, SKY)


def test_rows_from_the_top_down():
    unit = fits.PrimaryHDU(SKY[::-1], fits.Header({"ROWORDER": "TOP-DOWN"}))
    assert_allclose(load(unit, UNSCALED).content.data, SKY)


def test_a_last_axis_of_one_and_fortrans_exponents(tmp_path):
    assert_allclose(load(SKY[..., None], UNSCALED).content.data, SKY)
    lines = (" ".join(f"{1e-120 * value:.9E}".replace("E", "") for value in row) for row in SKY)
    (tmp_path / "a.dat").write_text("\n".join(lines))
    assert_allclose(load(tmp_path / "a.dat", UNSCALED).content.data, 1e-120 * SKY)


def test_frames_with_no_ending_are_found_in_a_folder(tmp_path):
    fits.writeto(tmp_path / "movie00001", SKY)
    (tmp_path / "README").write_text("no image")
    assert expand([str(tmp_path)], None) == [str(tmp_path / "movie00001")]


def test_a_bare_header_is_in_degrees_if_radians_make_no_sense():
    unit = fits.PrimaryHDU(SKY, fits.Header({"CDELT1": -1 / 3.6e9, "CDELT2": 1 / 3.6e9}))
    assert load(unit).content.pixel == pytest.approx((1, 1))
    unit.data = 0 * SKY
    with pytest.raises(surrogate.InputError, match=r"blank.*read as degrees"):
        surrogate.fit(unit, theta_g=3.8)


def test_a_stated_beam():
    cards = {"CDELT1": -1 / 3.6e9, "CDELT2": 1 / 3.6e9, "CRPIX1": 1, "BPA": 30.0}
    header = fits.Header(cards | {"BMAJ": 7.0644 / 3.6e9, "BMIN": 2.3548 / 3.6e9})
    beam = load(fits.PrimaryHDU(SKY, header)).content.beam
    assert tuple(beam) == pytest.approx((3, 1, np.radians(30)), rel=1e-4)


def test_a_lack_of_memory_is_not_called_damage(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    fits.writeto(tmp_path / "a.fits", SKY)
    np.save(tmp_path / "a.npy", SKY)
    monkeypatch.setattr(fits, "open", fail)
    monkeypatch.setattr(arrays, "oriented", fail)
    for name in ("a.fits", "a.npy"):
        with pytest.raises(surrogate.InputError, match="memory"):
            load(tmp_path / name, UNSCALED)
