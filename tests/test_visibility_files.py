"""One observation, written here in many ways without the package's own writer."""

import gzip
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import surrogate
from surrogate.inference.imager.averaging import by_scan
from surrogate.io.readers.load import load
from surrogate.io.readers.visibilities.stations import read_stations

FREQUENCY = 230e9


@pytest.fixture(scope="module")
def track():
    hole = surrogate.simulate_image(0.5, 0.3, pixels=64)
    return load(surrogate.observe(hole, "eht2025", start=57854.5, every=3600)).content


def uvfits(track, products=None, bands=(0.0,), channels=1, numbers=None, swap=False, **more):
    """`products` maps Stokes codes to factors on the values and on the weights."""
    rows, products = more.get("rows", track.records), products or {1: (1, 1)}
    numbers = np.arange(len(track.stations)) + 1 if numbers is None else np.array(numbers)
    first, second = (numbers[rows[name]] for name in ("first", "second")[:: -1 if swap else 1])
    values = rows["value"].conj() if swap else rows["value"]
    cube = np.zeros((len(rows), 1, 1, len(bands), channels, len(products), 3))
    for k, (factor, weight) in enumerate(products.values()):
        weights = weight / rows["sigma"] ** 2 / len(bands) / channels
        cells = np.c_[factor * values.real, factor * values.imag, weights]
        cube[..., k, :] = cells[:, None, None, None, None]
    ends = [("BASELINE", 256 * first + second)]
    ends = [("ANTENNA1", first), ("ANTENNA2", second)] if more.get("antennas") else ends
    places = [(name.upper() * 2, (-1 if swap else 1) * rows[name] / FREQUENCY) for name in "uv"]
    dates = [("DATE", np.floor(rows["mjd"]) + 2400000.5), ("DATE", rows["mjd"] % 1)]
    names, columns = map(list, zip(*places, *ends, *dates, strict=True))
    unit = fits.GroupsHDU(fits.GroupData(cube, bitpix=-64, parnames=names, pardata=columns))
    code = next(iter(products))
    axes = [("COMPLEX", 1, 1), ("STOKES", code, np.sign(code)), ("FREQ", FREQUENCY, 1e5)]
    axes += [("IF", 1, 1), ("RA", more.get("ra", 187.7059), 1), ("DEC", 12.3911, 1)]
    for n, (name, value, step) in enumerate(axes, 2):
        unit.header.update({f"CTYPE{n}": name, f"CRVAL{n}": value, f"CDELT{n}": step})
    unit.header["CRPIX4"] = (channels + 1) / 2
    antennas = np.rec.fromarrays([track.stations, numbers], names="ANNAME,NOSTA")
    shape = (float, (len(bands),))
    setup = np.array(
        [(1, bands, 1e5)], [("FRQSEL", int), ("IF FREQ", *shape), ("CH WIDTH", *shape)]
    )
    tables = fits.BinTableHDU(antennas, name="AIPS AN"), fits.BinTableHDU(setup, name="AIPS FQ")
    return fits.HDUList([unit, *tables])


def assert_is_the_track(source, track, tolerance=1e-5, noise=1.0):
    found, wanted = (by_scan(data)[0].records for data in (load(source).content, track))
    assert len(found) == len(wanted)
    for name in ("u", "v"):
        assert_allclose(found[name], wanted[name], atol=1e10 * tolerance)
    assert_allclose(found["value"], wanted["value"], atol=tolerance)
    assert_allclose(found["sigma"], noise * wanted["sigma"], rtol=1e-3)


LAYOUTS = {
    "Stokes I": {},
    "all four Stokes": {"products": {1: (1, 1), 2: (0.1, 1), 3: (0.2, 1), 4: (0, 1)}},
    "circular hands": {"products": {-1: (1, 0.5), -2: (1, 0.5), -3: (9, np.inf), -4: (9, np.inf)}},
    "linear hands": {"products": {-5: (1, 0.5), -6: (1, 0.5)}},
    "one hand flagged": {"products": {-1: (np.nan, -1), -2: (1, 1)}},
    "two bands": {"bands": (-1e6, 1e6)},
    "channels": {"channels": 4},
    "stations swapped": {"swap": True},
    "antenna numbers": {"antennas": True},
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_averages(track, layout, tmp_path):
    uvfits(track, **layout).writeto(tmp_path / "a.uvfits")
    assert_is_the_track(tmp_path / "a.uvfits", track)


@settings(max_examples=5)
@given(st.randoms(use_true_random=False))
def test_the_order_of_rows_and_stations_does_not_matter(track, random):
    rng = np.random.default_rng(random.getrandbits(32))
    numbers = rng.choice(np.arange(1, 200), len(track.stations), replace=False)
    assert_is_the_track(uvfits(track, numbers=numbers, rows=rng.permutation(track.records)), track)


def test_flags_and_autocorrelations_are_left_out(track):
    flagged, own = track.records.copy(), track.records.copy()
    flagged["value"], flagged["sigma"], own["second"] = 99, np.inf, own["first"]
    assert_is_the_track(uvfits(track, rows=np.r_[flagged, track.records, own]), track)


@pytest.mark.parametrize("factor", [1, 1e-4, 1e6])
def test_short_records_with_relative_weights_are_averaged(track, factor):
    rows, rng = np.repeat(track.records, 12), np.random.default_rng(0)
    rows["mjd"] += np.tile(np.arange(12) - 5.5, len(track.records)) * 10 / 86400
    rows["sigma"] *= np.sqrt(12)
    rows["value"] += rows["sigma"] * (rng.normal(size=(len(rows), 2)) @ [1, 1j])
    data, notes = by_scan(load(uvfits(track, {1: (1, factor)}, rows=rows)).content)
    # The scatter of some 4000 pairs fixes the noise to 1.2%.
    assert_allclose(data.records["sigma"], track.records["sigma"], rtol=0.05)
    assert abs((data.records["value"] - track.records["value"]) / data.records["sigma"]).max() < 5.5
    assert ("scatter" in " ".join(notes)) == (factor != 1)


def eht_table(track, mark):
    lines = ["#SRC:M87,DATE(MJD):57854,FREQ:230.0000GHz"]
    names = "#time(UTC) T1 T2 U(lambda) V(lambda) Iamp(Jy) Iphase(d) Isigma(Jy)"
    lines.append(mark.join(names.split()))
    for row in track.records:
        cells = [24 * (row["mjd"] - 57854), *(track.stations[row[n]] for n in ("first", "second"))]
        cells += [row["u"], row["v"], abs(row["value"]), np.angle(row["value"], True), row["sigma"]]
        lines.append(mark.join(map(str, cells)))
    return "\n".join(lines)


@pytest.mark.parametrize("mark", [",", "  ", "\t", ";"])
def test_the_ehts_tables(track, mark, tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(eht_table(track, mark).encode("utf-8-sig")))
    assert_is_the_track(tmp_path / "a.gz", track)


def test_one_station_spelled_two_ways_is_one(track, tmp_path):
    name = track.stations[0]
    text = eht_table(track, ",").replace(f",{name},", f",{name.lower()},", 3)
    (tmp_path / "a.csv").write_text(text)
    assert_is_the_track(tmp_path / "a.csv", track)


@pytest.mark.parametrize(
    "row",
    [
        "SMT;-1828796.2;-5054406.8;3427865.2;11900",
        "SMT;-1,828,796.2;-5,054,406.8;3,427,865.2;11,900",
        "SMT;-1.828.796,2;-5.054.406,8;3.427.865,2;11.900",
    ],
)
def test_a_station_table_with_grouped_thousands(row, tmp_path):
    (tmp_path / "a.csv").write_text(f"name;x;y;z;sefd\n{row}")
    (station,) = read_stations(tmp_path / "a.csv")
    assert (station.place[0], station.sefd_230) == (-1828796.2, 11900)


def test_an_obsdata_object(track):
    rows, names = track.records, np.array(track.stations)
    columns = [24 * (rows["mjd"] - 57854), names[rows["first"]], names[rows["second"]]]
    columns += [rows[name] for name in ("u", "v", "value", "sigma")]
    data = np.rec.fromarrays(columns, names="time,t1,t2,u,v,vis,sigma")
    place = {"ra": 12.5137, "dec": 12.3911, "source": "M87", "tarr": None, "polrep": "stokes"}
    assert_is_the_track(SimpleNamespace(data=data, mjd=57854, rf=FREQUENCY, **place), track)


@pytest.mark.parametrize(
    ("text", "binary"),
    [
        ("m87_2017_100_lo.csv", "m87_2017_100_lo.uvfits"),
        ("m87_2018_112_b1_casa.ehtim.txt", "m87_2018_112_b1_casa.uvfits"),
    ],
)
def test_real_text_and_uvfits_agree(shared, text, binary):
    one, other = (load(shared / "visibilities" / "real" / name).content for name in (text, binary))
    assert_allclose(one.records["u"], other.records["u"], rtol=1e-5, atol=1e3)
    assert_allclose(one.records["value"], other.records["value"], atol=1e-3)


def test_data_that_cannot_show_a_ring_say_why(track):
    short, three = track.records.copy(), track.records[track.records["second"] < 3]
    short["u"], short["v"] = short["u"] / 50, short["v"] / 50
    for source, message in (
        (uvfits(track, {-3: (1, 1), -4: (1, 1)}), "no Stokes I"),
        (uvfits(track, {1: (1, 0)}), "flagged"),
        (uvfits(track, rows=short), "too short"),
        (uvfits(track, rows=three), "too few stations"),
        (uvfits(track), "theta_g|theta-g"),
    ):
        with pytest.raises(surrogate.InputError, match=message):
            surrogate.fit(source, theta_g=None if "theta" in message else 3.8)


def test_a_huge_or_a_cut_file_is_refused(track, tmp_path):
    uvfits(track).writeto(path := tmp_path / "a.uvfits")
    whole = path.read_bytes()
    count = f"GCOUNT  = {len(track.records):20}".encode()
    path.write_bytes(whole.replace(count, f"GCOUNT  = {10**9:20}".encode()))
    with pytest.raises(surrogate.InputError, match="limit"):
        load(path)
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(surrogate.InputError, match="truncated"):
        load(path)


def test_two_sources_are_not_combined(track):
    with pytest.raises(surrogate.InputError, match="another source"):
        surrogate.fit([uvfits(track), uvfits(track, ra=150.0)], theta_g=3.8, combine=True)
