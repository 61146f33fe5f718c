import json

import numpy as np
import pytest
from helpers import holds, ring_image
from scipy import ndimage
from scipy.spatial import KDTree

import surrogate
from surrogate.core.image import oriented
from surrogate.images.ridges.ridge import SearchArea, find_ridge

IMAGE = ring_image()
X, Y = np.meshgrid((np.arange(240) - 119.5) * 0.08, (np.arange(200) - 99.5) * 0.08)
RADIUS, ANGLE = np.hypot(X, Y), np.arctan2(Y, X)
RNG = np.random.default_rng(0)
CURVE = KDTree(surrogate.critical_curve(0.9, np.pi / 3, 20_000))
HARD = {
    "plain": IMAGE,
    "noisy, with negative pixels": RNG.normal(IMAGE, 0.1),
    "with NaN pixels": np.where(RNG.random(X.shape) < 0.03, np.nan, IMAGE),
    "bright on one side": IMAGE * np.exp(-X / 1.5),
    "broken": np.where(np.sin(2 * ANGLE) > 0.7, ndimage.gaussian_filter(IMAGE, 20), IMAGE),
    "with a brighter inner ring": IMAGE + 3 * np.exp(-0.5 * ((RADIUS - 2.5) / 0.4) ** 2),
    "with a spiral arm": IMAGE + 1.5 * np.exp(-0.5 * ((RADIUS - 5.5 - ANGLE) / 0.3) ** 2),
}


@pytest.mark.parametrize("data", HARD.values(), ids=HARD)
def test_the_ridge_is_found_to_a_fraction_of_a_pixel(data):
    ridge = find_ridge(oriented(data, 0.08, 0.08), 0.0, SearchArea())
    misses = CURVE.query(ridge.points)[0] / 0.08
    assert len(misses) > 60
    assert np.median(misses) < 0.2
    assert np.percentile(misses, 90) < 0.6


def test_an_off_centre_ring_in_oblong_pixels():
    data = ring_image((260, 240), (0.1, 0.07), shift=(-4, 2))
    ridge = find_ridge(oriented(data, 0.1, 0.07), 0.0, SearchArea())
    assert CURVE.query(ridge.points - (-4, 2))[0].max() < 0.03


def test_regions_restrict_the_ridge():
    two = IMAGE + 2 * np.exp(-0.5 * ((np.hypot(X - 1.5, Y) - 5.7) / 0.06) ** 2)
    region = SearchArea((4.5, 5.3), (0.0, np.pi))
    ridge = find_ridge(oriented(two, 0.08, 0.08), 0.0, region)
    assert np.median(CURVE.query(ridge.points)[0]) < 0.02
    assert ridge.points[:, 0].max() < 2.2  # the east side, which is on the left


def test_an_image_gives_the_truth_and_its_orientation():
    fit = surrogate.fit(ring_image((240, 240), turn=0.7), pixel_size="0.08M", method="arc")
    assert fit.status == "ok"
    assert holds(fit, 0.9, np.pi / 3)
    assert fit.position_angle.value == pytest.approx(0.7, abs=0.2)
    assert fit.method == "arc"


def test_a_saved_ridge_fits_like_its_image(cli):
    np.save("image.npy", IMAGE)
    scale = ("--pixel-size", "0.32", "--theta-g", "4", "--json")
    first = cli("fit", "image.npy", *scale, "--save-ridge", "ridge.csv", "--plot", "image.png")
    again = cli("fit", "ridge.csv", *scale)
    spins = [json.loads(result.stdout)["spin"] for result in (first, again)]
    assert spins[0] == pytest.approx(spins[1], abs=0.025)  # the sampler's SD is 0.005 on each side


def test_a_coarse_image_is_uninformative_and_says_why():
    coarse = ndimage.gaussian_filter(IMAGE, 3)[::6, ::6]
    fit = surrogate.fit(coarse, pixel_size="0.48M", method="arc")
    assert fit.status == "uninformative"
    assert "too blurred or coarse" in fit.warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        np.zeros(X.shape),
        RNG.normal(size=X.shape),
        sum(np.exp(-((X - x) ** 2 + Y**2) / 4) for x in (-4, 4)),
    ],
    ids=["blank", "noise", "two blobs"],
)
def test_no_ring(data):
    with pytest.raises(surrogate.InputError, match="no ring found"):
        surrogate.fit(data, pixel_size="0.08M")
