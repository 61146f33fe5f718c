"""The models of theory papers: spheres and edged discs are covered, and drawings are refused."""

import numpy as np
import pytest
from helpers import holds, refusal

import surrogate
from surrogate.core.image import centred
from surrogate.core.resample import sample
from surrogate.images.network.polar import grid_points
from surrogate.images.network.session import image_network
from surrogate.segments.model import maps_of

PIXEL = 0.25
PLACES = centred(np.empty((80, 80)), PIXEL).positions()


def simulated(spin, degrees, **options):
    return surrogate.simulate_image(spin, np.radians(degrees), pixels=80, field=20, **options)


@pytest.mark.parametrize("motion", ["static", "infall"])
def test_a_sphere_with_no_spin_leaves_the_inclination_open(motion):
    """Its image is the same from every side."""
    found = surrogate.fit(simulated(0, 60, flow="sphere", motion=motion))
    assert holds(found, 0, np.radians(60))
    assert found.inclination.high - found.inclination.low > np.radians(65)


@pytest.mark.parametrize("motion", ["static", "infall"])
@pytest.mark.parametrize(("spin", "degrees"), [(0.25, 70), (0.5, 25), (0.9, 55)])
def test_a_spinning_sphere_is_covered(motion, spin, degrees):
    found = surrogate.fit(simulated(spin, degrees, flow="sphere", motion=motion))
    assert holds(found, spin, np.radians(degrees))


def test_a_sphere_takes_a_true_prior_on_its_inclination():
    found = surrogate.fit(simulated(0.2, 60, flow="sphere"), inclination=np.radians([60, 3]))
    assert holds(found, 0.2, np.radians(60))


def test_a_blurred_disc_that_ends_at_the_isco_is_covered():
    disc = simulated(0.1, 75, flow="disc", emission="step(r - isco)/r^3", blur=0.6)
    found = surrogate.fit(disc)
    assert holds(found, 0.1, np.radians(75), found.status)


@pytest.mark.parametrize("width", [0.2, 0.45, 0.7])
@pytest.mark.parametrize("contrast", [0, 0.3])
def test_a_drawn_ring_on_a_hollow_halo_is_refused(width, contrast):
    r = abs(PLACES)
    ring = np.exp(-0.5 * ((r - 5.05) / width) ** 2) * (1 + contrast * PLACES.imag / r)
    halo = 0.5 * np.exp(-r / 9) * (1 + np.tanh(2 * (r - 3.2))) / 2
    assert refusal(ring + halo, pixel_size=f"{PIXEL}M")


def test_a_negative_logarithm_is_outside_the_networks_own_domain():
    """Users of image.onnx have none of the further checks of `fit`."""
    light = simulated(0.8, 50).data
    images = light, np.log10(light / light.max() + 1e-4)
    grids = [sample(centred(data, PIXEL), grid_points(1.2, 1.0)) for data in images]
    reading = image_network(maps_of(surrogate.Surrogate.load()))(np.array(grids))
    assert reading.in_domain.tolist() == [True, False]
