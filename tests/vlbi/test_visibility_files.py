"""One observation, written here in many ways without the package's own writer."""

import gzip
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.utils import iers
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import surrogate
from surrogate.inputs.load import load
from surrogate.vlbi.imager.averaging import by_scan
from surrogate.vlbi.readers.stations import read_stations
from surrogate.vlbi.telescope.arrays import ARRAYS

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
    ):
        with pytest.raises(surrogate.InputError, match=message):
            surrogate.fit(source)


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


def closure_phases(records):
    """Of the first three stations that share each scan."""
    phases = []
    for time in np.unique(records["mjd"]):
        scan = {(r["first"], r["second"]): r["value"] for r in records[records["mjd"] == time]}
        if len(ends := sorted({end for pair in scan for end in pair})) > 2:
            i, j, k = ends[0], ends[-2], ends[-1]
            phases.append(scan[i, j] * scan[j, k] * scan[i, k].conj())
    return np.array(phases) / np.abs(phases)


def assert_is_the_track_but_for_phases(source, track):
    found, wanted = (by_scan(data)[0].records for data in (load(source).content, track))
    assert_allclose(abs(found["value"]), abs(wanted["value"]), rtol=1e-3)
    assert_allclose(closure_phases(found), closure_phases(wanted), atol=1e-2)


def station_turns(rows, seed, size=np.pi):
    scans = np.unique(rows["mjd"], return_inverse=True)[1]
    phases = np.random.default_rng(seed).uniform(-size, size, (scans.max() + 1, 20))
    return np.exp(1j * (phases[scans, rows["first"]] - phases[scans, rows["second"]]))


@pytest.mark.parametrize("size", [0.4, np.pi])
def test_hands_with_phases_of_their_own_are_aligned(track, size):
    units = uvfits(track, {-1: (1, 0.5), -2: (1, 0.5)})
    left = track.records["value"] * station_turns(track.records, 0, size)
    units[0].data.data[..., 1, :2] = np.c_[left.real, left.imag][:, None, None, None, None]
    assert "hands" in load(units).notes[0]
    assert_is_the_track_but_for_phases(units, track)


@pytest.mark.parametrize("copy", ["hand", "turned hand", "record"])
def test_the_rounding_of_a_copy_is_not_taken_for_the_noise(track, copy):
    rows = track.records.copy()
    rows["sigma"] = 0.01
    other = rows.copy()
    other["mjd"] += 10 / 86400
    turns = station_turns(rows, 0) if copy == "turned hand" else 1
    other["value"] = rounded = (rows["value"] * turns).round(7)
    if copy == "record":
        units = uvfits(track, {1: (1, 0.5)}, rows=np.r_[rows, other])
    else:
        units = uvfits(track, {-1: (1, 0.5), -2: (1, 0.5)}, rows=rows)
        units[0].data.data[:, 0, 0, 0, 0, 1, :2] = np.c_[rounded.real, rounded.imag]
    assert_allclose(by_scan(load(units).content)[0].records["sigma"], 0.01, rtol=1e-3)


def test_bands_in_rows_have_gains_of_their_own_and_copies_count_once(track):
    other = track.records.copy()
    other["value"] *= station_turns(other, 1)
    other["u"], other["v"] = 1.001 * other["u"], 1.001 * other["v"]
    mixed = np.random.default_rng(0).permutation(np.r_[track.records, other])
    assert_is_the_track_but_for_phases(uvfits(track, rows=mixed), track)
    twice = uvfits(track, rows=np.r_[track.records, track.records])
    assert "twice" in load(twice).notes[0]
    assert_is_the_track(twice, track)


@pytest.mark.parametrize(("width", "sideband"), [(1e9, -1), (-1e9, 1)])
def test_a_lower_sideband_runs_down_in_frequency(track, width, sideband):
    units = uvfits(track, channels=3)
    units[0].header.update(CRPIX4=1, CDELT4=1e9)
    names = "FRQSEL,IF FREQ,CH WIDTH,SIDEBAND"
    units[2] = fits.BinTableHDU(np.rec.fromrecords([(1, 0.0, width, sideband)], names=names))
    units[2].name = "AIPS FQ"
    assert_allclose(np.unique(load(units).content.records["frequency"]), [228e9, 229e9, 230e9])


def test_baselines_that_are_dated_late_stay_in_their_scans(track):
    rows = track.records.copy()
    delays = np.random.default_rng(0).uniform(0, 300, (20, 20)) / 86400
    rows["mjd"] += delays[rows["first"], rows["second"]]
    assert_is_the_track_but_for_phases(uvfits(track, rows=rows), track)


def test_stations_that_share_a_name_stay_apart(track):
    units = uvfits(track)
    units[1].data["ANNAME"][:2] = "A"
    assert_is_the_track_but_for_phases(units, track)


def test_bzero_is_applied_to_the_groups(track, tmp_path):
    units = uvfits(track)
    units[0].data.data[...] -= 0.25
    units[0].header["HISTORY"] = "x"
    units.writeto(path := tmp_path / "a.uvfits")
    path.write_bytes(path.read_bytes().replace(b"HISTORY x".ljust(30), b"BZERO   = 0.25".ljust(30)))
    assert_is_the_track(path, track)


def test_uvfits_in_metres_is_told_by_its_stations(track):
    rows = track.records.copy()
    rows["u"], rows["v"] = (rows[name] * 299_792_458 for name in "uv")
    units = uvfits(track, rows=rows)
    places = np.array([station.place for station in sorted(ARRAYS["eht2025"].stations)])
    known = [name in track.stations for name, *_ in sorted(ARRAYS["eht2025"].stations)]
    columns = [track.stations, 1 + np.arange(sum(known)), *places[known].T]
    table = np.rec.fromarrays(columns, names="STATION,ANT NO.,LX,LY,LZ")
    units[1] = fits.BinTableHDU(table, name="AIPS AN")
    assert_is_the_track(units, track)


def frame_of(track):
    rows, names = track.records, np.array(track.stations)
    columns = {"time": 24 * (rows["mjd"] - 57854), "t1": names[rows["first"]]}
    columns |= {"t2": names[rows["second"]], "u": rows["u"], "v": rows["v"]}
    values = {"amp": abs(rows["value"]), "phase": np.angle(rows["value"], True)}
    return pd.DataFrame(columns | values | {"sigma": rows["sigma"]})


TABLES = {
    "as it is": lambda t: t,
    "radians with no unit": lambda t: t.assign(phase=np.radians(t.phase)),
    "other names": lambda t: t.rename(columns={"t1": "Ant1", "t2": "Ant2", "sigma": "err"}),
    "giga": lambda t: t.assign(u=t.u / 1e9, v=t.v / 1e9).rename(
        columns={"u": "U (Gλ)", "v": "v_Glambda"}
    ),
    "metres": lambda t: t.assign(
        u=t.u * 299_792_458 / FREQUENCY, v=t.v * 299_792_458 / FREQUENCY, freq=230
    ).rename(columns={"u": "u [meters]", "v": "v [m]"}),
    "dates": lambda t: t.assign(time=57854 + t.time / 24),
    "real parts": lambda t: t.assign(
        re=t.amp * np.cos(np.radians(t.phase)), im=t.amp * np.sin(np.radians(t.phase))
    ).drop(columns=["amp", "phase"]),
    "baselines": lambda t: t.assign(baseline=t.t1 + "-" + t.t2).drop(columns=["t1", "t2"]),
}


@pytest.mark.parametrize("change", TABLES.values(), ids=TABLES)
def test_plain_tables_and_data_frames(track, change, tmp_path):
    table = change(frame_of(track))
    table.to_csv(tmp_path / "a.csv")
    assert_is_the_track(table, track)
    assert_is_the_track(tmp_path / "a.csv", track)


def test_a_row_of_units_under_the_header(track, tmp_path):
    header, rows = frame_of(track).eval("u = u / 1e9").to_csv(index=False).split("\n", 1)
    (tmp_path / "a.csv").write_text(f"{header}\nh,,,[Gλ],lambda,Jy,deg,Jy\n{rows}", "utf-8")
    assert_is_the_track(tmp_path / "a.csv", track)


def test_a_table_in_a_markdown_fence(track, tmp_path):
    (tmp_path / "a.csv").write_text(f"```csv\n{frame_of(track).to_csv()}```\n", "utf-8")
    assert_is_the_track(tmp_path / "a.csv", track)


def test_baselines_with_grouped_thousands(track, tmp_path):
    table = frame_of(track)
    table.assign(u=table.u.map("{:,.1f}".format)).to_csv(tmp_path / "a.csv")
    assert_is_the_track(tmp_path / "a.csv", track)


def test_faults_are_called_by_their_names(track, tmp_path):
    coarse = track.records.copy()
    coarse["mjd"] = np.round(4 * coarse["mjd"]) / 4
    empty = fits.GroupsHDU()
    correlator = fits.HDUList(
        [empty, fits.BinTableHDU(np.zeros(1, [("UU", float)]), name="UV_DATA")]
    )
    uvfits(track).writeto(path := tmp_path / "a.uvfits")
    whole, size = path.read_bytes(), 72 * len(track.records)
    path.write_bytes(whole[:5760] + np.random.default_rng(0).bytes(size) + whole[5760 + size :])
    for source, message in (
        (uvfits(track, rows=coarse), "DATE"),
        (correlator, "FITS-IDI"),
        (path, "damaged"),
        (frame_of(track).drop(columns="t2"), "visibilities has no column t2"),
        (frame_of(track).rename(columns={"u": "u(m)"}), "wavelengths"),
    ):
        with pytest.raises(surrogate.InputError, match=message):
            load(source)


def test_an_absurd_value_is_left_out_and_coordinates_may_be_text(track):
    extra = track.records[:1].copy()
    extra["mjd"], extra["value"] = extra["mjd"] + 1e-4, 1e30
    units = uvfits(track, rows=np.r_[track.records, extra], ra="12:30:49.42")
    assert load(units).notes == (
        "1 visibilities have an absurd value or weight, and were left out",
    )
    assert load(units).content.sky[0] == pytest.approx(187.7059, abs=1e-4)
    assert_is_the_track(units, track)


def test_other_programs_files_give_the_plain_files_averages(shared):
    plain = by_scan(load(shared / "cases3" / "plain.uvfits").content)[0].records
    for name, expected in pd.read_csv(shared / "cases3" / "cases.csv").to_numpy():
        if expected.startswith("same") and name.split("_")[0] not in ("wild", "date"):
            found = by_scan(load(shared / "cases3" / name).content)[0].records
            for part in (lambda r: abs(r["value"]), lambda r: np.hypot(r["u"], r["v"]) / 1e9):
                assert_allclose(
                    np.sort(part(found)), np.sort(part(plain)), 2e-3, 1e-3, err_msg=name
                )


def test_spacecraft_in_a_station_table_have_orbits_of_their_own(tmp_path):
    path, header = tmp_path / "a.csv", "name,x,y,z,sefd,orbit_radius,orbit_phase\n"
    path.write_text(header + "A,,,,9000,20000,0\nB,0,0,0,9000,20000,90")
    assert [(s.place.radius, s.place.phase) for s in read_stations(path)] == [
        (2e7, 0),
        (2e7, np.pi / 2),
    ]
    path.write_text("A 0 0 0 9000 9000 0 0 0 0 0 0 0\nB 0 0 0 9000 9000 0 0 0 0 0 0 0")
    with (
        pytest.warns(UserWarning, match="BHEX"),
        pytest.raises(surrogate.InputError, match="one place"),
    ):
        read_stations(path)


@pytest.mark.filterwarnings("ignore")
def test_pyuvdata_opens_what_we_write(tmp_path):
    pyuvdata = pytest.importorskip("pyuvdata")
    data = surrogate.observe(surrogate.simulate_image(0.5, 0.3, pixels=64), "eht2017", every=3600)
    data.save(tmp_path / "a.uvfits")
    with iers.conf.set_temp("auto_download", False):
        theirs = pyuvdata.UVData.from_file(tmp_path / "a.uvfits", run_check=False)
    rows = data.visibilities().records
    assert_allclose(np.sort(abs(theirs.data_array[:, 0, 0])), np.sort(abs(rows["value"])), 1e-5)
    lengths = np.hypot(*theirs.uvw_array[:, :2].T) * theirs.freq_array[0] / 299_792_458
    assert_allclose(np.sort(lengths), np.sort(data.visibilities().lengths), 1e-5)


def flag_table(*rows, version=1):
    """Each row changes some columns of one that flags everything."""
    everything = {"SOURCE": 0, "SUBARRAY": 0, "FREQ ID": -1, "ANTS": (0, 0)}
    everything |= {"TIME RANGE": (0, 99), "IFS": (1, 0), "CHANS": (1, 0), "PFLAGS": (True,) * 4}
    forms = ("1J", "1J", "1J", "2J", "2E", "2J", "2J", "4X")
    columns = [
        fits.Column(name, form, array=np.array([(everything | row)[name] for row in rows]))
        for name, form in zip(everything, forms, strict=True)
    ]
    return fits.BinTableHDU.from_columns(columns, name="AIPS FG", ver=version)


ALL = slice(None)


@pytest.mark.parametrize(
    ("row", "records", "cells"),
    [
        ({"ANTS": (4, 0)}, lambda r: (r["first"] == 3) | (r["second"] == 3), ()),
        ({"ANTS": (5, 4)}, lambda r: (r["first"] == 3) & (r["second"] == 4), ()),
        ({"TIME RANGE": (1.125, 1.25)}, lambda r: abs(r["mjd"] - 57855.1875) < 0.063, ()),
        ({"IFS": (2, 2)}, lambda r: r["mjd"] > 0, (1,)),
        ({"CHANS": (2, 3)}, lambda r: r["mjd"] > 0, (ALL, slice(1, 3))),
        ({"PFLAGS": (False, True, True, True)}, lambda r: r["mjd"] > 0, (ALL, ALL, 1)),
        ({"SUBARRAY": 2}, lambda r: r["mjd"] < 0, ()),
    ],
)
def test_the_flag_table_is_applied(track, row, records, cells):
    """As if those weights were 0. An older version of the table is not."""
    layout = {"products": {-1: (1, 1), -2: (1.01, 1)}, "bands": (0.0, 2e9), "channels": 3}
    by_table, by_weight = uvfits(track, **layout), uvfits(track, **layout)
    by_table.extend([flag_table(row, version=2), flag_table({})])
    by_table[0].header["DATE-OBS"] = "2017-04-11"
    by_weight[0].data.data[..., 2][records(track.records), 0, 0, *cells] = 0
    assert load(by_table).content.records.tobytes() == load(by_weight).content.records.tobytes()


def test_a_flag_table_that_cannot_be_read_is_refused(track):
    units = uvfits(track)
    units.append(fits.BinTableHDU(np.rec.fromrecords([(1,)], names="SOURCE"), name="AIPS FG"))
    with pytest.raises(surrogate.InputError, match="no column ANTS"):
        load(units)


def test_no_file_is_replaced_unasked(track, cli):
    surrogate.simulate_image(0.5, 0.3, pixels=64).save("hole.fits", 3.8)
    uvfits(track).writeto("real.fits")
    before = Path("real.fits").read_bytes()
    assert "not replaced" in cli("observe", "hole.fits", "--out", "real.fits", status=1).stderr
    said = cli("observe", "hole.fits", "--theta-g", 5, "--out", "own.uvfits.gz").stderr
    assert "theta_g was not used" in said
    assert (
        "not replaced" in cli("fit", "own.uvfits.gz", "--save-image", "real.fits", status=2).stderr
    )
    assert Path("real.fits").read_bytes() == before
