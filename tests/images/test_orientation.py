"""Whatever says which way a table, a region or an object lies on the sky, and in what unit."""

import io
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pandas
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import QTable, Table
from helpers import python
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import surrogate
from surrogate.arcs.exact.simulate import simulate_trace
from surrogate.core.priors import wrapped
from surrogate.inputs.load import load

RING = 4 * simulate_trace(0.9, 1.1, (0.2, 5), 40, 0.003, 0.7)  # µas west and north
WEST, NORTH = RING.T
CENTRE = SkyCoord(266.4, -59, unit="deg")
SKY = CENTRE.spherical_offsets_by(-WEST * u.uas, NORTH * u.uas)


def text(header, *columns):
    lines = (",".join(f"{value:.17g}" for value in row) for row in zip(*columns, strict=True))
    return io.StringIO("\n".join([header, *lines]))


def assert_is_the_ring(source, size=1.0, tolerance=1e-6):
    found, wanted = (
        p[np.argsort(p @ [1, 0.37])] - p.mean(axis=0) for p in (source.content.points / size, RING)
    )
    assert_allclose(found, wanted, atol=tolerance)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Δα,Δδ", (-WEST, NORTH)),
        ("dDec,dRA*cos(dec)", (NORTH, -WEST)),
        ("East offset,North offset", (-WEST, NORTH)),
        ("south,west", (-NORTH, WEST)),
        ("Relative R.A.,Relative Decl.", (-WEST, NORTH)),
        ("ΔR.A.,ΔDec.", (-WEST, NORTH)),
        ("y_ring,x_ring", (NORTH, WEST)),
        ("posY,posX", (NORTH, WEST)),
        ("beta_obs,alpha_obs", (NORTH, WEST)),
    ],
)
def test_headers_are_known_by_their_parts(header, columns):
    assert_is_the_ring(load(text(header, *columns)))


@pytest.mark.parametrize(
    ("header", "word"),
    [("u,w,level", "header"), ("x,y,sigma", "sigma"), ("x,y,offset_mean", "offset_sd")],
)
def test_what_is_guessed_or_unusable_is_named(header, word):
    last = "~0.1" if word == "sigma" else "0.1"
    source = load(io.StringIO(header + "".join(f"\n{x},{y},{last}" for x, y in RING)))
    assert word in " ".join(source.notes + source.content.notes)


def test_absolute_coordinates_have_the_cosine_of_the_declination():
    assert_is_the_ring(load(text("RA (deg),Dec (deg)", SKY.ra.deg, SKY.dec.deg)), 1 / 3.6e9, 2e-3)
    assert_is_the_ring(load(SKY), tolerance=2e-3)


def test_each_column_keeps_its_own_unit(tmp_path):
    table = QTable({"y": (NORTH * u.uas).to("mas"), "x": (WEST * u.uas).to("arcsec")})
    for name in ("ring.ecsv", "ring.fits"):
        table.write(tmp_path / name)
    for given_as in (
        table,
        Table(table),
        dict(table.columns),
        tmp_path / "ring.ecsv",
        tmp_path / "ring.fits",
    ):
        source = load(given_as)
        assert_is_the_ring(source, {"uas": 1, "mas": 1e-3, "arcsec": 1e-6}[source.unit])


@pytest.mark.parametrize(
    ("start", "pair", "end"),
    [
        ("image\n# segment(", "{},{}", ")"),
        ("# Region file format: DS9\nimage; polyline(", "{},{}", ") # color=red"),
        ("#CRTFv0\npolyline [", "[{}pix, {}pix]", "] coord=ICRS"),
    ],
)
def test_open_arcs_in_regions(start, pair, end):
    source = load(io.StringIO(start + ",".join(pair.format(*point) for point in RING + 50) + end))
    assert_is_the_ring(source)
    assert source.unit == "px"


@pytest.mark.parametrize(
    ("name", "frame"),
    [("fk5", "fk5"), ("galactic", "galactic"), ("ecliptic", "barycentricmeanecliptic")],
)
def test_regions_in_any_frame(name, frame):
    place = SKY.transform_to(frame).spherical
    pairs = (f"{x:.14f},{y:.14f}" for x, y in zip(place.lon.deg, place.lat.deg, strict=True))
    assert_is_the_ring(load(io.StringIO(f"{name}\npolygon({','.join(pairs)})")), tolerance=0.01)


@settings(max_examples=12)
@given(
    st.floats(0, 6.28),
    st.booleans(),
    st.booleans(),
    st.sampled_from(["uas", "mas", "rad"]),
    st.permutations(range(2)),
)
def test_any_table_of_one_sky_gives_one_result(turn, east, south, unit, order):
    sky = RING @ [1, 1j] * np.exp(1j * turn) * u.uas.to(unit)
    columns = [
        ("east", -sky.real) if east else ("x", sky.real),
        ("south", -sky.imag) if south else ("y", sky.imag),
    ]
    names, values = zip(*(columns[k] for k in order), strict=True)
    fit = surrogate.fit(text(",".join(f"{name} [{unit}]" for name in names), *values), theta_g=4)
    assert fit.spin.value == pytest.approx(0.9, abs=0.015)
    assert abs(wrapped(fit.position_angle.value - 0.7 - turn)) < 0.03


def test_a_data_frame_is_read_by_its_names():
    assert_is_the_ring(load(pandas.DataFrame({"dDec": NORTH, "weightless": 1.0, "dRA": -WEST})))


def test_quantities_are_converted():
    plain = surrogate.fit(RING, 0.012, unit="uas", theta_g=4, inclination=np.radians([63, 2]))
    found = surrogate.fit(
        (RING * u.uas).to("mas"),
        0.012 * u.uas,
        theta_g=0.004 * u.mas,
        inclination=(63 * u.deg, 2 * u.deg),
    )
    assert found.spin.value == pytest.approx(plain.spin.value, abs=1e-3)
    plain = surrogate.forecast(
        0.9, 1.0, 0.01, theta_g=4, arc=(0, np.pi), inclination_sd=np.radians(2)
    )
    found = surrogate.forecast(
        0.9, 1 * u.rad, 0.04 * u.uas, theta_g=4, arc=[0, 180] * u.deg, inclination_sd=2 * u.deg
    )
    assert found.spin_bound == pytest.approx(plain.spin_bound, rel=1e-4)
    assert surrogate.shadow(0.9, 90 * u.deg) == surrogate.shadow(0.9, np.pi / 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: surrogate.forward(0.5 * u.kg, 1, 0.5),
        lambda: surrogate.critical_curve(0.5, 1 * u.m),
        lambda: surrogate.invert([0.2, 0, 0] * u.deg),
        lambda: surrogate.posterior([0.2, 0, 0], 1 * u.uas),
        lambda: surrogate.measure(RING * u.uas),
        lambda: surrogate.fit(RING, offset=0.1 * u.uas),
        lambda: surrogate.simulate_image(0.5, 1, blur=5 * u.uas),
        lambda: surrogate.forecast(0.5, 1, 1 * u.uas),
    ],
)
def test_or_else_refused(call):
    with pytest.raises(surrogate.InputError, match=r"unit|angle"):
        call()


def test_images_as_objects():
    data = np.random.default_rng(0).random((20, 24))
    ehtim = SimpleNamespace(imvec=data[::-1].ravel(), xdim=24, ydim=20, psize=2 * u.uas.to("rad"))
    unit = fits.ImageHDU(data, fits.Header({"CDELT1": -2e-3, "CDELT2": 2e-3, "CUNIT1": "mas"}))
    for given_as in (ehtim, unit, fits.HDUList([fits.PrimaryHDU(), unit])):
        assert_allclose(load(given_as).content.data, data)
        assert_allclose(load(given_as).content.pixel, 2)


def test_plain_input_imports_no_other_package():
    code = (
        "import sys, surrogate; surrogate.fit(surrogate.critical_curve(0.9, 1, 50).round(3));"
        "print({'pandas', 'astropy', 'h5py', 'matplotlib'} & set(sys.modules))"
    )
    assert python("-c", code).stdout == "set()\n"
