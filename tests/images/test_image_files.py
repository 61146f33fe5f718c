import gzip
import re

import h5py
import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose

import surrogate
from surrogate.core.resample import sample
from surrogate.core.source import Request
from surrogate.inputs.load import load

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


COS, SIN = np.cos(0.6), np.sin(0.6)
CELESTIAL = {"CTYPE1": "RA---SIN", "CTYPE2": "DEC--SIN", "CRVAL1": 180.0, "CRPIX1": 1.0}


@pytest.mark.parametrize(
    "cards",
    [
        {"CROTA2": 35.0},
        {"PC1_1": COS, "PC1_2": SIN, "PC2_1": -SIN, "PC2_2": COS},
        {"PC01_01": COS, "PC01_02": SIN, "PC02_01": -SIN, "PC02_02": COS},
        {"PC001001": COS, "PC001002": SIN, "PC002001": -SIN, "PC002002": COS},
        {"CD1_1": -1e-4, "CD1_2": 3e-5, "CD2_1": 1e-5, "CD2_2": 1.2e-4},
        {"CUNIT1": "arcmin", "CUNIT2": "arcsec", "CDELT1": -0.006, "CDELT2": 0.36, "CROTA2": -70.0},
        {"CTYPE1": "DEC--SIN", "CTYPE2": "RA---SIN", "CRVAL1": 0.0, "CRVAL2": 180.0},
    ],
)
def test_two_spots_lie_where_astropy_puts_them(cards):
    header = fits.Header(CELESTIAL | {"CDELT1": -1e-4, "CDELT2": 1e-4} | cards)
    rows, columns = np.mgrid[:40, :48]
    spots = [np.exp(-((columns - x) ** 2 + (rows - y) ** 2) / 8) for x, y in ((12, 11), (35, 24))]
    places = []
    for spot in spots:
        image = load(fits.PrimaryHDU(spot, header)).content
        light = np.nan_to_num(image.data)
        places.append((light * image.positions()).sum() / light.sum() * np.exp(1j * image.turn))
    spelled = {re.sub(r"^PC0+(\d)_?0+", r"PC\1_", key): value for key, value in header.items()}
    if "CUNIT1" in cards:  # wcslib would turn the axes before it converts their units
        spelled |= {"CUNIT1": "deg", "CUNIT2": "deg", "CDELT1": -1e-4, "CDELT2": 1e-4}
    first, second = WCS(spelled).pixel_to_world([12, 35], [11, 24])
    east, north = (offset.to_value("uas") for offset in first.spherical_offsets_to(second))
    assert places[1] - places[0] == pytest.approx(complex(-east, north), rel=2e-3)


def test_linear_axes_and_an_inherited_header():
    cards = {"CTYPE1": "X", "CTYPE2": "Y", "CUNIT1": "uas", "CDELT1": WIDTH, "CDELT2": HEIGHT}
    units = [fits.PrimaryHDU(header=fits.Header(cards)), fits.ImageHDU(SKY)]
    assert_is_the_sky(load(fits.HDUList(units)))


def test_stokes_i_is_found_by_its_axis(tmp_path):
    axis = {"CTYPE3": "STOKES", "CRVAL3": 2, "CDELT3": -1, "CRPIX3": 1, "CRPIX1": 1}
    assert_is_the_sky(load(write_fits(tmp_path / "a.fits", np.stack([-SKY, SKY]), **axis)))
    with pytest.raises(surrogate.InputError, match="no Stokes I"):
        load(write_fits(tmp_path / "b.fits", SKY[None], **axis))


def test_the_frames_of_movies(tmp_path):
    movie = np.stack([0 * SKY, SKY, 2 * SKY])
    write_fits(tmp_path / "a.fits", movie, CRPIX1=1)
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        file["I"], file["header"] = movie[:, ::-1], 0
        file["header"].attrs["psize"] = np.bytes_(str(np.radians(2 / DEGREE)))
    for path in (tmp_path / "a.fits", tmp_path / "a.hdf5"):
        assert "3 frames" in load(path).notes[0]
        for frames in (1, "mean"):
            source = load(path, Request(frames=frames))
            assert_allclose(source.content.data, SKY)
            assert (source.content.pixel[0], source.notes) == (pytest.approx(2), ())


def test_a_stated_camera_distance_is_undone(tmp_path):
    with h5py.File(write_ipole(tmp_path / "a.h5"), "a") as file:
        file["header/camera/rcam"] = 1000.0
    assert load(tmp_path / "a.h5").content.pixel[0] == pytest.approx(WIDTH * 1.003)


def test_pixels_listed_as_rows(tmp_path):
    rows = [(SKY[k], HEIGHT * k[0], WIDTH * k[1]) for k in np.ndindex(SKY.shape)]
    np.savetxt(
        tmp_path / "a.csv",
        np.random.default_rng(0).permutation(rows),
        delimiter=",",
        header="I,beta,alpha",
    )
    assert_is_the_sky(load(tmp_path / "a.csv"))


@pytest.mark.parametrize("cell", ["nan", "inf", "", "#N/A"])
def test_a_listed_pixel_with_no_place_is_missing(tmp_path, cell):
    lines = [f"{WIDTH * k[1]},{HEIGHT * k[0]},{SKY[k]}" for k in np.ndindex(SKY.shape)]
    lines[5] = cell + lines[5][lines[5].index(",") :]
    (tmp_path / "a.csv").write_text("\n".join(["alpha,beta,I", *lines]))
    source = load(tmp_path / "a.csv")
    assert np.argwhere(np.isnan(source.content.data)).tolist() == [[0, 5]]
    assert "1 pixels" in source.notes[-1]


def test_raptor_and_blacklight_with_refined_blocks(tmp_path):
    """A ramp, which is the same at every level of refinement."""

    def block(x, y, size):
        steps = (np.arange(8) + 0.5) * size / 8
        return (complex(x, y) + steps + 1j * steps[:, None]).ravel()

    def ramp(z):
        return 30 + z.real + 2 * z.imag

    fine = np.array([block(x, y, 4) for y in (-8, -4) for x in (0, 4)])
    places = np.r_[[block(-8, -8, 8), block(-8, 0, 8), block(0, 0, 8)], fine]
    with h5py.File(tmp_path / "raptor.h5", "w") as file:
        file["alpha"], file["beta"], file["I2.300000e+11"] = places.real, places.imag, ramp(places)
    root = np.arange(16) - 7.5 + 1j * (np.arange(16)[:, None] - 7.5)
    levels = {"adaptive_num_levels": [1], "adaptive_I_nu_1": ramp(fine).reshape(4, 8, 8)}
    levels["adaptive_block_locs_1"] = [(0, 2), (0, 3), (1, 2), (1, 3)]
    np.savez(tmp_path / "blacklight.npz", I_nu=ramp(root), width=[16.0], **levels)
    for name in ("raptor.h5", "blacklight.npz"):
        source, points = load(tmp_path / name), np.array([3.25 - 5.75j, -4.5 + 2.5j])
        assert (source.unit, source.content.pixel) == ("M", (0.5, 0.5))
        assert_allclose(sample(source.content, points), ramp(points))


def test_a_text_image_with_no_ring_says_so(cli, tmp_path):
    rows = [
        f"{x}e-6 {y}e-6 {np.exp(-(x * x + y * y) / 300)}"
        for y in range(30, -31, -1)
        for x in range(30, -31, -1)
    ]
    (tmp_path / "blob.txt").write_text(
        "\n".join(["# FOVX: 61 pix 0 as", "# FOVY: 61 pix 0 as", *rows])
    )
    assert "no ring" in cli("fit", "blob.txt", "--theta-g", 3.8, status=1).stderr


def test_an_endless_line_and_a_huge_cube_are_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1," * 60_000_000, 1))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("pol", (512, 512, 100_000), "f8")
    for name in ("a.gz", "a.h5"):
        with pytest.raises(surrogate.InputError, match="limit"):
            load(tmp_path / name)
