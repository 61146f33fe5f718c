"""The scattering toward Sgr A* against its published sizes, and the shapes of the added noise."""

import math

import numpy as np
import pytest

from surrogate.vlbi.telescope.galactic_centre import refractive_noise, scattering, variability_noise

MAS = math.pi / 6.48e8
# Johnson et al. (2018): full widths at a wavelength of 1 cm, and their angles east of north.
AXES = [(1.380 * MAS, 81.9), (0.703 * MAS, 171.9)]


def structure(length, degrees, centimetres):
    """-2 ln of the share that is left, on a baseline of this many wavelengths."""
    angle = math.radians(degrees)
    records = {"u": length * math.sin(angle), "v": length * math.cos(angle)}
    return -2 * np.log(scattering(records | {"frequency": 29.9792458e9 / centimetres})).item()


@pytest.mark.parametrize("centimetres", [1, 3.6])
@pytest.mark.parametrize(("width", "degrees"), AXES)
def test_short_baselines_see_a_gaussian_that_grows_as_the_wavelength_squared(
    width, degrees, centimetres
):
    gaussian = (math.pi * width * centimetres**2 * 1e5) ** 2 / (2 * math.log(2))
    assert structure(1e5, degrees, centimetres) == pytest.approx(gaussian, rel=0.002)


@pytest.mark.parametrize(("degrees", "amplitude"), [(81.9, 10.47637), (171.9, 3.50253)])
def test_long_baselines_see_the_power_law_of_the_turbulence(degrees, amplitude):
    """It is the amplitude times λ² (b / inner scale)^1.38, for an inner scale of 1208 km."""
    length = 1e4 * 1.208e8 / 0.001
    right = amplitude * 0.001**2 * 1e4**1.38
    assert structure(length, degrees, 0.001) == pytest.approx(right, rel=1e-4)


def test_the_refractive_noise_peaks_at_the_null():
    found = refractive_noise(np.array([3e9, 2e9, 5e9, 2e10]))
    assert found == pytest.approx(0.004 + 0.006 * np.exp([0, -1, -4, -np.inf]))


def test_the_variability_is_a_broken_power_law():
    at = variability_noise(np.array([4e9, 1e6, 1e7, 1e12, 1e13, 2e9]))
    assert at[0] == pytest.approx(0.02)
    assert np.log10([at[2] / at[1], at[4] / at[3]]) == pytest.approx([1, -1.25])
    assert at[5] == pytest.approx(2000 * at[1] / math.sqrt(2))
