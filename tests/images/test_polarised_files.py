"""Stokes Q and U from each format that has them, written here as each program's source writes them.

The EVPA is known at each pixel, so a wrong sign, turn or flip of any plane shows.
"""

import csv
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.io import fits
from numpy.testing import assert_allclose

import surrogate
from surrogate.core.source import Request
from surrogate.images.readers.polarised import unit_ratio
from surrogate.inputs.load import load

SIDE = 16
RNG = np.random.default_rng(0)
LIGHT = 0.5 + RNG.random((SIDE, SIDE))  # row 0 is the south, and column 0 the east
EVPA = np.pi * RNG.random((SIDE, SIDE))  # east of north
P = 0.4 * LIGHT * np.exp(2j * EVPA)
STOKES = np.array([LIGHT, P.real, P.imag])
AXIS = (np.arange(SIDE) - 7.5) * 0.5
DEGREES = 1 / 3.6e9
SKY = {"CTYPE1": "RA---SIN", "CTYPE2": "DEC--SIN", "CDELT1": -DEGREES, "CDELT2": DEGREES}
SKY |= {"CRPIX1": 8.5, "CRPIX2": 8.5, "BUNIT": "JY/PIXEL"}
ON_AXIS = {"CTYPE3": "STOKES", "CRVAL3": 1, "CDELT3": 1, "CRPIX3": 1}


def assert_is_the_sky(source, polarised=P):
    assert_allclose(source.content.data, LIGHT, rtol=1e-5)
    assert_allclose(source.polarised, polarised, atol=1e-5)


def assert_has_none(source, reason):
    assert source.polarised is None
    assert reason in " ".join(source.notes)


def from_west():
    """Q and U along the screen's right and up, from the electric vector's own components."""
    right, up = -np.sin(EVPA), np.cos(EVPA)
    return abs(P) * (right**2 - up**2), abs(P) * 2 * right * up


def unit(data, name=None, base=SKY, **cards):
    kind = fits.ImageHDU if name is not None else fits.PrimaryHDU
    return kind(data, fits.Header(base | cards | ({"EXTNAME": name} if name else {})))


def own_units(q=P.real, u=P.imag, names=("Q", "U"), base=SKY, **cards):
    return [unit(LIGHT), unit(q, names[0], base, **cards), unit(u, names[1], base, **cards)]


def with_beams(wider):
    """In Jy/beam, so that a wider beam has larger values."""
    beam = {"BUNIT": "Jy/beam", "BMAJ": 2 * DEGREES * wider}
    parts = own_units(wider**2 * P.real, wider**2 * P.imag, **beam)[1:]
    return [unit(LIGHT, BUNIT="Jy/beam", BMAJ=2 * DEGREES), *parts]


def with_casas_beams(wider):
    widths = 2e-6 * np.array([1, wider, wider])
    columns = {"BMAJ": widths, "BMIN": widths, "BPA": [0] * 3, "POL": range(3)}
    table = [fits.Column(name, "D", array=list(values)) for name, values in columns.items()]
    cube = STOKES * np.array([1, wider**2, wider**2])[:, None, None]
    beams = fits.BinTableHDU.from_columns(table, name="BEAMS")
    return [unit(cube, **ON_AXIS, BUNIT="Jy/beam"), beams]


CONJUGATE = STOKES * np.array([1, 1, -1])[:, None, None]
FITS = {
    "an axis": lambda: [unit(STOKES, **ON_AXIS)],
    "a reversed axis": lambda: [unit(STOKES[::-1], **ON_AXIS | {"CRVAL3": 3, "CDELT3": -1})],
    "an axis in each unit": lambda: [
        unit(STOKES[k, None], "" if k else None, **ON_AXIS | {"CRVAL3": k + 1}) for k in range(3)
    ],
    "eht-imaging's": lambda: [
        unit(STOKES[k], "IQU"[k] if k else None, STOKES="IQU"[k]) for k in range(3)
    ],
    "named Q_STOKES": lambda: own_units(names=("Q_STOKES", "U_STOKES")),
    "named Stokes Q": lambda: own_units(names=("Stokes Q", "Stokes U")),
    "with the STOKES card of I": lambda: own_units(STOKES="I"),
    "with the axis of I": lambda: own_units(P.real[None], P.imag[None], **ON_AXIS),
    "with bare headers": lambda: own_units(base={}),
    "stored mirrored": lambda: own_units(P.real[:, ::-1], P.imag[:, ::-1], CDELT1=DEGREES),
    "in mJy": lambda: own_units(1e3 * P.real, 1e3 * P.imag, BUNIT="mJy/pixel"),
    "with a slightly wider beam": lambda: with_beams(1.05),
    "with CASA's beam for each plane": lambda: with_casas_beams(1.05),
    "with maps of errors": lambda: [
        *own_units(),
        unit(0 * LIGHT, "Q_ERR", STOKES="Q"),
        unit(0 * LIGHT, "U_ERR"),
    ],
    "COSMO": lambda: [unit(CONJUGATE, POLCCONV="COSMO", **ON_AXIS)],
    "COSMO in Q and U": lambda: own_units(u=-P.imag, POLCCONV="COSMO"),
    "COSMO in the primary": lambda: [
        unit(None, base={}, POLCCONV="COSMO"),
        unit(CONJUGATE, "SKY", **ON_AXIS),
    ],
    "RAPTOR's script": lambda: [unit(np.r_[STOKES, 0 * STOKES + 9], STOKES="IQUVtautauf")],
    "Gyoto's": lambda: [
        unit(
            np.r_[[7 + 0 * LIGHT], STOKES],
            QUANT_1="Intensity",
            QUANT_2="Spectrum",
            QUANT_3="SpectrumStokesQ",
            QUANT_4="SpectrumStokesU",
        )
    ],
}


@pytest.mark.parametrize("form", FITS)
def test_fits(form, tmp_path):
    fits.HDUList(FITS[form]()).writeto(tmp_path / "a.fits")
    source = load(tmp_path / "a.fits")
    assert_is_the_sky(source)
    assert source.frame_count == 1


def test_galactic_ticks_turn_with_the_image():
    centre = SkyCoord(359.944, -0.046, unit="deg", frame="galactic")
    north = centre.directional_offset_by(0 * units.deg, 1 * units.arcsec)
    turn = centre.icrs.position_angle(north.icrs).rad
    galactic = {"CTYPE1": "GLON-SIN", "CTYPE2": "GLAT-SIN", "CRVAL1": 359.944, "CRVAL2": -0.046}
    uniform = np.array([LIGHT, 0.3 * LIGHT, 0 * LIGHT])  # ticks toward Galactic north
    source = load(unit(uniform, **ON_AXIS, **galactic))
    assert source.polarised / source.content.data == pytest.approx(0.3 * np.exp(2j * turn), 1e-4)


def test_a_rotated_grid_keeps_ticks_that_refer_to_north():
    source = load(unit(STOKES, **ON_AXIS, CROTA2=20.0))
    assert (source.content.turn != 0, source.polarised) == (True, pytest.approx(P))


def test_each_frame_of_a_cube_has_its_own_ticks():
    movie = unit(np.array([STOKES * [[[1]], [[0.1]], [[0.1]]], STOKES]), **ON_AXIS, CTYPE4="TIME")
    assert_is_the_sky(load(movie, Request(frames=1)))


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: own_units(BUNIT="K"), "one unit"),
        (lambda: own_units(1e3 * P.real, 1e3 * P.imag), "polarised; give them in the unit of I"),
        (lambda: own_units(CDELT1=-2 * DEGREES), "other pixels"),
        (lambda: own_units(CRPIX1=10.5), "another CRPIX"),
        (lambda: own_units(CRVAL2=3 * DEGREES), "another CRPIX or CRVAL"),
        (lambda: with_beams(1.5), "another beam"),
        (lambda: with_casas_beams(1.5), "another beam"),
        (lambda: own_units(u=np.nan * LIGHT), "blank for 100%"),
        (lambda: own_units(q=np.where(LIGHT > 0.6, P.real, np.nan)), "is blank for"),
        (lambda: own_units()[:2], "lacks a Q or a U"),
        (lambda: [unit(STOKES[:2], **ON_AXIS)], "lacks a Q or a U"),
        (lambda: [unit(STOKES[[0, 0, 1, 2]], **ON_AXIS | {"CRVAL3": -1, "CDELT3": -1})], "complex"),
        (lambda: [unit(STOKES, CTYPE3="STOKES")], "no CRVAL"),
    ],
)
def test_fits_whose_polarisation_cannot_be_used_says_why(make, reason):
    source = load(fits.HDUList(make()))
    assert_allclose(source.content.data, LIGHT)
    assert_has_none(source, reason)


@pytest.mark.parametrize(
    ("polarised", "note"),
    [
        (np.where(LIGHT.min() < LIGHT, P, np.nan), "is blank for 0.19% of the light"),
        (P * (LIGHT > 0.7), "exactly 0 for"),
        (P.real + 0j, "U is 0 everywhere"),
    ],
)
def test_small_gaps_and_exact_zeros_are_kept_with_a_warning(polarised, note):
    source = load(fits.HDUList(own_units(polarised.real, polarised.imag)))
    assert_is_the_sky(source, np.nan_to_num(polarised))
    assert note in " ".join(source.notes)


@pytest.mark.parametrize(
    ("of_q", "of_i", "ratio"),
    [
        ("mJy/pixel", "JY/PIXEL", 1e-3),
        ("MJY/BEAM", "JY/BEAM", 1e-3),
        ("MJy/sr", "Jy sr-1", 1e6),
        ("uJy/pix", "mJy / pixel", 1e-3),
        ("mK", "K", 1e-3),
        ("", "K", 1),
        ("erg/s", "erg/s", 1),
        ("Jy/beam", "Jy/pixel", None),
        ("%", "Jy/pixel", None),
    ],
)
def test_units_of_brightness(of_q, of_i, ratio):
    assert unit_ratio(of_q, of_i) == (ratio and pytest.approx(ratio))


def hdf5(path, **datasets):
    with h5py.File(path, "w") as file:
        for name, value in datasets.items():
            file[name] = value
    return load(path, Request(has_pixel_size=True))


@pytest.mark.parametrize("origin", ["N", "W", None, "E"])
def test_ipoles_hdf5(origin, tmp_path):
    q, u = STOKES[1:] if origin == "N" else from_west()
    header = {"header/camera/dx": 8.0, "header/camera/dy": 8.0, "header/camera/rcam": 1e4}
    header |= {"header/evpa_0": np.bytes_(origin)} if origin else {}
    pol = 1.02 * np.array([LIGHT, q, u, 0 * q, 0 * q]).T  # the two transfers differ a little
    source = hdf5(tmp_path / "a.h5", unpol=LIGHT.T, pol=pol, **header)
    if origin == "E":
        return assert_has_none(source, "evpa_0")
    assert_is_the_sky(source)
    assert ("July 2019" in " ".join(source.notes)) == (origin is None)


def test_eht_imagings_movies(tmp_path):
    light, polarised = LIGHT[None, ::-1], P[None, ::-1]
    hands = {"RR": 1.1 * light, "LL": 0.9 * light}
    assert_is_the_sky(hdf5(tmp_path / "a.h5", I=light, Q=polarised.real, U=polarised.imag))
    assert_is_the_sky(hdf5(tmp_path / "b.h5", RL=polarised, LR=polarised.conj(), **hands))
    assert_is_the_sky(hdf5(tmp_path / "c.h5", LR=polarised.conj(), **hands))
    assert_has_none(hdf5(tmp_path / "d.h5", RL=polarised.real, **hands), "real numbers")


def test_eht_imagings_objects_in_either_basis():
    vectors = {f"{name}vec": plane[::-1].ravel() for name, plane in zip("iqu", STOKES, strict=True)}
    stokes = SimpleNamespace(xdim=SIDE, ydim=SIDE, psize=1e-11, polrep="stokes", **vectors)
    circular = SimpleNamespace(psize=1e-11, polrep="circ", switch_polrep=lambda _: stokes)
    assert_is_the_sky(load(stokes))
    assert_is_the_sky(load(circular))


def test_raptors_hdf5(tmp_path):
    def blocks(plane):  # four of 8 x 8, with beta varying fastest
        return plane.T.reshape(2, 8, 2, 8).swapaxes(1, 2).reshape(4, 64)

    alpha, beta = np.meshgrid(AXIS, AXIS)
    planes = {f"{name}2.300000e+11": plane for name, plane in zip("IQU", STOKES, strict=True)}
    planes |= {f"{name}3.450000e+11": LIGHT / 3 for name in "IQU"} | {"alpha": alpha, "beta": beta}
    source = hdf5(tmp_path / "a.h5", **{name: blocks(plane) for name, plane in planes.items()})
    assert_is_the_sky(source)
    assert "Cartesian" in " ".join(source.notes)


def test_blacklights_arrays_with_a_refined_block(tmp_path):
    arrays = {"width": [8.0], "adaptive_num_levels": [1], "adaptive_block_locs_1": [[0, 1]]}
    for name, plane in zip("IQU", STOKES, strict=True):
        arrays[f"{name}_nu"] = np.full((SIDE, SIDE), plane.mean())
        arrays[f"adaptive_{name}_nu_1"] = plane[None]
    np.savez(tmp_path / "a.npz", **arrays)
    source = load(tmp_path / "a.npz")
    assert_allclose(source.polarised[:SIDE, SIDE:], P)
    assert_allclose(source.polarised[SIDE:], P.mean())


def test_named_arrays(tmp_path):
    np.savez(tmp_path / "a.npz", **dict(zip("IQU", STOKES, strict=True)))
    assert_is_the_sky(load(tmp_path / "a.npz"))


def listed(path, *planes, header="", delimiter=" "):
    """A row for each pixel, with the vertical varying fastest."""
    table = np.column_stack([np.transpose(plane).ravel() for plane in planes])
    np.savetxt(path, table, "%.9g", delimiter, header=header, comments="")
    return load(path)


GRID, INDICES = np.meshgrid(AXIS, AXIS), np.meshgrid(range(SIDE), range(SIDE))


@pytest.mark.parametrize(
    ("names", "factor"),
    [
        ("I,Q,U", 1),
        ("Stokes I,Stokes Q,Stokes U", 1),
        ("I_nu,Q_nu,U_nu", 1),
        ("I (Jy/pixel),Q (mJy/pixel),U (mJy/pixel)", 1e3),
        ("intensity [mJy],q [Jy],u [Jy]", 1e-3),
        ("I_Jy,Q_Jy,U_Jy", 1),
    ],
)
def test_a_table_with_named_columns(names, factor, tmp_path):
    planes, header = (LIGHT, factor * P.real, factor * P.imag), f"alpha [M],beta [M],{names}"
    assert_is_the_sky(listed(tmp_path / "a.csv", *GRID, *planes, header=header, delimiter=","))


def test_a_table_in_any_order_of_columns(tmp_path):
    assert_is_the_sky(listed(tmp_path / "a.txt", P.imag, *GRID, P.real, LIGHT, header="U x y Q I"))


def test_raptors_text(tmp_path):
    assert_is_the_sky(listed(tmp_path / "a.dat", *(1e-6 * np.array(GRID)), *STOKES, 0 * LIGHT))


@pytest.mark.parametrize("header", ["16 16 8.0 8.0 1.0 6e11 1e18", ""])
def test_ipoles_text_with_positions_counts_from_the_west(header, tmp_path):
    planes = LIGHT, *(1.02 * np.array([LIGHT, *from_west()])), 0 * LIGHT, LIGHT
    assert_is_the_sky(listed(tmp_path / "a.dat", *INDICES, *GRID, *planes, header=header))


def test_ipoles_text_without_positions(tmp_path):
    whole = listed(tmp_path / "a.dat", *INDICES, LIGHT, *STOKES, 0 * LIGHT, LIGHT)
    assert_is_the_sky(whole)
    assert "columns 5 and 6 were read as Q and U" in whole.notes[-1]
    assert_has_none(listed(tmp_path / "b.dat", *INDICES, LIGHT, *STOKES, 0 * LIGHT), "versions")


def test_columns_that_cannot_be_q_and_u_are_not_taken_for_them(tmp_path):
    sub_images = listed(tmp_path / "a.dat", *GRID, LIGHT, 0.8 * LIGHT, 0.2 * LIGHT)
    assert_has_none(sub_images, "were not used")
    named = listed(tmp_path / "b.dat", *GRID, *STOKES, header="x y I vx vy")
    assert (named.polarised, named.notes) == (None, ())
    shares = listed(tmp_path / "c.dat", *GRID, *STOKES, header="x y I Q/I U/I")
    assert_has_none(shares, "give columns Q and U")


def test_other_programs_files_give_the_same_measures(shared):
    folder = shared / "cases6"
    rows = csv.DictReader((folder / "cases.csv").read_text().splitlines())
    plain = surrogate.fit(folder / "plain.fits", theta_g=(3.82, 0.4)).polarisation
    for name in (row["file"] for row in rows if row["against"] == "plain.fits"):
        found = surrogate.fit(folder / name, theta_g=(3.82, 0.4)).polarisation
        for measure in ("net", "mean", "beta2", "beta2_deg", "evpa_deg"):
            if (name, measure) != ("galactic.fits", "evpa_deg"):  # it turns with the frame
                expected = pytest.approx(getattr(plain, measure).value, rel=0.01)
                assert getattr(found, measure).value == expected, (name, measure)
