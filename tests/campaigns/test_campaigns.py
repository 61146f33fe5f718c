"""Many nights on one hole, and forecasts of them."""

import json
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from distributed import LocalCluster
from helpers import holds

import surrogate
from surrogate.observing.forecast import extrapolated_nights
from surrogate.observing.forecast.text import forecast_lines

A, TILT, AXIS, THETA_G = 0.7, 0.7, 1.0, 3.8
KNOWN = {"theta_g": (THETA_G, 0.04), "epochs": True}


def image(seed, a=A, i=TILT, axis=AXIS):
    flow = {"peak_radius": 2.5, "outer_slope": -4.5, "turbulence": 0.8}
    return surrogate.simulate_image(
        a, i, pixels=80, field=24, position_angle=axis, seed=seed, **flow
    )


def night(number, hole=None, **changes):
    settings = {"start": 58000 + 10 * number, "seed": number, "theta_g": THETA_G} | changes
    return surrogate.observe(hole or image(number), **settings)


def width(estimate):
    return estimate.high - estimate.low


@pytest.fixture(scope="module")
def nights():
    return [night(number) for number in range(6)]


@pytest.fixture(scope="module")
def campaign(nights):
    return surrogate.fit(nights, **KNOWN)


def test_nights_on_a_changing_flow_narrow_the_result(nights, campaign):
    alone = [surrogate.fit(each, theta_g=KNOWN["theta_g"]) for each in nights]
    assert holds(campaign, A, TILT)
    assert width(campaign.spin) < np.median([width(fit.spin) for fit in alone])
    assert width(campaign.inclination) < 0.85 * np.median([width(fit.inclination) for fit in alone])
    listed = campaign.to_dict()["epochs"]
    assert campaign.ring.diameter_uas.value == pytest.approx(
        np.mean([fit.ring.diameter_uas.value for fit in alone]), rel=0.02
    )
    assert [row["ring"] for row in listed] == [fit.to_dict()["ring"] for fit in alone]


def test_a_repeat_adds_nothing_and_a_refused_night_is_named(nights, campaign):
    found = surrogate.fit([*nights, nights[0], night(7, noise=3000)], **KNOWN)
    assert found.spin == campaign.spin
    assert "input 7 was left out: it repeats input 1" in found.warnings
    assert any(text.startswith("input 8 was left out") for text in found.warnings)


def test_poor_nights_do_not_spoil_a_good_one(nights):
    poor = [night(number, array="eht2017") for number in (1, 2, 3)]
    alone, found = (surrogate.fit(data, epochs=True) for data in (nights[:1], [nights[0], *poor]))
    assert width(found.theta_g) < 1.15 * width(alone.theta_g)
    record = found.to_dict()
    shares = [row["share"] for row in record["epochs"]]
    assert shares == [1, 0, 0, 0]
    assert "not added to the mean image" in " ".join(found.warnings)


def test_nights_that_see_the_same_gas_are_one_look():
    days = [night(0, start=58000 + day, seed=day) for day in range(3)]
    counts = surrogate.fit(days, **KNOWN).to_dict()["campaign"]
    assert counts == {"used": 3, "looks": 1}


def test_other_holes_and_other_sources_are_not_pooled(nights):
    other = [night(8 + k, image(k, 0.1, 1.3, 2.5), theta_g=5) for k in range(2)]
    found = surrogate.fit([*nights[:2], *other], epochs=True)
    assert (found.status, "contradict" in found.warnings[0]) == ("poor_fit", True)
    with pytest.raises(surrogate.InputError, match="different sources"):
        surrogate.fit([nights[0], night(9, source=(1.0, 0.3))], epochs=True)


def test_nights_under_the_other_sign_convention_are_not_pooled(nights):
    turned = night(1)
    turned.visibilities().records["value"].imag *= -1
    found = surrogate.fit(
        [nights[0], turned], jet=True, inclination=(TILT, 0.1), position_angle=(AXIS, 0.2), **KNOWN
    )
    assert (found.status, "sign convention" in found.warnings[0]) == ("poor_fit", True)
    one, other = (row["position_angle_deg"]["value"] for row in found.to_dict()["epochs"])
    assert (one - other) % 360 == pytest.approx(180, abs=30)


def test_a_campaign_is_refused_when_most_of_its_nights_are():
    blank = [np.full((80, 80), level) for level in (1.0, 2.0, 3.0)]
    kept, refused = (
        surrogate.fit(np.array([image(0).data, *blank[:count]]), pixel_size="0.3M", epochs=True)
        for count in (2, 3)
    )
    assert not kept.whole_range
    assert (refused.status, "3 of the 4 inputs" in refused.warnings[0]) == ("poor_fit", True)


def test_a_stopped_run_keeps_its_finished_nights(cli, nights, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    for number, data in enumerate(nights[:2]):
        data.save(f"nights/{number}.uvfits")
    command = "fit", "nights", "--epochs", "--json"
    with monkeypatch.context() as patch:
        patch.setattr("surrogate.campaigns.campaign.select_nights", stop)
        cli(*command, "--out", "all.jsonl", status=1)
    resumed = cli(*command, "--out", "all.jsonl")
    assert "2 of 2 nights are kept" in resumed.stderr
    assert json.loads(resumed.stdout)["spin"] == json.loads(cli(*command).stdout)["spin"]
    assert sorted(path.name for path in Path().iterdir()) == ["all.jsonl", "nights"]


def test_a_forecast_on_the_users_own_images_has_a_row_for_each_model(cli):
    rows = ["file,spin,inclination_deg,model"]
    for name, a in (("slow", 0.2), ("fast", 0.9)):
        image(0, a, 1.0).save(f"{name}.fits")
        rows.append(f"{name}.fits,{a},57.3,{name}")
    Path("own.csv").write_text("\n".join(rows))
    found = json.loads(cli("forecast", "--images", "own.csv", "--array", "bhex", "--json").stdout)
    slow, fast = found["by_model"]
    assert (slow["model"][:4], fast["spin_sd"] < slow["spin_sd"]) == ("slow", True)
    assert found["covered"]["theta_g"] == 1
    assert "drawn about the truth" in " ".join(found["assumptions"])


def test_the_frames_of_a_movie():
    movie = np.array([image(seed).data for seed in range(4)])
    found = surrogate.fit(movie, pixel_size="0.3M", epochs=True)
    assert holds(found, A, TILT)
    assert [row["frame"] for row in found.to_dict()["epochs"]] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("tilt", "jet", "away"), [(0.5, AXIS, False), (np.pi - 0.5, AXIS + np.pi, True)]
)
def test_the_jet_tells_which_way_the_hole_spins(tilt, jet, away):
    priors = {"inclination": (0.5, 0.05), "position_angle": (jet, 0.15), "jet": True}
    found = surrogate.fit(night(0, image(0, i=tilt), array="eht2025"), **priors)
    assert (found.from_below > 0.5) == away
    assert "bright side" in found.assumptions[-1]


def test_the_command_with_workers_a_figure_and_a_mean_reconstruction(cli, nights):
    for number, data in enumerate(nights[:3]):
        data.save(f"nights/{number}.uvfits")
    files = "--plot", "campaign.png", "--save-image", "mean.fits"
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        one, shared, remote = (
            json.loads(cli("fit", "nights", "--epochs", "--json", *more).stdout)
            for more in (files, ("--jobs", 2), ("--scheduler", cluster.scheduler_address))
        )
    assert one["spin"] == shared["spin"] == remote["spin"]
    assert one["theta_g_uas"]["low"] < THETA_G < one["theta_g_uas"]["high"]
    assert fits.getdata("mean.fits").sum() == pytest.approx(0.6, rel=0.15)
    assert Path("campaign.png").stat().st_size > 10**4


def test_a_station_is_left_out_under_any_of_its_names(nights, tmp_path):
    nights[0].save(coded := tmp_path / "coded.uvfits")
    with fits.open(coded, "update") as units:
        names = units["AIPS AN"].data["ANNAME"]
        names[names == "ALMA"] = "AA"
    assert "AA" in surrogate.fit(coded).to_dict()["stations"]
    found = surrogate.fit([coded], without="ALMA", **KNOWN).to_dict()
    alone = surrogate.fit(coded, without="AA").to_dict()
    assert found["epochs"][0]["ring"] == alone["ring"]
    assert "no station" not in " ".join(found["warnings"])
    with pytest.raises(surrogate.InputError, match="no input has a station called 'ALAM'"):
        surrogate.fit([coded], without="ALAM", **KNOWN)


def test_the_figure_of_even_polarised_rings_has_ticks_and_no_empty_panel():
    flow = {"pixels": 64, "outer_slope": -4.5, "magnetic_field": (0, 0.3, 1)}
    even = surrogate.simulate_image(0.1, 0, **flow)
    found = surrogate.fit([night(k, even, array="eht2025") for k in range(2)], epochs=True)
    figure = found.plot()
    panels = {axes.get_ylabel(): axes for axes in figure.axes}
    assert np.isfinite(panels["ring's asymmetry"].lines[0].get_ydata()).sum() == 2
    sky = panels["north offset [µas]"]
    assert len(sky.lines) > 100
    strip = next(axes for axes in figure.axes if len(axes.child_axes) == 2)
    assert 20 < len(strip.child_axes[1].lines) / 2 < 200  # a tick has two lines
    assert sky.get_legend().get_frame().get_facecolor() == (0, 0, 0, 1)
    # A toroidal field that is seen face-on gives radial ticks, for which beta2 is positive.
    plane = found.scene.polarised
    beta2 = (plane.data * np.exp(-2j * np.angle(plane.positions() / 1j))).sum()
    assert beta2.real / found.scene.image.data.sum() > 0.3


def test_m87_in_2017_and_2018(shared):
    files = sorted((shared / "visibilities" / "real").glob("m87*.uvfits"))
    jet = {"inclination": np.radians([17, 3]), "position_angle": np.radians([288, 10])}
    found = surrogate.fit(files, epochs=True, jet=True, **jet)
    assert 2.4 < found.theta_g.low < 3.8 < found.theta_g.high < 6
    assert found.from_below > 0.5


def test_a_forecast_counts_nights_and_names_its_floor(cli):
    options = "--array", "bhex", "--trials", 2, "--nights", 3, "--hours", 12, "--json"
    printed = cli("forecast", 0.7, 40, *options, "--want-spin", 0.01, "--plot", "a.pdf").stdout
    found = json.loads(printed)
    assert [row["nights"] for row in found["by_nights"]] == [1, 2, 3]
    assert 0.01 < found["spin_floor"] <= found["spin_sd"]
    assert (found["nights_needed"], bool(found["limited_by"])) == (None, True)
    assert "coherent for 600 s" in found["assumptions"][-1]
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert found["nights_extrapolated"] is None
    near = found | {"nights_extrapolated": 7, "limited_by": None}
    assert "needs about 7" in " ".join(forecast_lines(near, has_wish=True))


def test_nights_are_extrapolated_only_between_the_floor_and_what_was_reached():
    # Above the floor, the variance must fall from 0.16 to 0.07, which takes 3 × 16 / 7 nights.
    found = [extrapolated_nights(3, 0.5, 0.3, wanted) for wanted in (0.3, 0.4, 0.5)]
    assert found == [None, 7, None]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_forecast_takes_the_source_the_orbit_and_an_exact_angle():
    def forecast(**settings):
        return surrogate.forecast(0.7, 0.7, array="bhex", trials=2, **settings)

    exact = forecast(inclination_sd=0, orbit=[400_000])
    assert exact.inclination_error < 1e-3
    assert "too long" in exact.notes[0]
    centre = forecast(source="sgra", theta_g=(5, 0.05))
    assert "scattering" in centre.assumptions[0]
    assert centre.inclination_sd > forecast(theta_g=(5, 0.05)).inclination_sd
