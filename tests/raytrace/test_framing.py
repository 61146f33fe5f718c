"""No default image ends at a bright edge, and none has lost light that a wider field would show."""

import math

import numpy as np
import pytest

import surrogate


def edge_of(image):
    return max(image.data[[0, -1]].max(), image.data[:, [0, -1]].max())


def flux_of(image):
    return image.data.sum() * image.peak * image.pixel_size**2


@pytest.mark.parametrize(
    "options",
    [
        {"flow": "thin", "peak_radius": 3},
        {"flow": "thin", "peak_radius": 7},
        {"flow": "jet"},
        {"outer_slope": -1, "turbulence": 1.5},
        {"cut_off": 15},
        {"spot": 4, "spot_x": 11},
        {"blur": 2},
        {"flow": "disc", "outer_radius": 9},
        {"flow": "novikov-thorne", "outer_radius": 19},
    ],
    ids=str,
)
def test_the_default_field_holds_all_of_a_flow_that_ends(options):
    image = surrogate.simulate_image(0.9, 0.3, pixels=64, **options)
    wide = surrogate.simulate_image(0.9, 0.3, pixels=192, field=192 * image.pixel_size, **options)
    assert edge_of(image) <= 0.01
    assert flux_of(image) == pytest.approx(flux_of(wide), rel=0.01)


@pytest.mark.parametrize(
    ("options", "exact_radius"),
    [({"flow": "disc"}, 10), ({"flow": "novikov-thorne"}, 20), ({"outer_radius": math.inf}, 10)],
    ids=str,
)
def test_a_flow_with_no_end_is_exact_in_the_middle_and_fades_outside(options, exact_radius):
    faded = surrogate.simulate_image(0.5, 0.3, pixels=64, **options)
    cut = surrogate.simulate_image(0.5, 0.3, pixels=64, field=2 * faded.extent[1], **options)
    axis = (np.arange(64) - 31.5) * faded.pixel_size
    inside = np.hypot(axis, axis[:, None]) < exact_radius
    np.testing.assert_allclose(faded.peak * faded.data[inside], cut.peak * cut.data[inside])
    assert edge_of(faded) < 0.001 < 0.02 < edge_of(cut)
    assert (faded.settings["faded_beyond"], "faded_beyond" in cut.settings) == (exact_radius, False)


@pytest.mark.parametrize(("flow", "emission"), [("disc", "1/r"), ("sphere", None)])
def test_a_blurred_flow_with_no_end_gets_a_wider_field_and_says_that_it_fades(flow, emission):
    image = surrogate.simulate_image(0, 0.3, flow=flow, emission=emission, blur=2, pixels=48)
    assert edge_of(image) <= 0.01
    assert "fades out beyond 10 M" in image.notes[-1]


def test_the_figure_of_a_faded_image_shows_the_exact_part():
    shown = surrogate.simulate_image(0, 0, flow="disc", pixels=32).plot().axes[0].images[0]
    assert list(shown.get_extent()) == pytest.approx([-10, 10, -10, 10])
    assert shown.get_array()[0, 0] > 0.05 * shown.get_array().max()


def test_a_flow_of_training_ends_as_the_manual_says():
    ending, endless = (
        surrogate.rays(0.5, 0, np.linspace(7, 10, 7), 0, flow="thin", outer_radius=radius)
        for radius in (None, math.inf)
    )
    factor = np.exp(-((ending.radius[:, 0] / 7) ** 6))
    np.testing.assert_allclose(ending.intensity, factor * endless.intensity, rtol=2e-3)


def test_the_usual_image_keeps_its_pixels():
    image = surrogate.simulate_image(0.9, 1.1)
    assert (image.shape, image.pixel_size) == ((160, 160), 0.125)
