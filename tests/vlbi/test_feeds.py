"""Field angles, the geometry that they rest on, and the mounts in files and tables."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import surrogate
from surrogate.core.known_sources import M87, SGR_A
from surrogate.inputs.load import load
from surrogate.results.feeds import Feed, Mount
from surrogate.vlbi.readers.stations import read_stations
from surrogate.vlbi.telescope.arrays import EHT
from surrogate.vlbi.telescope.feeds import expected_feeds, field_angles, leaked
from surrogate.vlbi.telescope.geometry import GeometryError, checked_geometry, stated_geometry
from surrogate.vlbi.telescope.visibilities import POLARISED, Visibilities

NAMES = ("ALMA", "APEX", "LMT", "SMA", "SMT")
# Field angles in degrees at those stations, by the hour of 11 April 2017. They are from the Jones
# matrices of eht-imaging 1.3.2, with fr_elev = 0, 1, -1, -1, 1, and fr_off = 45 at the SMA.
EHTIM_ANGLES = [
    (M87, 4.0, [173.476, -132.009, -136.632, -36.904, -3.798]),
    (M87, 5.0, [151.93, -158.018, -133.889, -52.847, 18.309]),
    (M87, 6.5, [130.714, 166.742, -17.136, -74.73, 68.818]),
    (SGR_A, 11.5, [88.908, 144.122, -30.471, -27.238, 24.586]),
    (SGR_A, 14.0, [104.481, 127.166, 24.167, -9.639, 50.64]),
]


def moment(source, hour, first, second):
    records = np.zeros(len(first), POLARISED)
    records["mjd"], records["first"], records["second"] = 57854 + hour / 24, first, second
    places = {station.name: station.place for station in EHT}
    return Visibilities(records, NAMES, sky=source.sky, places=places)


def angles_of(data, geometry=None):
    pointing = (geometry or stated_geometry(data)).pointing(data.records)
    return field_angles(data.records, pointing, expected_feeds(data))


@pytest.mark.parametrize(("source", "hour", "degrees"), EHTIM_ANGLES)
def test_field_angles_are_those_of_eht_imaging(source, hour, degrees):
    data = moment(source, hour, range(5), [1, 2, 3, 4, 0])
    misses = np.angle(np.exp(1j * (angles_of(data)[0] - np.radians(degrees))), deg=True)
    assert abs(misses).max() < 0.05


def test_leakage_is_that_of_eht_imaging():
    """From its add_jones_and_noise, with the field rotation taken out, on APEX and the LMT."""
    data = moment(M87, 5.0, [1], [2])
    i, q, u, v = 0.5 + 0.2j, 0.1 - 0.05j, -0.04 + 0.08j, 0.01
    data.records["value"], data.records["cross"] = i, [q + 1j * u, q - 1j * u, v]
    terms = np.array([(0, 0), (0.08 + 0.02j, -0.03 + 0.06j), (-0.05 + 0.04j, 0.07 - 0.01j)])
    (seen,) = leaked(data.records, angles_of(data), terms)
    theirs = [
        0.505998 + 0.213414j,
        0.006079 - 0.013618j,
        0.148282 + 0.044631j,
        0.013944 + 0.001936j,
    ]
    assert_allclose([seen["value"], *seen["cross"]], theirs, atol=1e-4)


@pytest.fixture(scope="module")
def hole():
    return surrogate.simulate_image(0.5, 0.3, pixels=64)


@pytest.fixture(scope="module")
def observation(hole):
    return surrogate.observe(hole, "bhex", every=3600, leakage=0.05)


@pytest.fixture(scope="module")
def track(observation):
    return load(observation).content


def with_times(track, mjd):
    records = track.records.copy()
    records["mjd"] = mjd
    return replace(track, records=records)


def with_places(track, change):
    return replace(
        track, places={name: change(name, np.array(xyz)) for name, xyz in track.places.items()}
    )


def assert_has_the_angles(spoiled, track, said):
    geometry, notes = checked_geometry(spoiled)
    turns = np.exp(1j * (angles_of(spoiled, geometry) - angles_of(track)))
    assert np.quantile(abs(np.angle(turns, deg=True)), 0.9) < 1.5
    assert [word in " ".join(notes) for word in ("times", "sign")] == said


def test_a_sound_geometry_is_kept(track):
    assert_has_the_angles(track, track, [False, False])


@settings(max_examples=8)
@given(st.floats(0.02, 0.97), st.booleans())
def test_a_wrong_clock_and_a_mirrored_table_are_mended_from_u_and_v(track, days, is_mirrored):
    spoiled = with_times(track, track.records["mjd"] + days)
    spoiled = with_places(spoiled, lambda _, xyz: xyz * [1, -1 if is_mirrored else 1, 1])
    assert_has_the_angles(spoiled, track, [True, is_mirrored])


def conjugated(track):
    records = track.records.copy()
    records["u"], records["v"] = -records["u"], -records["v"]
    return replace(track, records=records)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda t: with_places(t, lambda name, xyz: xyz[::-1] if name == "LMT" else xyz), "of LMT"),
        (lambda t: with_places(t, lambda name, xyz: xyz * (name != "SMT")), "for SMT"),
        (lambda t: replace(t, sky=(187.7, -29.0)), "source's position"),
        (lambda t: with_times(t, 2 * t.records["mjd"]), "the times"),
        (conjugated, "opposite sign"),
        (lambda t: replace(t, places={}), "places of the source and the stations"),
    ],
)
def test_a_geometry_that_cannot_be_mended_is_named(track, spoil, reason):
    with pytest.raises(GeometryError, match=reason):
        checked_geometry(spoil(track))


def left_handed(table):
    table.header["XYZHAND"] = "LEFT"
    table.data["STABXYZ"][:, 1] *= -1


def about_a_centre(table, is_turned=True):
    places = table.data["STABXYZ"]
    x, y, z = centre = places[0].copy()
    table.header.update(ARRAYX=x, ARRAYY=y, ARRAYZ=z)
    cosine, sine = (x / math.hypot(x, y), y / math.hypot(x, y)) if is_turned else (1, 0)
    places[:] = (places - centre) @ [[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    "rewrite",
    [
        left_handed,
        about_a_centre,
        lambda table: about_a_centre(table, is_turned=False),
        lambda table: table.header.update(ARRAYX=2225061.0, ARRAYY=-5440057.0, ARRAYZ=-2481681.0),
    ],
)
def test_every_frame_of_the_antenna_table_gives_the_places(observation, track, tmp_path, rewrite):
    observation.save(tmp_path / "a.uvfits")
    with fits.open(tmp_path / "a.uvfits", "update") as units:
        rewrite(units["AIPS AN"])
    found = load(tmp_path / "a.uvfits").content.places
    assert_allclose([found[name] for name in track.places], list(track.places.values()), atol=1)


def test_mounts_are_written_and_read(observation, tmp_path):
    observation.save(tmp_path / "a.uvfits")
    table = fits.getdata(tmp_path / "a.uvfits", "AIPS AN")
    written = {row["ANNAME"]: (row["MNTSTA"], row["POLAA"]) for row in table}
    wanted = {"ALMA": (0, 0), "APEX": (4, 0), "LMT": (5, 0), "SMA": (5, 45), "BHEX": (2, 0)}
    assert {name: written[name] for name in wanted} == wanted

    with fits.open(tmp_path / "a.uvfits", "update") as units:
        table = units["AIPS AN"].data
        table["MNTSTA"][:3], table["POLAA"] = (1, 3, 4), [0, 0, 30, *[0] * 9]
    feeds = load(tmp_path / "a.uvfits").content.feeds
    labels = [feeds[name].label for name in ("ALMA", "APEX", "JCMT", "SMA")]
    assert labels == ["equatorial", "other", "nasmyth-right+30°", "nasmyth-left+45°"]

    with fits.open(tmp_path / "a.uvfits", "update") as units:
        units["AIPS AN"].data["MNTSTA"] = 0
    assert load(tmp_path / "a.uvfits").content.feeds == {}


def test_an_obsdata_has_mounts_and_perhaps_sidereal_times():
    """At 5h UTC on 11 April 2017, eht-imaging's sidereal time is 18.30733 hours."""
    rows = np.rec.fromrecords(
        [(18.30733, "A", "B", 1e9, 2e9, 1 + 0j, 0.1)], names="time,t1,t2,u,v,vis,sigma"
    )
    sites = np.rec.fromrecords(
        [("A", 1.0, -1.0, 45.0), ("B", 0.0, 0.0, 0.0)], names="site,fr_par,fr_elev,fr_off"
    )
    place = {
        "ra": 12.5,
        "dec": 12.4,
        "source": "M87",
        "rf": 230e9,
        "mjd": 57854,
        "polrep": "stokes",
    }
    found = load(SimpleNamespace(data=rows, tarr=sites, timetype="GMST", **place)).content
    assert 24 * (found.records["mjd"][0] - 57854) == pytest.approx(5, abs=1e-3)
    assert found.feeds == {"A": Feed(Mount.NASMYTH_LEFT, math.pi / 4), "B": Feed(Mount.EQUATORIAL)}


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("name,x,y,z,sefd\nA,6378000,0,0,100", None),
        ("name,x,y,z,sefd,mount\nA,6378000,0,0,100,Nasmyth Right", "nasmyth-right"),
        ("A 6378000 0 0 100 100 1 -1 45 0 0 0 0", "nasmyth-left+45°"),
        (
            "#NAME X Y Z SEFDR FR_PAR_ANGLE FR_ELEV_ANGLE FR_OFFSET[d]\nA 6378000 0 0 9 0 0 0",
            "equatorial",
        ),
    ],
)
def test_a_station_table_may_state_mounts(tmp_path, text, label):
    (tmp_path / "a.txt").write_text(text)
    (station,) = read_stations(tmp_path / "a.txt")
    assert (station.feed and station.feed.label) == label
