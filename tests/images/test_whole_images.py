"""The image method: its answers, its symmetries, and what it must refuse."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from helpers import ROOT, holds, python, refusal
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.stats import logistic

import surrogate
from surrogate.core.priors import wrapped
from surrogate.images.network.likelihood import pooled_of
from surrogate.images.network.mixture import _log_cut_logistic, draw_posterior
from surrogate.results.priors import Priors

A, TILT, ANGLE, PIXEL = 0.8, 1.0, 0.7, 0.125


def simulated(a=A, i=TILT, **options):
    return surrogate.simulate_image(a, i, **{"position_angle": ANGLE, "seed": 3} | options)


@pytest.fixture(scope="module")
def image():
    return simulated(turbulence=0.4).data


@pytest.fixture(scope="module")
def plain(image):
    return fit(image)


def fit(data, **options):
    return surrogate.fit(data, **{"pixel_size": f"{PIXEL}M"} | options)


def test_an_image_gives_the_truth(plain):
    assert (plain.status, plain.method, plain.warnings) == ("ok", "image", [])
    assert holds(plain, A, TILT)
    assert plain.spin.high - plain.spin.low < 0.22
    assert plain.position_angle.value == pytest.approx(ANGLE, abs=0.1)


def test_every_member_of_a_fit_works_for_an_image(plain, tmp_path):
    low, high = plain.interval("spin", 0.68)
    assert plain.spin.low < low < high < plain.spin.high
    assert {
        len(plain.samples[name]) for name in ("spin", "inclination", "position_angle", "noise")
    } == {2000}
    near, far = pickle.loads(pickle.dumps(plain.log_likelihood))([A, 0.3], TILT, ANGLE)
    assert near > far + 3
    assert json.loads(json.dumps(plain.to_dict()))["method"] == "image"
    assert len(repr(plain)) < 120
    assert "<td" in plain._repr_html_()
    assert plain.plot().axes[1].get_xlabel() == "spin $a$"
    low, high = plain.interval("position_angle", 0.68)
    assert plain.position_angle.low < low < high < plain.position_angle.high
    plain.save_ridge(tmp_path / "ridge.csv")
    assert fit(tmp_path / "ridge.csv").to_dict()["points"] > 20


def test_intervals_cover_random_holes():
    """Were the coverage 95%, 6 misses of 24 would lie 4.5 standard errors out."""
    rng, inside = np.random.default_rng(0), []
    for seed in range(24):
        a, i = rng.random(2) * (1, np.pi)
        image = simulated(
            a,
            i,
            flow=("thin", "thick", "jet")[seed % 3],
            turbulence=rng.random(),
            pixels=100,
            seed=seed,
        )
        found = surrogate.fit(image)
        tilt = found.inclination.low <= min(i, np.pi - i) <= found.inclination.high
        inside.append((found.status == "ok", found.spin.low <= a <= found.spin.high, tilt))
    assert np.sum(inside, axis=0).min() > 18


@settings(max_examples=6)
@given(st.integers(0, 3), st.booleans(), st.floats(-180, 180), st.sampled_from(["deg", "mas"]))
def test_any_layout_of_one_sky_gives_one_result(image, plain, quarters, flip, degrees, unit):
    """The pixels are turned and flipped, and the header says so, and turns the sky as well."""
    places = (np.arange(160) - 79.5) * PIXEL * 4 / {"deg": 3.6e9, "mas": 1e3}[unit]
    sky = (places + 1j * places[:, None]) * np.exp(1j * np.radians(degrees))
    data, sky = (np.rot90(values, quarters)[:: -1 if flip else 1] for values in (image, sky))
    header = {"CTYPE1": "RA---SIN", "CTYPE2": "DEC--SIN", "CUNIT1": unit, "CUNIT2": unit}
    for axis, step in enumerate((sky[0, 1] - sky[0, 0], sky[1, 0] - sky[0, 0]), 1):
        header |= {f"CD1_{axis}": -step.real, f"CD2_{axis}": step.imag}
    found = surrogate.fit(fits.PrimaryHDU(data, fits.Header(header)), theta_g=4)
    assert found.spin.value == pytest.approx(plain.spin.value, abs=0.01)
    turn = found.position_angle.value - plain.position_angle.value
    assert abs(wrapped(turn - np.radians(degrees))) < 0.03


def test_the_ring_may_lie_anywhere_in_a_large_field(plain):
    wide = simulated(turbulence=0.4, field=60, pixels=480).data[150:, :340]
    assert fit(wide).spin.value == pytest.approx(plain.spin.value, abs=0.01)


def test_priors_narrow_the_result_and_the_scale_is_measured(image):
    loose = fit(image, pixel_size=PIXEL * 4, theta_g=(4.3, 0.4))
    assert loose.theta_g.low < 4 < loose.theta_g.high < loose.theta_g.low + 0.2
    known = fit(image, inclination=(np.pi - TILT, 0.005), position_angle=(ANGLE, 0.005))
    assert known.inclination.high - known.inclination.low < 0.025
    assert "contradicts" in fit(image, inclination=(0.2, 0.02)).warnings[0]


@pytest.mark.parametrize("theta_g", [3.2, 4.8])
def test_a_wrong_scale_is_refused_with_the_value_that_fits(image, theta_g):
    found = fit(image, pixel_size=PIXEL * 4, theta_g=theta_g)
    assert found.status == "poor_fit"
    assert float(found.warnings[0].split("theta_g = ")[1].split()[0]) == pytest.approx(4, abs=0.06)


def test_the_beam_of_bhex_is_fitted_and_that_of_the_eht_is_not():
    assert holds(surrogate.fit(simulated(blur=0.7)), A, TILT)
    found = surrogate.fit(simulated(i=0.3, blur=2.2, field=30))
    assert found.status == "uninformative"
    assert "too blurred" in found.warnings[0]


X, Y = np.meshgrid(*[(np.arange(160) - 79.5) * PIXEL] * 2)
R = np.hypot(X, Y)
IMPOSTORS = {
    "lone ring": lambda _: np.exp(-0.5 * ((R - 5.1) / 0.15) ** 2),
    "crescent": lambda _: ndimage.gaussian_filter(
        1.0 * (R < 5.8) * (np.hypot(X - 0.7, Y) > 4.4), 2
    ),
    "blob": lambda _: np.exp(-(R**2) / 20),
    "opaque": lambda _: simulated(optical_depth=300).data,
    "Stokes Q": lambda image: image * np.cos(2 * np.arctan2(Y, X)),
    "log-scaled": lambda image: np.log10(image + 1e-4),
    "cut off": lambda image: image[:, :75],
}


@pytest.mark.parametrize("cause", IMPOSTORS)
def test_impostors_are_refused_with_their_cause(image, cause):
    assert cause in refusal(IMPOSTORS[cause](image), pixel_size=f"{PIXEL}M")


@pytest.mark.parametrize("size", [2.2, 3.5, 6.0])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_round_blob_gets_no_inclination(size, noise):
    for light in (np.exp(-((R / size) ** 2) / 2), (1 + (R / size) ** 2) ** -2):
        noisy = np.random.default_rng(0).normal(light, noise)
        assert "blob" in refusal(noisy, pixel_size=PIXEL, theta_g=(1, 0.1))


@pytest.mark.parametrize("cause", ["crescent", "lone ring"])
def test_the_empty_sky_beside_an_impostor_is_no_flow(cause):
    assert cause in refusal(np.pad(IMPOSTORS[cause](None), 80), pixel_size=f"{PIXEL}M")


@pytest.mark.parametrize("images", [{}, {"direct": 0}, {"first_image": 0, "higher_images": 0}])
@pytest.mark.parametrize("radius", [3.5, 6])
def test_a_narrow_band_is_refused(images, radius):
    band = simulated(0.94, 0.3, flow="thin", band=0.03, peak_radius=radius, pixels=240, **images)
    found = surrogate.fit(band)
    assert found.status == "poor_fit"
    assert re.search("narrow band|lone ring|geometric", found.warnings[0])


def test_an_opaque_flow_off_to_one_side_is_not_first_called_cut_off():
    with pytest.raises(surrogate.InputError, match=r"^no ring found: [^.]*opaque"):
        surrogate.fit(
            simulated(i=1.4, flow="jet", optical_depth=100, outer_radius=np.inf, field=20)
        )


def test_the_ridges_own_options_choose_it():
    thin = simulated(i=0.4, flow="thin")
    for options in ({"method": "arc"}, {"annulus": (4, 6)}, {"offset": (0.1, 0.1)}):
        found = surrogate.fit(thin, **options)
        assert found.method == "arc"
        assert ("calibrated" in found.assumptions[0]) == ("offset" not in options)


def test_each_frame_gets_a_row_and_a_batch_of_them_resumes(cli, image):
    np.save("movie.npy", [image, simulated(0.3).data, 0 * image])
    command = "fit", "movie.npy", "--pixel-size", f"{PIXEL}M"
    assert "frame" in cli(*command).stderr
    cli(*command, "--frames", "all", "--out", "rows.csv", status=1)
    whole = Path("rows.csv").read_text()
    Path("rows.csv").write_text(whole[: whole.index("\n", whole.index("image\n") + 9) - 2])
    assert "1 of 3 frames" in cli(*command, "--frames", "all", "--out", "rows.csv", status=1).stderr
    assert Path("rows.csv").read_text() == whole
    table = surrogate.read_results("rows.csv")
    assert (list(table["frame"]), list(table["status"])) == ([0, 1, 2], ["ok", "ok", "error"])
    assert table["spin"][:2] == pytest.approx([A, 0.3], abs=0.15)
    assert [found.frame for found in fit(np.load("movie.npy")[:2], frames="all")] == [0, 1]


def test_a_simulated_file_is_fitted_from_its_pixels(cli):
    cli("simulate", 0.5, 120, "--image", "a.fits", "--theta-g", 5, "--pixels", 96, "--noise", 0.005)
    fits.setval("a.fits", "SPIN", value=0.99)
    found = json.loads(cli("fit", "a.fits", "--theta-g", 5, "--json").stdout)
    assert found["spin"]["low"] < 0.5 < found["spin"]["high"] < 0.8
    assert "--image" in cli("simulate", 0.5, 60, "--blur", 1, status=2).stderr


def test_the_onnx_file_needs_no_package(tmp_path, image, plain):
    script, holed = ROOT / "examples" / "onnx_image.py", image.copy()
    holed[80, 40] = np.nan
    np.save(tmp_path / "image.npy", holed)
    found = json.loads(python(script, tmp_path / "image.npy", PIXEL).stdout)
    wanted = plain.spin.value, plain.spin.low, plain.spin.high
    assert (found["spin"], found["spin_low"], found["spin_high"]) == pytest.approx(wanted, abs=0.03)
    assert "IMAGE.npy" in python(script, status=2).stderr
    assert "too small" in refusal(image, pixel_size=f"{0.96 * PIXEL}M")
    assert "size is wrong" in python(script, tmp_path / "image.npy", 0.96 * PIXEL, status=1).stderr
    assert (ROOT / "exported_models" / "image.onnx").stat().st_size < 10**7


def test_a_simulated_image_shows_itself_in_a_notebook():
    assert simulated(pixels=32)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(("mean", "scale"), [(0.4, 0.1), (0.97, 0.002), (-0.3, 0.01), (1.4, 0.5)])
def test_the_cut_logistic_is_scipys_over_its_mass_in_the_range(mean, scale):
    values, whole = np.linspace(0, 1, 11), logistic(mean, scale)
    expected = whole.logpdf(values) - np.log(whole.sf(0) - whole.sf(1))
    found = _log_cut_logistic(values, np.array(mean), np.array(scale), 1.0)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_more_draws_are_made_if_a_prior_leaves_few_any_weight():
    pooled = pooled_of(surrogate.fit(surrogate.simulate_image(0.8, 1.0)).log_likelihood)
    rng = np.random.default_rng(0)
    assert len(draw_posterior(pooled, Priors(0.1), rng, 2000).weights) == 2000
    draws = draw_posterior(pooled.scaled(0.99), Priors(0.0003), rng, 2000)
    assert len(draws.weights) > 2000
