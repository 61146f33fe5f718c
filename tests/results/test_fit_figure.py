"""The numbers in the figure and the text of a fit, for made-up results."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

from surrogate.core.image import Beam, centred
from surrogate.results import figure, sky_panel, text, wording
from surrogate.results.scene import Scene, Shown, SkyFrame
from surrogate.vlbi import panels

TURNS = np.exp(2j * np.pi * np.arange(41) / 40)
CIRCLE = 1 - 2j + 5 * TURNS
DRAWS = {"spin": np.zeros(1)}
PLAIN = Scene(curve=np.c_[CIRCLE.real, CIRCLE.imag], centre=1 - 2j, draws=DRAWS)


def estimate(value, low, high):
    return {"value": value, "low": low, "high": high}


def drawn(panel, scene=PLAIN, draws=DRAWS, **record):
    axes, record = Figure().subplots(), {"position_angle_deg": None} | record
    panel(axes, Shown(record, draws, scene, {"spin": (0, 1)}, None))
    return axes


def with_image(shape, **more):
    return replace(PLAIN, image=replace(centred(np.ones(shape), 0.5), **more))


@pytest.mark.parametrize(
    ("scene", "draws", "limits"),
    [
        (with_image((80, 80)), DRAWS, (-7.5, 9.5, -10.5, 6.5)),
        (with_image((36, 36)), DRAWS, (-8, 9, -9, 8)),
        (with_image((32, 32), corner=(-3.75, -13.75)), DRAWS, (-4, 12, -14, 2)),
        (with_image((32, 24), corner=(-3.75, -13.75)), DRAWS, (-8, 8, -14, 2)),
        (with_image((32, 24), corner=(-3.75, -13.75)), {}, (-6, 10, -14, 2)),
        (with_image((24, 24), turn=math.pi / 4), {}, np.array([-6, 6, -6, 6]) * math.sqrt(2)),
        (replace(PLAIN, frame=SkyFrame(theta_g=4)), DRAWS, (24.8, -32.8, -36.8, 20.8)),
    ],
    ids=[
        "about the ring",
        "moved",
        "cut",
        "tall",
        "refused",
        "turned",
        "in angles, with east left",
    ],
)
def test_the_part_of_the_sky_that_is_shown(scene, draws, limits):
    axes = drawn(sky_panel.draw_sky, scene, draws)
    assert (*axes.get_xlim(), *axes.get_ylim()) == pytest.approx(tuple(limits))


def test_the_spin_axis_points_east_of_north_if_it_is_sure():
    def arrows(low):
        axes = drawn(sky_panel.draw_sky, position_angle_deg=estimate(120, low, 170))
        return [note for note in axes.texts if not note.get_text()]

    (arrow,), step = arrows(81), 6 * np.array([-math.sin(math.radians(120)), -0.5])
    assert_allclose(np.subtract([arrow.xy, arrow.xyann], (1, -2)), [step, -step])
    assert not arrows(79)


@pytest.mark.parametrize("minor", [0.5, 1.2])
def test_the_beam_has_its_full_widths_and_its_name_inside_or_beside_it(minor):
    axes = drawn(sky_panel.draw_sky, replace(with_image((80, 80)), beam=Beam(1.5, minor, 0.5)))
    (beam,), name = axes.patches, next(each for each in axes.texts if "res" in each.get_text())
    sizes = beam.width, beam.height, beam.angle
    assert sizes == pytest.approx((2.3548 * minor, 2.3548 * 1.5, math.degrees(0.5)), rel=1e-4)
    margins = np.subtract(beam.center, (-7.5, -10.5)) - beam.height / 2
    assert ((margins > 0.4) & (margins < 1)).all()
    beside = name.get_position()[0] - beam.center[0]
    assert beside == 0 if minor > 1 else beam.height / 2 < beside < beam.height


def test_ticks_keep_their_angle_on_the_sky_in_a_turned_image():
    scene = with_image((40, 40), turn=0.7)
    polarised = replace(scene.image, data=np.pad([[np.exp(2j * 0.3)]], (19, 20)))
    angles = {"evpa_deg": None, "beta2_deg": estimate(0, -1, 1)}
    axes = drawn(sky_panel.draw_sky, replace(scene, polarised=polarised), polarisation=angles)
    tick = axes.lines[0]
    ends = (tick.get_transform() - axes.transData).transform(tick.get_xydata()) @ [1, 1j]
    assert np.angle((ends[1] - ends[0]) / 1j) == pytest.approx(0.3)


def test_an_image_is_shown_over_its_peak_and_a_few_bright_pixels_do_not_dim_it():
    light = np.full((80, 80), 2.0)
    light[0, 0] = 8
    axes = drawn(sky_panel.draw_sky, replace(PLAIN, image=centred(light, 0.5)))
    assert (axes.images[0].get_array()[0, 0], axes.images[0].norm.vmax) == (1, 0.25)


@pytest.mark.parametrize(
    ("degrees", "right"),
    [([300, 340, 20, 60], [-60, -20, 20, 60]), ([100, 200, 300, 340], [100, 200, 300, 340])],
)
def test_the_residuals_of_an_arc_are_not_cut_at_north(degrees, right):
    distances = np.array([0.1, 0.2, 0.3, 0.4])
    scene = Scene(used=np.ones(4, bool), angles=np.radians(degrees), distances=distances)
    assert_allclose(drawn(figure.draw_residuals, scene).lines[1].get_data(), [right, distances])


def test_the_contours_of_a_gaussian_posterior():
    normal = np.random.default_rng(0).normal(size=(2, 4000))
    draws = {"spin": 0.6 + 0.05 * normal[0], "inclination": np.radians(40 + 4 * normal[1])}
    record = {"spin": estimate(0.6, 0.5, 0.7), "inclination_deg": estimate(40, 32, 48)}
    axes = drawn(
        lambda *given: figure._draw_posterior("inclination", *given),
        draws=draws,
        status="ok",
        **record,
    )
    for path, share in zip(axes.collections[0].get_paths(), (0.95, 0.68), strict=True):
        radii = np.hypot(*((path.vertices - (0.6, 40)) / (0.05, 4)).T)
        assert np.quantile(radii, 0.8) == pytest.approx(stats.rayleigh.ppf(share), rel=0.08)
    reach = 1.4 * stats.norm.ppf(0.997)
    assert axes.get_ylim() == pytest.approx((40 - 4 * reach, 40 + 4 * reach), abs=2)
    assert axes.get_title().startswith("$a$ = 0.60 [0.50, 0.70]\n$i$ = 40° [32°, 48°]")


def test_theta_g_is_drawn_with_its_prior_and_the_data_alone():
    draws = {"theta_g": stats.norm(3.9, 0.1).ppf((np.arange(400) + 0.5) / 400)}
    record = {"theta_g_alone_uas": estimate(4.2, 3.9, 4.8), "theta_g_uas": estimate(3.9, 3.7, 4.1)}
    prior = {"theta_g_uas": {"mean": 3.8, "sd": 0.15}}
    axes = drawn(figure._draw_theta_g, draws=draws, priors=prior, **record)
    assert axes.get_xlim() == pytest.approx((3.4, 5.2))
    *areas, bar = axes.collections
    for area, mean, sd in zip(areas, (3.8, 3.9), (0.15, 0.1 * math.hypot(1, 0.2)), strict=True):
        x, height = area.get_paths()[0].vertices.T
        x, height = x[height > 0], height[height > 0]
        assert_allclose(height, np.exp(-0.5 * ((x - mean) / sd) ** 2), atol=0.005)
    assert_allclose(bar.get_segments()[0][:, 0], (3.9, 4.8))


def test_the_panels_of_the_data_are_in_wavelengths_and_janskys():
    """One cycle across 4 µas is 51.57 Gλ. The image's x runs west, and u east."""
    reconstruction = SimpleNamespace(
        points=np.array([0.1 + 0.05j]),
        calibrated=np.array([0.3j]),
        model=np.array([-0.25]),
        errors=np.array([0.02]),
        misfit=1.0,
    )
    hands = SimpleNamespace(
        lengths=np.array([3e9]),
        measured=np.array([0.03j]),
        model=np.array([0.02]),
        errors=np.array([0.004]),
        misfit=1.0,
    )
    scene = SimpleNamespace(reconstruction=reconstruction, hands=hands, frame=SkyFrame(factor=0.25))
    axes = drawn(panels.draw_coverage, scene)
    assert_allclose(axes.lines[0].get_xydata(), [(-5.157, 2.578), (5.157, -2.578)], atol=1e-3)
    assert axes.get_xlim()[0] > 5.765 and axes.xaxis_inverted()
    for panel, length, size, error, model in (
        (panels.draw_amplitudes, 5.765, 0.3, 0.02, 0.25),
        (panels.draw_cross_hands, 3, 30, 4, 20),
    ):
        axes = drawn(panel, scene)
        bar = axes.collections[0].get_segments()[0]
        assert_allclose(bar, [(length, size - error), (length, size + error)], atol=1e-3)
        assert_allclose(axes.lines[-1].get_xydata(), [(length, model)], atol=1e-3)
        assert axes.get_ylim()[0] < size < axes.get_ylim()[1] < 3 * size


@pytest.mark.parametrize(
    ("given", "right"),
    [
        ((0.8123, 0.7951, 0.8312), ("0.812", "0.795", "0.832")),
        ((0.8123, 0.7512, 0.8712), ("0.81", "0.75", "0.88")),
        ((412.0, 101.3, 733.2), ("412", "101", "734")),
    ],
)
def test_an_interval_is_rounded_outward_to_the_digits_that_it_supports(given, right):
    assert wording.interval_parts(estimate(*given)) == right


@pytest.mark.parametrize(("key", "width"), [("inclination_deg", 75), ("position_angle_deg", 150)])
def test_a_vague_angle_gets_no_value(key, width):
    assert wording.is_quoted({key: estimate(20, 10, 9 + width)}, key)
    assert not wording.is_quoted({key: estimate(20, 10, 11 + width)}, key)


@pytest.mark.parametrize(
    ("below", "words"), [(0.96, "away from us"), (0.94, None), (0.06, None), (0.04, "toward us")]
)
def test_the_spins_direction_is_said_only_if_it_is_sure(below, words):
    found = text._spin_direction({"from_below": below})
    assert words in found[0][1] if words else not found


@pytest.mark.parametrize(
    ("mass", "distance", "words"),
    [
        (6.5e9, 16.8e6, "6.5 (95%: 5.2 to 7.8) billion M☉, at 16.8 Mpc"),
        (4e6, 8150, "million M☉, at 8.15 kpc"),
    ],
)
def test_a_mass_has_its_unit_and_its_distance(mass, distance, words):
    record = {
        "mass_msun": estimate(mass, 0.801 * mass, 1.199 * mass),
        "source": {"distance_pc": distance},
    }
    assert words in " ".join(text._mass(record)[0][1].split())


@pytest.mark.parametrize(("low", "is_known"), [(201, True), (199, False)])
def test_a_side_or_an_axis_is_known_if_its_interval_is_under_half_a_turn(low, is_known):
    angle, other = estimate(365, low, 380), estimate(1, 0.5, 2)
    night = {"used": True, "status": "ok", "position_angle_deg": angle}
    assert text._night(night) == ("axis at 5°" if is_known else "axis most likely at 5°")
    ring = dict.fromkeys(("diameter_uas", "width_uas", "asymmetry", "flux_jy"), other)
    rows = dict(text._ring({"ring": ring | {"bright_side_deg": angle}}))
    assert (rows["bright side"] != "not determined") == is_known
