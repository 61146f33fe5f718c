import h5py
import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose

import surrogate
from surrogate.io.readers.load import load

SKY = np.random.default_rng(0).random((20, 24))  # north up, east to the left
WIDTH, HEIGHT, DEGREE = 2.0, 3.0, 3.6e9  # µas


def write_fits(path, data=SKY, signs=(-1, 1), per_uas=1 / DEGREE, **cards):
    header = {"CDELT1": signs[0] * WIDTH * per_uas, "CDELT2": signs[1] * HEIGHT * per_uas}
    fits.writeto(path, data, fits.Header(header | cards))
    return path


def assert_is_the_sky(source):
    assert_allclose(source.content.data, SKY)
    assert_allclose(source.content.pixel, (WIDTH, HEIGHT))


@pytest.mark.parametrize("signs", [(-1, 1), (1, 1), (-1, -1), (1, -1)])
def test_fits_axis_signs(tmp_path, signs):
    stored = SKY[:: signs[1], :: -signs[0]]
    assert_is_the_sky(load(write_fits(tmp_path / "a.fits", stored, signs, BUNIT="JY/PIXEL")))


def test_fits_extra_axes_and_gzip(tmp_path):
    cube = np.stack([SKY, -SKY])[:, None]
    assert_is_the_sky(load(write_fits(tmp_path / "a.fits.gz", cube, CRPIX1=1)))


def test_fits_units(tmp_path):
    assert_is_the_sky(
        load(write_fits(tmp_path / "a.fits", per_uas=1e-3, CUNIT1="mas", CUNIT2="mas"))
    )
    old = load(write_fits(tmp_path / "old.fits", per_uas=np.radians(1 / DEGREE)))
    assert_is_the_sky(old)
    assert "radians" in old.notes[0]


def write_text_image(path):
    lines = ["# SRC: test", "# FOVX: 24 pix 0.000050 as", "# FOVY: 20 pix 0.000060 as"]
    for (row, column), value in np.ndenumerate(SKY[::-1]):
        lines.append(f"{(11.5 - column) * WIDTH / 1e6} {(9.5 - row) * HEIGHT / 1e6} {value} 0 0")
    path.write_text("\n".join(lines))
    return path


def write_ipole(path):
    with h5py.File(path, "w") as file:
        file["unpol"] = SKY.T
        file["header/camera/dx"], file["header/camera/dy"] = 24 * WIDTH, 20 * HEIGHT
        file["header/units/L_unit"], file["header/dsource"] = np.radians(5 / DEGREE), 1.0
    return path


def test_text_images(tmp_path):
    assert_is_the_sky(load(write_text_image(tmp_path / "a.txt")))


def test_ipole(tmp_path):
    source = load(write_ipole(tmp_path / "a.h5"))
    assert_is_the_sky(source)
    assert (source.unit, source.theta_g) == ("M", pytest.approx(5))


@pytest.mark.parametrize("write", [write_fits, write_text_image, write_ipole])
def test_truncated_files(tmp_path, write):
    path = write(tmp_path / "image")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(surrogate.InputError, match="truncated"):
        load(path)


def test_a_missing_scale_is_named(tmp_path):
    fits.writeto(tmp_path / "a.fits", SKY)
    with pytest.raises(surrogate.InputError, match="CDELT1"):
        load(tmp_path / "a.fits")
    with pytest.raises(surrogate.InputError, match="pixel-size"):
        surrogate.fit(SKY)


def test_a_huge_image_is_refused_from_its_header(tmp_path):
    header = fits.PrimaryHDU(SKY).header
    header["NAXIS1"] = header["NAXIS2"] = 50_000
    header.tofile(tmp_path / "a.fits")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("unpol", (50_000, 50_000), "f8")
    for name in ("a.fits", "a.h5"):
        with pytest.raises(surrogate.InputError, match="limit"):
            load(tmp_path / name)
