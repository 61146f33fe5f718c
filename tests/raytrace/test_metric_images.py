"""Images and orbits of any metric, against GYOTO, SciPy and closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from helpers import reference, reference_rows
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import surrogate
from surrogate import InputError, Spacetime
from surrogate.core.image import centred

HAYWARD = "m = r^3/(r^3 + q^3); q = 0.7"
ISOTROPIC = "f = ((1 - 1/(2*r))/(1 + 1/(2*r)))^2; g = (1 + 1/(2*r))^-4; h = r^2*(1 + 1/(2*r))^4"


@pytest.mark.parametrize("disc", reference_rows("gyoto/discs"), ids=lambda row: row["file"])
def test_discs_match_gyoto(disc):
    theirs = reference(f"gyoto/{disc['file']}")
    angles = float(disc["a"]), math.radians(float(disc["inclination_deg"]))
    screen = theirs["alpha"], theirs["beta"]
    ours = surrogate.rays(*angles, *screen, disc["spacetime"], "novikov-thorne", outer_radius=20)
    on_disc = (ours.radius >= float(disc["isco"])) & (ours.radius <= 20)
    first, hits = (np.arange(len(theirs)), on_disc.argmax(axis=1)), np.isfinite(theirs["radius"])
    assert np.mean(on_disc.any(axis=1) != hits) <= 1e-3
    for name in ("radius", "redshift"):
        assert np.quantile(abs(getattr(ours, name)[first] / theirs[name] - 1)[hits], 0.99) < 1e-4
    if "intensity" in theirs.dtype.names:
        wanted = np.nan_to_num(theirs["intensity"])
        assert_allclose(ours.intensity, wanted, rtol=0, atol=2e-3 * wanted.max())


def test_face_on_profiles_match_scipy():
    flows = {"disc_static": "disc", "sphere_static": "sphere", "sphere_infall": "sphere"}
    for row in reference_rows("profiles"):
        ray = 0, 0, float(row["b"]), 0, row["spacetime"]
        for column, flow in flows.items():
            found = surrogate.rays(*ray, flow, motion=column.partition("_")[2])
            assert found.intensity == pytest.approx(float(row[column]), rel=0.01)
        radii = [float(row[f"radius_{order}"]) for order in range(3)]
        assert_allclose(surrogate.rays(*ray).radius[:3], radii, rtol=1e-3)


@pytest.mark.parametrize(
    ("spacetime", "bands"),
    [
        ("kerr", [[5.0151, 6.1676], [5.1878, 5.2279]]),
        ("kerr-newman:0.5", [[4.7729, 5.9745], [4.9579, 5.0039]]),
    ],
)
def test_lensing_bands(spacetime, bands):
    """Gralla, Holz and Wald (2019) give Schwarzschild's to fewer digits."""
    impacts = np.arange(4.7, 6.3, 2e-4)
    crossed = np.isfinite(surrogate.rays(0, 0, impacts, 0, spacetime).radius)
    assert_allclose([impacts[crossed[:, n]][[0, -1]] for n in (1, 2)], bands, atol=1e-3)


@settings(max_examples=20)
@given(*(st.floats(*ends) for ends in ((-0.2, 1), (-0.2, 0.4), (0, 1), (0, 0.9), (0.05, 1.5))))
def test_the_rays_that_fall_in_are_those_inside_the_critical_curve(b, c, d, a, i):
    b, c, d = (round(value, 2) for value in (b, c, d))
    text = f"delta = r^2 - 2*r + a^2 - {b}/r + {c}*exp(-r); p = r^2 + a^2 + {d}*r/(1 + r^2)"
    text += "; h = r^2"
    assume(surrogate.shadow([a], i, text).horizon > 0.8)
    edge = surrogate.critical_curve(a, i, 48, spacetime=text) @ [1, 1j]
    screen = edge.mean() + np.outer([0.999, 1.001], edge - edge.mean())
    found = surrogate.rays(a, i, screen.real, screen.imag, text, motion="static")
    assert found.falls_in.mean(axis=1).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("a", "one", "other"),
    [
        (0.8, "kerr", "delta = r^2 - 2*r + a^2"),
        (0.5, "hayward:0.7", HAYWARD),
        (0.5, "bardeen:0.4", lambda r: (r * r / (r * r + 0.16)) ** 1.5),
        (0, "kerr", ISOTROPIC),
    ],
)
def test_one_metric_has_one_image_however_it_is_given(a, one, other):
    other = Spacetime.from_mass(other) if callable(other) else other
    first, second = (
        surrogate.simulate_image(a, 1, spacetime=each, flow="novikov-thorne", pixels=48).data
        for each in (one, other)
    )
    assert_allclose(first, second, atol=2e-3)


def test_the_photon_ring_has_no_beads():
    """The ring n = 2 is far thinner than a pixel, and yet each sector holds its share of it."""
    disc = {"flow": "disc", "emission": "step(r - 6)/r^2"}
    image, impacts = surrogate.simulate_image(0, 0, **disc), np.arange(5.1, 5.3, 1e-5)
    flux = 2 * np.pi * 1e-5 * impacts @ surrogate.rays(0, 0, impacts, 0, **disc).intensity
    places = centred(image.data, image.pixel_size).positions()
    light = image.data * image.peak * image.pixel_size**2 * (abs(places) < 5.35)
    # A pixel's light is shared between the two nearest sectors, so that their edges add no noise.
    apart = abs(np.angle(places.ravel() * np.exp(-2j * np.pi * np.arange(24) / 24)[:, None]))
    sectors = np.maximum(1 - apart * 24 / (2 * np.pi), 0) @ light.ravel()
    assert_allclose(sectors, flux / 24, rtol=0.2)  # few of a pixel's rays meet so thin a ring


def test_the_table_of_orbits():
    for row in reference_rows("orbits"):
        text = row.pop("spacetime")
        hole = float(row.pop("a")), text + "; h = r^2" * ("p =" in text and "h =" not in text)
        found = surrogate.orbits(*hole, retrograde=row.pop("retrograde") == "1")
        assert_allclose([found[name] for name in row], list(map(float, row.values())), atol=1e-6)


def test_strong_deflection_and_broadcasting(cli):
    """Bozza (2002) gives Schwarzschild's in closed form."""
    found = surrogate.orbits([[0], [0.5]], "kerr-newman", q=[0, 0.5, 1.1])
    assert found.status.tolist() == [["ok", "ok", "no_horizon"]] * 2
    assert_allclose(found.deflection_a[0, :2], [1, 1.03293], atol=1e-5)
    closed = math.log(216 * (7 - 4 * math.sqrt(3))) - math.pi
    assert found.deflection_b[0, 0] == pytest.approx(closed, abs=1e-6)
    assert np.isnan(found.deflection_a[1]).all()
    assert json.loads(cli("orbits", 0, "--json").stdout)["isco"] == pytest.approx(6)
    family = "--spacetime", "bardeen", "--steps", 8
    cli("shadow", "0..1", 90, *family, "--map", "isco,lyapunov", "--plot", "m.pdf")
    assert Path("m.pdf").read_bytes().startswith(b"%PDF")


def test_a_figure_has_a_row_for_each_value_under_the_users_name(cli):
    family = "--spacetime", "f = 1 - 2/r + Q^2/r^2; Q = 0..1", "--q", "0.2,0.6"
    cli("simulate", 0, 0, *family, "--flow", "disc", "--pixels", 32, "--plot", "rows.svg")
    drawn = Path("rows.svg").read_text("utf-8")
    assert all(f"$Q$ = {value}" in drawn for value in (0.2, 0.6))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--spacetime", "kerr-newman:0.95"), "no horizon"),
        (("--flow", "disc", "--emission", "r - 5"), "negative"),
        (("--flow", "disc", "--emission", "sqrt(5 - r)"), "no value"),
        (("--flow", "disc", "--emission", "__import__('os')"), "fails at character"),
        (("--spacetime", "f = 1 - 2/r - 0.05*exp(-20*(r - 6)^2)"), "cannot follow"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(cli, options, message):
    files = "--image", "hole.fits", "--plot", "hole.pdf"
    assert message in cli("simulate", 0.5, 60, *options, *files, status=2).stderr
    assert list(Path().iterdir()) == []


def test_a_disc_needs_a_stable_orbit():
    with pytest.raises(InputError, match="stable"):
        surrogate.simulate_image(
            0, 1, spacetime="f = 1 - 2/r - 0.01*r^2/3", flow="novikov-thorne", observer=10
        )
