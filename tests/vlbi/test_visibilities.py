"""The visibilities method: its answers, its commands, and what it must refuse."""

import csv
import json
import re
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from helpers import ROOT, holds, python, refusal

import surrogate
from surrogate.core.image import centred
from surrogate.inputs.load import load
from surrogate.raytrace.simulated_image import SimulatedImage
from surrogate.vlbi.imager.problem import HALO, Imager
from surrogate.vlbi.imager.ring import measure_ring
from surrogate.vlbi.imager.settings import ROUNDS

A, TILT, THETA_G = 0.9, 1.0, 3.8


@pytest.fixture(scope="module")
def hole():
    compact = {"peak_radius": 2.5, "outer_slope": -4.5}
    return surrogate.simulate_image(A, TILT, pixels=100, field=24, position_angle=0.7, **compact)


@pytest.fixture(scope="module")
def plain(hole):
    return surrogate.fit(surrogate.observe(hole), theta_g=(THETA_G, 0.04))


def test_a_bhex_track_gives_the_truth(plain):
    assert holds(plain, A, TILT)
    assert plain.position_angle.low < 0.7 < plain.position_angle.high
    record = plain.to_dict()
    assert (record["method"], record["input"]["kind"]) == ("visibilities", "visibilities")
    assert record["ring_test"]["margin"] > record["ring_test"]["limit"]


def test_intervals_cover_random_holes():
    """Were the coverage 95%, 6 misses of 24 would lie 4.5 standard errors out."""
    rng, inside = np.random.default_rng(0), []
    for seed in range(24):
        a, i, angle = rng.random(3) * (1, np.pi / 2, 6)
        flow = {"flow": ("thin", "thick", "jet")[seed % 3], "turbulence": 0.7 * rng.random()}
        image = surrogate.simulate_image(a, i, pixels=80, field=24, position_angle=angle, **flow)
        data = surrogate.observe(image, ("bhex", "eht2025")[seed % 2], seed=seed)
        found = surrogate.fit(data, theta_g=(THETA_G * (1 + 0.1 * rng.normal()), 0.38))
        pairs = (found.spin, a), (found.inclination, i), (found.theta_g, THETA_G)
        pairs += ((found.ring and found.ring.flux_jy, data.flux),)
        inside.append([not found.whole_range and e.low <= truth <= e.high for e, truth in pairs])
    assert np.sum(inside, axis=0).min() > 18


def test_the_array_of_2017_gives_a_mass_and_no_spin():
    """Over eight draws of the noise the width is 1.8 ± 0.2 µas: the bound is 3 deviations up."""
    image = surrogate.simulate_image(0.5, 0.3, pixels=80, field=24)
    found = surrogate.fit(surrogate.observe(image, "eht2017"), theta_g=None)
    assert holds(found, 0.5, 0.3, "uninformative")
    assert found.theta_g.low < THETA_G < found.theta_g.high < found.theta_g.low + 2.5


def test_priors_narrow_the_result_or_are_contradicted(hole, plain):
    data = surrogate.observe(hole)
    known = surrogate.fit(data, theta_g=THETA_G, inclination=(TILT, 0.01))
    assert holds(known, A, TILT)
    assert known.inclination.high - known.inclination.low < 0.05
    assert "contradicts" in refusal(data, theta_g=THETA_G, inclination=(0.1, 0.02))
    assert "too small for this scale" in refusal(data, theta_g=4.6)


def test_the_commands_from_an_image_to_a_reconstruction(cli, hole):
    hole.save("hole.fits", THETA_G)
    for day in (0, 2):
        cli(
            "observe",
            "hole.fits",
            "--out",
            f"days/{day}.uvfits",
            "--start",
            58000 + day,
            "--seed",
            day,
        )
    cli("fit", "days", "--theta-g", THETA_G, "--out", "rows.csv")
    assert list(surrogate.read_results("rows.csv")["status"]) == ["ok", "ok"]
    assert "ring_diameter_uas" in cli("summary", "rows.csv", "--plot", "rows.png").stdout
    assert "2 of 2" in cli("fit", "days", "--theta-g", THETA_G, "--out", "rows.csv").stderr
    flags = "--source", "m87", "--json", "--save-image", "image.fits", "--plot", "fit.png"
    flags += ("--overwrite",)
    one, both = (
        json.loads(cli("fit", *more, *flags).stdout)
        for more in (["days/0.uvfits"], ["days", "--combine"])
    )
    assert both["imager"]["visibilities"] > 1.9 * one["imager"]["visibilities"]
    assert both["theta_g_uas"]["low"] < THETA_G < both["theta_g_uas"]["high"]
    reconstruction, header = fits.getdata("image.fits", header=True)
    assert reconstruction.sum() == pytest.approx(0.6, rel=0.2)  # no short baseline holds the total
    assert (header["CTYPE1"][:2], header["CDELT1"] * 3.6e9) == ("RA", pytest.approx(-1.9, rel=0.15))
    assert header["OBJECT"] == "M87*"
    assert Path("fit.png").stat().st_size > 10**4


def test_the_figure_shows_the_data_and_the_posterior(plain):
    labels = {axes.get_xlabel() for axes in plain.plot().axes}
    assert {"spin $a$", "$u$ [Gλ]", "baseline [Gλ]"} < labels


def test_a_saved_observation_fits_as_it_did_before(hole, tmp_path):
    """The file's rounding now and then moves the imager's last step, so the median is judged."""
    shifts = []
    for seed in range(3):
        data = surrogate.observe(hole, seed=seed)
        data.save(tmp_path / "a.uvfits", overwrite=True)
        before, after = (
            astuple(surrogate.fit(source, theta_g=(THETA_G, 0.04)).spin)
            for source in (data, tmp_path / "a.uvfits")
        )
        shifts.append(np.abs(np.subtract(before, after)).max())
    assert np.median(shifts) < 0.03


def test_an_array_from_a_table_and_coverage_from_a_file(cli, hole):
    hole.save("hole.fits", THETA_G)
    lines = ["name,x_m,y_m,z_m,sefd_jy", "A,2225061,-5440057,-2481681,100", "sky,0,0,0,9000"]
    Path("own.csv").write_text("\n".join([*lines, "B,-768714,-5988542,2063276,400"]))
    own = "--array", "own.csv", "--frequency", 345, "--orbit", "15000:60", "--hours", 12
    cli("observe", "hole.fits", *own, "--out", "a.uvfits")
    cli("observe", "hole.fits", "--array", "a.uvfits", "--ideal", "--out", "b.uvfits")
    first, copy = (load(f"{name}.uvfits").content for name in "ab")
    assert first.stations == copy.stations == ("A", "B", "sky")
    assert 12e9 < first.lengths.max() < (15000 + 6400) * 1e3 * 345e9 / 3e8
    np.testing.assert_allclose(copy.lengths, first.lengths, rtol=1e-6)
    assert (
        "no station"
        in cli("observe", "hole.fits", "--stations", "X", "--out", "c", status=1).stderr
    )


def test_a_forecast_tells_bhex_from_the_ground(cli):
    space, ground = (
        json.loads(cli("forecast", 0.9, 50, "--array", name, "--trials", 3, "--json").stdout)
        for name in ("bhex", "eht2017")
    )
    assert space["spin_sd"] < 0.15 < ground["spin_sd"]


X = (np.arange(120) - 59.5) * 0.25


def blob(x, y, size):
    return np.exp(-((X - x) ** 2 + (X[:, None] - y) ** 2) / (2 * size**2))


@pytest.mark.parametrize("array", ["bhex", "eht2017"])
@pytest.mark.parametrize(
    "light",
    [blob(0, 0, 0.2), blob(0, 0, 3), blob(-4, 0, 1.5) + 0.5 * blob(4, 2, 2)],
    ids=["point", "blob", "core and knot"],
)
def test_a_source_with_no_ring_is_refused(array, light):
    data = surrogate.observe(SimulatedImage(light, 0.25), array)
    assert "no ring" in refusal(data)
    found = surrogate.fit(data, theta_g="m87")
    assert (found.theta_g, found.theta_g_alone, found.ring, found.log_likelihood) == (None,) * 4


def test_bad_data_and_strange_coverage_are_refused_with_their_cause(hole):
    spoiled = surrogate.observe(hole)
    values = spoiled.visibilities().records["value"]
    values *= np.exp(1j * np.random.default_rng(0).normal(size=len(values)))
    assert "misfit" in refusal(spoiled, theta_g="m87")
    assert "data are unlike" in refusal(surrogate.observe(hole, noise=3000), theta_g="m87")


def test_a_dense_track_keeps_the_spin():
    """Were the systematic floor counted anew for each scan, this track would be refused."""
    image = surrogate.simulate_image(0.85, 1.2, peak_radius=2, outer_radius=np.inf, field=20)
    sparse, dense = (
        surrogate.fit(
            surrogate.observe(image, hours=12, seed=10, scan=100, every=every), theta_g=(3.8, 0.04)
        )
        for every in (960, 120)
    )
    assert holds(dense, 0.85, 1.2)
    assert dense.spin.low > sparse.spin.low - 0.08


def test_repeating_a_track_does_not_roughen_its_image(hole):
    """A repeat on the same baselines holds the same systematic errors, and so adds no detail."""
    track = surrogate.observe(hole, "eht2025", every=600, scan=300, noise=0.01, jet=0)
    records = track.visibilities().records[track.visibilities().lengths > 3e8]
    repeats = np.tile(records, 8)
    repeats["mjd"] += np.repeat(np.arange(8), len(records))
    once, often = (Imager(each, THETA_G) for each in (records, repeats))
    weights = []
    for imager in (once, often):
        imager.descend(imager.unknowns(HALO), ROUNDS[-1]._replace(steps=0))
        weights.append(imager.problem.weights.sum())
    assert weights[1] == pytest.approx(weights[0], rel=0.05)


def test_the_compact_flux_is_less_sure_if_the_stations_disagree(hole):
    data = surrogate.observe(hole, "eht2017")
    sound = surrogate.fit(data).ring.flux_jy
    rows, lost = data.visibilities().records, data.visibilities().stations.index("LMT")
    rows["value"][(rows["first"] == lost) | (rows["second"] == lost)] *= 0.5
    found = surrogate.fit(data)
    spoiled = found.ring.flux_jy
    assert sound.low < data.flux < sound.high < 3 * data.flux
    assert spoiled.value < 0.75 * data.flux < data.flux < spoiled.high
    assert re.search(r"compact flux .* Jy +\(95%: ", str(found))


def test_without_the_shortest_baseline_the_reason_is_that_and_not_the_ring_test(shared):
    found = surrogate.fit(real(shared, "m87_2017_101_lo"), without="SMT")
    test = found.to_dict()["ring_test"]
    assert test["margin"] > test["limit"]
    assert "short baselines are missing" in found.warnings[0]
    assert "no ring" not in str(found)
    assert "leaving out SMT" in str(found)


@pytest.mark.parametrize("without", ["ALMA APEX LMT SMT PV", "ALMA APEX LMT SMT"])
def test_an_error_that_comes_from_leaving_out_stations_says_so(without, hole):
    data = surrogate.observe(hole, "eht2017")
    with pytest.raises(surrogate.InputError, match=r"that is without ALMA, .* leave out fewer"):
        surrogate.fit(data, without=without.split())


def test_separate_scans_are_not_merged(hole, tmp_path):
    track = surrogate.observe(hole, "eht2025", hours=6, every=200, scan=60, jet=0, gain_error=0.2)
    track.save(tmp_path / "a.uvfits")
    imager = surrogate.fit(tmp_path / "a.uvfits").to_dict()["imager"]
    assert imager["visibilities"] > 0.9 * (track.visibilities().lengths > 3e8).sum()


def test_one_position_under_two_names_is_one_source(hole, tmp_path):
    paths = [tmp_path / "M87.uvfits", tmp_path / "3C274.uvfits"]
    for seed, path in enumerate(paths):
        surrogate.observe(hole, "eht2025", seed=seed, start=58000 + seed).save(path)
        fits.setval(path, "OBJECT", value=path.stem)
    for how in ("combine", "epochs"):
        assert surrogate.fit(paths, **{how: True}).to_dict()["source"]["name"] == "M87*"


def test_the_prior_is_applied_last(hole):
    data = surrogate.observe(hole, "eht2025")
    free, wide, wrong = (surrogate.fit(data, theta_g=prior) for prior in (None, (9, 4), (2, 0.1)))
    assert free.theta_g_alone == wide.theta_g_alone == wrong.theta_g_alone
    assert (wrong.scene.reconstruction.image.data == free.scene.reconstruction.image.data).all()
    assert wide.theta_g.low < THETA_G < wide.theta_g.high
    assert (wrong.status, wrong.theta_g, free.deviation) == ("poor_fit", None, None)
    assert wrong.deviation.low < THETA_G / 2 - 1 < wrong.deviation.high
    assert "no independent prior" in " ".join(surrogate.fit(data, theta_g="m87").warnings)
    # GM/c² is 1477 m for the Sun, and M87 is 16.8 Mpc away.
    mass = free.theta_g.value * 4.8481e-12 * 16.8e6 * 3.0857e16 / 1476.6
    assert free.to_dict()["mass_msun"]["value"] == pytest.approx(mass, rel=1e-3)


def test_a_few_wild_points_are_left_out(hole):
    data = surrogate.observe(hole)
    rows = data.visibilities().records
    rows["value"][np.flatnonzero(data.visibilities().lengths > 3e9)[::80]] = 2j
    found = surrogate.fit(data, theta_g=(THETA_G, 0.04))
    assert "far from an image" in " ".join(found.warnings)
    assert holds(found, A, TILT)


def test_a_station_that_loses_half_its_signal_does_not_fail_the_ring_test():
    data = surrogate.observe(surrogate.simulate_image(0.5, 0.3, pixels=80, field=24), "eht2017")
    sound = surrogate.fit(data).to_dict()["ring_test"]["margin"]
    rows, lost = data.visibilities().records, data.visibilities().stations.index("LMT")
    rows["value"][(rows["first"] == lost) | (rows["second"] == lost)] *= 0.5
    assert surrogate.fit(data).to_dict()["ring_test"]["margin"] > 0.7 * sound


def test_the_measures_of_a_drawn_ring():
    places = centred(np.empty((200, 200)), 0.1).positions()
    east_of_north = np.angle(places / 1j)
    light = np.exp(-((abs(places) - 4) ** 2) / 0.5) * (1 + 0.6 * np.cos(east_of_north - 2))
    found = measure_ring(centred(light, 0.1), 0.3, 4.2)
    assert found[:4] == pytest.approx((8, 0.5 * 2.355, 2, 0.3), abs=0.05)


def test_sgr_a_is_told_by_its_coordinates_and_measured(hole):
    data = surrogate.observe(hole, "eht2025", source=np.radians([266.4168, -29.0078]), theta_g=5)
    found = surrogate.fit(data)
    assert found.theta_g.low < 5 < found.theta_g.high
    assert "scattering" in found.assumptions[0]


def test_a_refusal_says_that_the_data_were_taken_for_sgr_a():
    data = surrogate.observe(SimulatedImage(blob(0, 0, 3), 0.25), "eht2017", source="sgra")
    found = surrogate.fit(data)
    assert (found.status, "taken for Sgr A*" in found.warnings[-1]) == ("poor_fit", True)


def test_the_onnx_file_in_another_pipeline(hole, plain, tmp_path):
    surrogate.observe(hole).save(path := tmp_path / "a.uvfits")
    script = ROOT / "examples" / "onnx_visibilities.py"
    found = json.loads(python(script, path, THETA_G).stdout)
    assert found["spin"] == pytest.approx(plain.samples["spin"].mean(), abs=found["spin_sd"])
    with pytest.raises(surrogate.InputError, match="too small"):
        surrogate.visibility_inputs(path, 5)


def test_one_track_as_other_programs_save_it(cli, shared):
    folder = shared / "cases3"
    rows = list(csv.DictReader((folder / "cases.csv").read_text().splitlines()))
    files = [folder / name for name in ("plain.uvfits", *(row["file"] for row in rows))]
    printed = cli("fit", *files, "--theta-g", "3.66+-0.2", "--json", status=1).stdout
    plain, *found = map(json.loads, printed.splitlines())

    def meets(record, wish):
        if wish.startswith("says "):
            return wish[5:] in " ".join([*record["warnings"], record.get("error", "")])
        return record["status"] == "ok" and all(
            abs(record[name]["value"] - plain[name]["value"])
            < (plain[name]["high"] - plain[name]["low"]) / 5
            for name in ("spin", "inclination_deg", "theta_g_uas")
        )

    for row, record in zip(rows, found, strict=True):
        assert any(meets(record, wish) for wish in row["expect"].split(" or ")), row["file"]


def real(shared, name):
    return shared / "visibilities" / "real" / f"{name}.uvfits"


@pytest.mark.parametrize(
    ("name", "side", "widest"),
    [
        ("m87_2017_095_fullpol", 165, 2.0),
        ("m87_2017_101_lo", 175, 2.5),
        ("m87_2018_111_b3_casa", 210, 3.2),
    ],
)
def test_m87_has_its_published_mass_and_ring_and_no_spin(shared, name, side, widest):
    """Each bound on the width is a fifth above its value, by which another processor may differ."""
    found = surrogate.fit(real(shared, name))
    assert found.status == "uninformative"
    assert 2.6 < found.theta_g.low < 3.8 < found.theta_g.high < found.theta_g.low + widest
    assert 38 < found.ring.diameter_uas.value < 47
    assert found.ring.bright_side_deg.value == pytest.approx(side, abs=25)


def test_the_search_does_not_collapse_on_sgr_a(shared):
    found = surrogate.fit(real(shared, "sgra_2017_096_lo_casa"), theta_g="m87")
    assert 2 < found.theta_g_alone.low < 5 < found.theta_g_alone.high
    assert "these data are of Sgr A*" in " ".join(found.warnings)


def test_an_unscattered_simulation_under_sgr_as_name(hole, tmp_path):
    data = surrogate.observe(hole, theta_g=5)
    plain = surrogate.fit(data)
    data.save(path := tmp_path / "named.uvfits")
    with fits.open(path, "update") as units:
        units[0].header.update(OBJECT="SgrA", OBSRA=266.4168, OBSDEC=-29.0078)
        units[0].header.update(CRVAL6=266.4168, CRVAL7=-29.0078)
    found, scattered = (surrogate.fit(path, scattering=flag) for flag in (False, True))
    assert found.theta_g.value == pytest.approx(plain.theta_g.value, rel=0.03)
    assert ["scatter" in " ".join(fit.assumptions) for fit in (found, scattered)] == [False, True]


def test_a_ring_with_no_asymmetry_has_no_bright_side():
    even = surrogate.simulate_image(0.1, 0, pixels=80, field=24, peak_radius=2.5, outer_slope=-4.5)
    ring = surrogate.fit(surrogate.observe(even, "eht2025")).ring
    assert (ring.asymmetry.low, ring.bright_side_deg.high - ring.bright_side_deg.low) == (
        0,
        pytest.approx(360),
    )


def test_the_files_of_one_night_of_sgr_a_are_pooled(shared):
    names = ("lo", "hi", "lo_casa", "hi_casa")
    found = surrogate.fit([real(shared, f"sgra_2017_096_{name}") for name in names], epochs=True)
    assert (found.status, found.theta_g.low < 5 < found.theta_g.high) == ("uninformative", True)


@pytest.mark.parametrize("name", ["lo", "fullpol"])
def test_sgr_a_has_its_published_mass_and_ring(shared, name):
    found = surrogate.fit(real(shared, f"sgra_2017_097_{name}"))
    assert found.status == "uninformative"
    assert (
        2.5
        < found.theta_g.low
        < 5
        < found.theta_g.high
        < found.theta_g.low + (3 if name == "lo" else 3.6)
    )
    assert 45 < found.ring.diameter_uas.value < 59


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("oj287_lo_hi", "no ring"),
        ("3c279_2017_095_lo", "no ring"),
        ("cena_2017_100_lo", "no ring"),
        ("cena_2017_100_lo_casa", "no ring"),
        ("vlba_mojave", "too short"),
        ("paper_xy_only", "no Stokes I"),
    ],
)
def test_other_real_sources_are_refused(shared, name, cause):
    assert cause in refusal(real(shared, name))
