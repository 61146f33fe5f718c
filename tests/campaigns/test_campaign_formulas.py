"""The mean image, the test for turned nights, and the figure's numbers, on made-up inputs."""

from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib import dates
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from surrogate.campaigns import panels
from surrogate.campaigns.averaging import aligned_mean, moved, shift_between
from surrogate.campaigns.opposites import dipole_of, turned_about
from surrogate.core.image import centred
from surrogate.results.scene import SkyFrame

PIXEL = 0.4
PLACES = centred(np.empty((64, 64)), PIXEL).positions()


def ring(centre=0j, side=0.0):
    arms = PLACES - centre
    light = np.exp(-(((abs(arms) - 5) / 0.8) ** 2)) * (1 + side * np.cos(np.angle(arms)))
    return centred(light, PIXEL)


def blob(sigma):
    return centred(np.exp(-0.5 * abs(PLACES / sigma) ** 2), PIXEL)


@pytest.mark.parametrize("shift", [0.13 - 0.9j, -2.5 + 0.31j])
def test_a_shift_is_found_and_made_to_a_fraction_of_a_pixel(shift):
    assert abs(shift_between(ring(), ring(shift)) - shift) < 0.15 * PIXEL
    light = moved(blob(1.5), shift).data
    assert (light.sum(), (light * PLACES).sum()) == pytest.approx((1, shift), abs=1e-4)
    variance = (light * abs(PLACES - shift) ** 2).sum() / 2
    assert variance == pytest.approx(1.5**2 + (PIXEL / 2) ** 2, abs=1e-3)


def test_the_mean_and_the_scatter_of_gaussians():
    """The overlap of two Gaussians of unit flux is 1 / 2π(σ₁² + σ₂²), after a blur of 1 M each."""
    sigmas, shares = np.array([1.0, 1.4, 2.0]), np.array([0.5, 0.3, 0.2])
    images = [blob(sigma) for sigma in sigmas]
    found = aligned_mean(images, shares)
    right = np.tensordot(shares, [moved(image, 0j).data for image in images], 1)
    assert_allclose(found.image.data, right, atol=1e-7)
    variances = sigmas**2 + 1 + (PIXEL / 2) ** 2
    overlaps = 1 / np.add.outer(variances, variances)
    mean = shares @ overlaps @ shares
    scatter = np.sqrt((shares @ overlaps.diagonal() - mean) / (1 - shares @ shares) / mean)
    assert found.scatter == pytest.approx(scatter, rel=0.1)  # it sums over half of the spectrum
    assert aligned_mean(images[:1], np.ones(1)).scatter == 0


def test_the_dipole_of_a_crescent():
    """The squared light (1 + s cos φ)² has the mean cosine s / (1 + s²/2)."""
    assert dipole_of(ring(side=0.4)) == pytest.approx(0.4 / 1.08, abs=1e-4)


@pytest.mark.parametrize(
    ("degrees", "length", "turned"),
    [
        ([50, 55, 230, 45, 235], 0.11, [2, 4]),
        ([50, 55, 230, 45, 235], 0.09, []),
        ([50, 50, 50, 50], 0.5, []),
        ([22, 78, 230], 0.5, [2]),
        ([18, 82, 50, 230], 0.5, []),
        ([50] * 7 + [230] + [140] * 3, 0.5, [7]),
        ([50] * 7 + [230] + [140] * 4, 0.5, []),
    ],
)
def test_nights_are_turned_only_if_most_lie_on_one_line(degrees, length, turned):
    assert turned_about(length * np.exp(1j * np.radians(degrees))).tolist() == turned


def scene_of(theta_g=4.0, **more):
    circle = 1 - 2j + 5.1 * np.exp(2j * np.pi * np.arange(50) / 50)
    frame, curve = SkyFrame(theta_g=theta_g), np.c_[circle.real, circle.imag]
    scene = SimpleNamespace(frame=frame, centre=1 - 2j, curve=curve, **more)
    return SimpleNamespace(scene=scene, draws={"spin": 0}, record={"photon_ring": None})


def test_the_profile_of_a_crescent():
    axes = Figure().subplots()
    panels.draw_profile(axes, scene_of(image=ring(1 - 2j, 0.5)))
    radii, light = axes.lines[0].get_data()
    assert_allclose(light, np.exp(-(((radii - 20) / 3.2) ** 2)), atol=0.04)
    assert axes.lines[1].get_xdata()[0] == pytest.approx(20.4)
    # 16% of the angles are within 28.8° of the bright side.
    top = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(1 + 0.5 * np.cos(0.16 * np.pi), rel=0.02)
    assert (*axes.get_xlim(), axes.get_ylim()[1]) == pytest.approx((0, 40, 1.35 * top))


@pytest.mark.parametrize(("theta_g", "length"), [(4.0, 5), (8.0, 2.5), (None, 5)])
def test_the_strip_is_centred_and_has_a_scale_bar(theta_g, length):
    bright = centred(9 * ring().data, PIXEL)
    axes = Figure().subplots()
    axes.set_position((0, 0, 1, 1))
    panels.draw_strip(axes, scene_of(theta_g, nights=[("a", bright, None), ("b", bright, None)]))
    boxes = [inset.get_position(original=True).bounds for inset in axes.child_axes]
    assert_allclose(boxes, [(0.25, 0, 0.24, 1), (0.5, 0, 0.24, 1)])
    first = axes.child_axes[0]
    assert_allclose(first.images[0].get_array() ** 2, bright.data / bright.data.max(), atol=1e-6)
    assert_allclose(first.lines[0].get_xydata(), [(-9, -8.8), (-9 + length, -8.8)])
    assert first.texts[0].get_position()[1] > -8.8


def series(times, values, half_widths):
    """The bright sides of these nights."""
    epochs = []
    for number, (mjd, value, half) in enumerate(zip(times, values, half_widths, strict=True)):
        side = {"value": value, "low": value - half, "high": value + half}
        night = {"used": True, "mjd": mjd, "file": f"{number}", "frame": None}
        epochs.append(night | {"ring": {"bright_side_deg": side}})
    record, axes = {"method": "visibilities", "epochs": epochs}, Figure().subplots()
    panels.against_time(record)[1](axes, SimpleNamespace(record=record))
    return axes, *axes.lines[0].get_data()


def test_a_series_has_its_dates_and_does_not_jump_at_north():
    axes, days, sides = series([57854, 57874, 57854, 57894], [350, 10, 340, 300], [9, 9, 9, 91])
    start, gap = dates.datestr2num("2017-04-11"), 0.012 * 44
    assert_allclose(days - start, [0, 20, gap, 40])
    assert_allclose(np.subtract(axes.get_xlim(), start), [-2, 42])
    assert_allclose(sides, [350, 370, 340, np.nan])
    assert_allclose(axes.collections[0].get_segments()[1][:, 1], [361, 379])


def test_inputs_with_no_date_stand_in_their_order_with_a_dozen_labels_at_most():
    axes, places, _ = series([None] * 30, [90] * 30, [9] * 30)
    assert places.tolist() == list(range(30))
    assert [label.get_text() for label in axes.get_xticklabels()] == [*map(str, range(0, 30, 3))]
    assert axes.get_xlim() == pytest.approx((-0.6, 29.6))
