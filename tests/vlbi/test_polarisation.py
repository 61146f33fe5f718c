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
from surrogate.results.feeds import Feed, Mount
from surrogate.results.options import as_options
from surrogate.vlbi.imager.averaging import by_scan
from surrogate.vlbi.polarisation.checks import NoPolarisationError
from surrogate.vlbi.polarisation.fit import solve_polarisation
from surrogate.vlbi.preparing import prepared
from surrogate.vlbi.telescope.feeds import expected_feeds, field_angles, leaked
from surrogate.vlbi.telescope.geometry import stated_geometry
from surrogate.vlbi.telescope.visibilities import RECORD, is_polarised, joined, recast

SIZES = ("net", "mean", "beta2")
FLOW = {"pixels": 96, "field": 24, "peak_radius": 2.5, "outer_slope": -4.5}


# The widest 95% intervals that pass, so that a fit cannot hold the truth by saying nothing.
WIDEST = {"net": 0.04, "mean": 0.08, "beta2": 0.1, "beta2_deg": 25, "evpa_deg": 30}


@pytest.fixture(scope="module")
def hole():
    """With a net polarisation whose EVPA, near 35°, is far from its own double and its negative."""
    image = surrogate.simulate_image(0.5, 0.3, magnetic_field=(0.6, 0.3, 0.7), **FLOW)
    plane = 0.4 * (image.q + 1j * image.u) + 0.08 * np.exp(1.2j) * image.data
    return replace(image, q=plane.real, u=plane.imag)


@pytest.fixture(scope="module")
def truth(hole):
    """By the definitions, about the image's middle."""
    plane = ndimage.gaussian_filter(np.pad(hole.q + 1j * hole.u, 40), 20 / 2.355 / 0.95)
    north, west = np.mgrid[:176, :176] - 87.5
    beta2 = (plane * np.exp(-2j * np.arctan2(-west, north))).sum()
    sizes = abs(np.array([plane.sum(), abs(plane).sum(), beta2])) / hole.data.sum()
    angles = {
        "beta2_deg": np.angle(beta2, deg=True),
        "evpa_deg": np.angle(plane.sum(), deg=True) / 2,
    }
    return dict(zip(SIZES, sizes, strict=True)) | angles


@pytest.fixture(scope="module")
def track(hole):
    return surrogate.observe(hole, "eht2017", leakage=0.06, seed=1)


@pytest.fixture(scope="module")
def found(track):
    return surrogate.fit(track)


def assert_holds(polarisation, truth, widest=WIDEST):
    """To 3 standard errors."""
    for name, right in truth.items():
        own = getattr(polarisation, name)
        assert own.high - own.low < widest[name], name
        assert abs(own.value - right) < 3 * (own.high - own.value) / 1.96, name


def assert_has_leakage(polarisation, true, largest_sd=0.03):
    """|D - truth| is beyond 4.5 SDs of its parts once in 25,000 times."""
    assert polarisation.leakage
    for name, terms in polarisation.leakage.items():
        assert terms.sd < largest_sd, name
        assert_allclose(terms[:2], true[name], atol=4.5 * terms.sd, err_msg=name)


def test_the_measures_and_the_leakage_are_found(track, found, truth):
    assert_holds(found.polarisation, truth)
    assert_has_leakage(found.polarisation, track.leakage)
    assert found.polarisation.leakage["APEX"].sd < 0.008
    assert found.polarisation.mounts["LMT"] == "nasmyth-left"
    assert "Faraday" in " ".join(found.assumptions)
    assert "nasmyth-left+45°" in str(found)


@pytest.fixture(scope="module")
def solve(hole):
    """Solves a track that has no leakage, after a change to its averages. Stokes I is kept."""
    clean = surrogate.observe(hole, "eht2017", leakage=0, seed=3)
    scene, data = surrogate.fit(clean).scene, prepared(load(clean).content, as_options())

    def solved(change=lambda averages: averages, **options):
        changed = data._replace(averages=change(data.averages))
        return solve_polarisation(
            changed, scene.reconstruction, scene.centre, as_options(**options)
        )

    return solved


def leaking(terms, mounts=None, are_stated=False):
    """A change that adds this leakage, on these mounts or on the usual ones."""

    def change(averages):
        feeds = expected_feeds(averages)
        for name, mount in (mounts or {}).items():
            feeds[averages.stations.index(name)] = Feed(mount)
        pointing = stated_geometry(averages).pointing(averages.records)
        angles = field_angles(averages.records, pointing, feeds)
        records = leaked(averages.records, angles, np.array([terms[s] for s in averages.stations]))
        stated = dict(zip(averages.stations, feeds, strict=True)) if are_stated else {}
        return replace(averages, records=records, feeds=stated)

    return change


def test_a_file_without_leakage_keeps_its_cross_hands(solve, truth):
    found = solve(lambda averages: replace(averages, feeds={}))
    assert_holds(found.measures, truth)
    assert max(abs(d) for terms in found.measures.leakage.values() for d in terms[:2]) < 0.01
    assert not found.hands.calibration.leakage.any()
    assert found.warnings == []


def test_the_data_correct_mounts_that_the_names_give_wrongly(solve, track, truth):
    mounts = {"APEX": Mount.NASMYTH_LEFT, "LMT": Mount.EQUATORIAL, "SMT": Mount.ALT_AZ}
    found = solve(leaking(track.leakage, mounts))
    assert {name: found.measures.mounts[name] for name in mounts} == {
        name: mount.label for name, mount in mounts.items()
    }
    assert_holds(found.measures, truth)
    assert "LMT equatorial" in found.warnings[0]


@pytest.mark.parametrize("are_stated", [True, False])
def test_feeds_that_do_not_turn_widen_the_intervals(solve, track, truth, are_stated):
    """The leakage that all stations share here would add 12% to the net polarisation."""
    terms = {name: np.add(own, 0.06) for name, own in track.leakage.items()}
    change = leaking(terms, dict.fromkeys(track.stations, Mount.EQUATORIAL), are_stated)
    found = solve(change)
    for name in SIZES:
        own = getattr(found.measures, name)
        assert own.low <= truth[name] <= own.high
    assert_has_leakage(found.measures, terms, largest_sd=0.08)
    assert "do not turn" in found.warnings[0]
    assert_holds(solve(change, leakage=terms).measures, truth)


def test_known_leakage_is_used_and_the_rest_is_solved(solve, track, truth):
    given = {"AP": track.leakage["APEX"], "AA": (track.leakage["ALMA"][0], None), "APX": (0, 0)}
    found = solve(leaking(track.leakage), leakage=given)
    assert "no station APX" in found.assumptions[-1]
    assert_allclose(found.measures.leakage["APEX"], (*track.leakage["APEX"], 0), atol=1e-6)
    assert_holds(found.measures, truth)
    assert_allclose(found.measures.leakage["ALMA"].left, track.leakage["ALMA"][1], atol=0.015)
    assert found.warnings == []


def test_no_leakage_needs_no_geometry_and_is_checked_where_there_is_one(solve, track, truth):
    found = solve(lambda averages: replace(averages, places={}), leakage="none")
    assert_holds(found.measures, truth)
    assert (found.measures.leakage, found.warnings) == ({}, [])
    slight = {name: (0.05 * (name == "PV"), 0) for name in track.leakage}
    assert "at PV," in solve(leaking(slight), leakage="none").warnings[0]
    gross = {name: np.multiply(own, 3) for name, own in track.leakage.items()}
    with pytest.raises(NoPolarisationError, match="another leakage than was given"):
        solve(leaking(gross), leakage="none")


def with_records(change):
    """A change to the averages, from one that edits their records, given each end's station."""

    def changed(averages):
        records, names = averages.records.copy(), np.array(averages.stations)
        change(records, names[records["first"]], names[records["second"]])
        return replace(averages, records=records)

    return changed


def test_a_hand_with_no_data_has_no_d_term(solve):
    def lose_a_hand(records, first, second):
        records["cross_sigma"][first == "JCMT", 0] = np.inf
        records["cross_sigma"][second == "JCMT", 1] = np.inf

    measures = solve(with_records(lose_a_hand)).measures
    assert measures.leakage["JCMT"].right is None
    assert abs(measures.leakage["JCMT"].left) < 0.02
    assert measures.record()["leakage"]["JCMT"]["right"] is None


def test_the_baseline_within_a_site_parts_its_two_dishes(solve, track):
    def drop(records, first, second):
        records["cross_sigma"][(first == "ALMA") & (second == "APEX")] = np.inf

    change = leaking(track.leakage)
    whole, without = solve(change), solve(lambda averages: with_records(drop)(change(averages)))
    assert whole.measures.leakage["APEX"].sd < 0.85 * without.measures.leakage["APEX"].sd


def test_a_linear_feed_among_circular_ones_is_named(solve, track):
    terms = {name: (1j, 1j) if name == "PV" else (0, 0) for name in track.leakage}
    with pytest.raises(NoPolarisationError, match="PV"):
        solve(leaking(terms))


def exchange_cross_hands(records, first, second):
    records["cross"][:, :2] = records["cross"][:, 1::-1]


def negate_one(records, first, second):
    records["cross"][:, 0] *= -1


def drift_the_shared_phase(records, first, second):
    hours = 24 * (records["mjd"] - records["mjd"].mean())
    records["cross"][:, :2] *= np.exp(np.outer(np.radians(20) * hours, [1j, -1j]))


def copy_one(records, first, second):
    records["cross"][:, 1] = records["cross"][:, 0]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (exchange_cross_hands, "RL and LR were exchanged"),
        (negate_one, "no polarised image"),
        (drift_the_shared_phase, "drifts through the track"),
        (copy_one, "a copy of RL"),
    ],
)
def test_cross_hands_that_no_source_gives_are_refused(solve, track, spoil, reason):
    with pytest.raises(NoPolarisationError, match=reason):
        solve(lambda averages: with_records(spoil)(leaking(track.leakage)(averages)))


def test_exchanged_cross_hands_with_no_leakage_get_a_warning(solve):
    assert "RL and LR are exchanged" in solve(with_records(exchange_cross_hands)).warnings[0]


def test_a_table_with_the_wrong_sign_bends_no_mounts(solve, track):
    wrong = {name: np.conj(terms) for name, terms in track.leakage.items()}
    with pytest.raises(NoPolarisationError, match="a table's signs"):
        solve(leaking(track.leakage), leakage=wrong)


@pytest.mark.parametrize(("degrees", "is_kept"), [(5, True), (60, False), (180, False)])
def test_bands_are_averaged_only_if_their_phases_between_the_hands_agree(track, degrees, is_kept):
    low = track.visibilities()
    high = low.records.copy()
    high["frequency"] += 2e9
    high["cross"][:, :2] *= np.exp(np.radians(degrees) * np.array([1j, -1j]))
    averages, notes = by_scan(joined([low, replace(low, records=high)]))
    assert is_polarised(averages.records) == is_kept
    assert (f"differs by {degrees}°" in " ".join(notes)) != is_kept


def test_a_rotation_left_in_the_cross_hands_alone_is_named(solve):
    def rotate(averages):
        records = averages.records.copy()
        pointing = stated_geometry(averages).pointing(records)
        angles = field_angles(records, pointing, expected_feeds(averages)).sum(axis=0)
        records["cross"][:, :2] *= np.exp(np.outer(angles, [-1j, 1j]))
        return replace(averages, records=records)

    with pytest.raises(NoPolarisationError, match="rotation was left in"):
        solve(rotate)


def spike(records, first, second):
    records["cross"][::23, 0] += 0.5


def understate_the_noise(records, first, second):
    records["cross_sigma"] /= 10


@pytest.mark.parametrize("spoil", [spike, understate_the_noise])
def test_outliers_and_wrong_weights_do_no_harm(solve, truth, spoil):
    assert_holds(solve(with_records(spoil)).measures, truth)


def test_cross_hands_to_orbit_are_used(hole, truth):
    track = surrogate.observe(hole, "bhex", every=3600, seed=1)
    fit = surrogate.fit(track)
    assert_holds(fit.polarisation, truth)
    assert_has_leakage(fit.polarisation, track.leakage, largest_sd=0.08)
    assert fit.polarisation.mounts["BHEX"] == "equatorial"
    assert len(fit.scene.hands.lengths) > 1.8 * (track.visibilities().lengths > 3e8).sum()
    assert fit.scene.hands.lengths.max() > 2e10


def test_the_changes_of_sgr_a_are_not_taken_for_leakage(hole, tmp_path):
    track = surrogate.observe(hole, "eht2017", source="sgra", leakage=0, seed=1)
    fit = surrogate.fit(track)
    assert_has_leakage(fit.polarisation, track.leakage, largest_sd=0.08)
    assert max(abs(d) for terms in fit.polarisation.leakage.values() for d in terms[:2]) < 0.02

    fit.save_calibrated(tmp_path / "a.uvfits")
    saved, image = load(tmp_path / "a.uvfits").content, fit.scene.reconstruction
    rows = saved.records[saved.lengths > 3e8]
    places = image.image.positions().ravel() * image.theta_g * np.pi / 6.48e11
    waves = np.exp(
        2j * np.pi * (np.outer(rows["v"], places.imag) - np.outer(rows["u"], places.real))
    )
    squares = abs((waves @ image.image.data.ravel() - rows["value"]) / rows["sigma"]) ** 2
    assert 0.1 < squares.mean() / 2 < 2
    again = prepared(saved, as_options()).noisy
    assert_allclose(np.sort(again["sigma"]), np.sort(saved.records["sigma"]), rtol=0.1)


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
    assert own.evpa_deg.value == pytest.approx(truth["evpa_deg"], abs=0.1)


def test_the_command_saves_q_u_and_clean_cross_hands(cli, track, found, truth):
    track.save("raw.uvfits")
    files = "--save-image", "p.fits", "--save-calibrated", "clean.uvfits", "--plot", "p.png"
    record = json.loads(cli("fit", "raw.uvfits", "--json", *files).stdout)
    assert record["polarisation"]["leakage"]["ALMA"].keys() == {"right", "left", "sd"}
    total, q, u = (unit.data for unit in fits.open("p.fits"))
    assert abs(q.sum() + 1j * u.sum()) / total.sum() == pytest.approx(truth["net"], abs=0.01)
    again = surrogate.fit("clean.uvfits").polarisation
    assert_has_leakage(again, dict.fromkeys(again.leakage, (0, 0)))
    assert np.median([abs(d) for terms in again.leakage.values() for d in terms[:2]]) < 0.005
    assert_holds(again, truth)
    # The first solution's errors are in the file, so the second must not be surer.
    assert again.net.high - again.net.low > 0.9 * (
        found.polarisation.net.high - found.polarisation.net.low
    )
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
    [
        (empty, "cross hands"),
        (linear, "linear"),
        (own_phases, "phases"),
        (scrambled, "no polarised image"),
    ],
)
def test_data_that_cannot_give_it_say_why(track, tmp_path, spoil, reason):
    track.save(tmp_path / "a.uvfits")
    with fits.open(tmp_path / "a.uvfits", "update") as units:
        spoil(units)
    fit = surrogate.fit(tmp_path / "a.uvfits")
    assert (fit.polarisation, fit.ring is None) == (None, False)
    assert reason in next(text for text in fit.assumptions if "no polarisation" in text)


@pytest.mark.parametrize("station", [1, 4])
def test_one_stations_phase_between_its_hands_is_taken_out(track, truth, tmp_path, station):
    """Those are ALMA, which is in all the sharpest data, and the LMT."""
    track.save(tmp_path / "a.uvfits")
    with fits.open(tmp_path / "a.uvfits", "update") as units:
        first, second = (np.exp(1.5j * (end == station)) for end in _ends(units))
        _turn(units, [first / second, first**0, first, 1 / second])
    fit = surrogate.fit(tmp_path / "a.uvfits")
    assert_holds(fit.polarisation, truth)
    assert f"between R and L at {list(track.leakage)[station - 1]} is 8" in " ".join(fit.warnings)


def test_a_field_rotation_that_was_left_in(track, tmp_path):
    track.save(tmp_path / "a.uvfits")
    data = track.visibilities()
    pointing = stated_geometry(data).pointing(data.records)
    first, second = np.exp(-1j * field_angles(data.records, pointing, expected_feeds(data)))
    with fits.open(tmp_path / "a.uvfits", "update") as units:
        _turn(units, [first / second, second / first, first * second, 1 / (first * second)])
    fit = surrogate.fit(tmp_path / "a.uvfits")
    assert (fit.polarisation, "rotation" in " ".join(fit.warnings)) == (None, True)


def test_a_campaign_carries_the_measures(hole, track, truth):
    later = surrogate.observe(hole, "eht2017", start=58010, seed=2)
    assert_holds(surrogate.fit([track, later], epochs=True).polarisation, truth)


@pytest.mark.parametrize(
    "file",
    ["visibilities/real/m87_2017_101_fullpol.uvfits", "cases6/real_m87_2017_095_hi_casa.uvfits"],
)
def test_m87_meets_the_published_ranges(shared, file):
    own = surrogate.fit(shared / file).polarisation
    published = [(0.01, 0.037), (0.057, 0.107), (0.04, 0.07), (-163, -127)]
    for name, (low, high) in zip((*SIZES, "beta2_deg"), published, strict=True):
        assert max(low, getattr(own, name).low) < min(high, getattr(own, name).high)
    true = (0, 0) if "casa" in file else (-0.0867 + 0.0296j, 0.0466 + 0.0459j)
    apex = own.leakage["AP"]
    assert apex.sd < 0.01
    assert_allclose(apex[:2], true, atol=3 * apex.sd + 0.005)
