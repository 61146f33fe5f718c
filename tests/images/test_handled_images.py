"""What people do to an image: the result covers the truth, or names the cause."""

import numpy as np
import pytest
from astropy.io import fits
from helpers import holds, refusal
from scipy import ndimage

import surrogate

A, TILT, PIXEL = 0.85, 0.9, 0.125
X, Y = np.meshgrid(*[(np.arange(192) - 95.5) * PIXEL] * 2)
MOTTLE = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=X.shape), 4)
LOW_PASS = np.hypot(*np.meshgrid(*[np.fft.fftfreq(192, PIXEL)] * 2)) < 0.5


@pytest.fixture(scope="module")
def image():
    return surrogate.simulate_image(A, TILT, pixels=192, field=24, position_angle=2.0).data


def blur(data, sigma=0.5):
    blurred = ndimage.gaussian_filter(data, np.divide(sigma, PIXEL))
    return blurred / blurred.max()


ANSWERED = {
    "a 3:1 beam": lambda data: blur(data, (0.3, 0.9)),
    "noise on the beam's scale": lambda data: blur(data) + 0.02 * MOTTLE / MOTTLE.std(),
    "ringing": lambda data: np.fft.ifft2(np.fft.fft2(data) * LOW_PASS).real,
    "a threshold": lambda data: data * (data > 0.1),
    "a low zero level": lambda data: data - 0.05,
    "a masked centre": lambda data: data * (np.hypot(X, Y) > 3),
    "a missing centre": lambda data: np.where(np.hypot(X, Y) > 3, data, np.nan),
    "coarse pixels": lambda data: data.reshape(48, 4, 48, 4).mean(axis=(1, 3)),
}


@pytest.mark.parametrize("treat", ANSWERED.values(), ids=ANSWERED)
def test_ordinary_treatments_are_answered(image, treat):
    data = treat(image)
    assert holds(surrogate.fit(data, pixel_size=f"{24 / len(data)}M"), A, TILT)


def test_a_clipped_image_is_called_saturated(image):
    assert "saturated" in refusal(blur(image).clip(max=0.7), pixel_size=f"{PIXEL}M")


def test_a_stated_beam_is_evened_out_or_found_too_wide(image):
    def with_beam(major, minor):
        cards = {"CDELT1": -PIXEL, "CDELT2": PIXEL, "CUNIT1": "uas", "BPA": 0.0}
        cards |= {"BMAJ": major * 2.355 / 3.6e9, "BMIN": minor * 2.355 / 3.6e9}
        return fits.PrimaryHDU(blur(image, (major, minor)), fits.Header(cards))

    assert holds(surrogate.fit(with_beam(0.9, 0.15), theta_g=1), A, TILT)
    assert "too blurred" in refusal(with_beam(2.5, 1.5), theta_g=1)


@pytest.mark.parametrize("seed", range(4))
def test_a_positive_linear_image_is_never_called_signed_or_log_scaled(seed):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=X.shape), 5)
    said = refusal(np.exp(field / field.std() - np.hypot(X, Y) / 6), pixel_size=f"{PIXEL}M")
    assert "log-scaled" not in said
    assert "Stokes Q" not in said


def test_a_refused_images_plot_shows_all_of_it(image):
    found = surrogate.fit(np.log(image + 1e-4), pixel_size=f"{PIXEL}M")
    assert found.status == "poor_fit"
    assert np.abs(found.plot().axes[0].get_xlim()) == pytest.approx([12, 12])
    assert found.warnings[0] in " ".join(str(found).split())
    assert "assumed" in found._repr_html_()


def test_a_ridge_that_the_network_contradicts_is_not_ok():
    slow = surrogate.simulate_image(0.2, 0.6, flow="thin")
    said = refusal(slow, offset=(0.22, 0.02))
    assert "contradicts" in said


def test_the_ridges_of_kerr_images_do_not_exclude_q_0():
    for a, flow in ((0.7, "thick"), (0.93, "jet")):
        image = surrogate.simulate_image(a, 0.45, flow=flow, pixels=100)
        found = surrogate.fit(image, spacetime="kerr-newman", method="arc")
        assert found.method == "arc"
        assert (found.q is None) == found.whole_range
        assert found.whole_range or found.q.low == 0


def test_other_programs_ridges_claim_nothing_false(shared):
    said = refusal(shared / "library" / "flow09.fits.gz", theta_g=5.1151, method="arc")
    assert "contradicts" in said
    for name in ("flow06", "flow11"):
        path = shared / "library" / f"{name}.fits.gz"
        assert surrogate.fit(path, theta_g=5.1151, spacetime="kerr-newman", method="arc").q is None
