"""Both sides of the limits on an image's own pixels, with made-up evidence."""

from types import SimpleNamespace

import numpy as np
import pytest

from surrogate.core.image import centred
from surrogate.core.priors import Prior
from surrogate.images import refusals
from surrogate.images.network.polar import Kind

PLACES = centred(np.empty((200, 200)), 0.1).positions()


def evidence(light=None, **fields):
    usual = {
        "likeliest": Kind.FLOW,
        "ring_width": 0.0,
        "excess_blur": None,
        "is_coarse": False,
        "unlike": False,
        "image": None if light is None else centred(np.asarray(light, float), 0.1),
        "detection": SimpleNamespace(unit=1.2, centre=0.5j, kinds=np.eye(len(Kind))[0]),
    }
    return SimpleNamespace(**usual | fields)


def smooth(*values, **fields):
    return evidence(smooth=np.array([values], float), **fields)


def blob(rise=0.0, side=0.0):
    """It falls to 1 at 3 units, and rises by this share of its peak at 6 to 7."""
    arms = (PLACES - 0.5j) / 1.2
    profile = np.interp(abs(arms), [0.3, 3, 5, 6], [4, 1, 1, 1 + 4 * rise])
    return evidence(profile * (1 + side * np.cos(np.angle(arms) - 1)))


def plateau(count):
    return evidence([[0.1] * 99 + [1.7, 1.8, 1.9] * 2 + [2] * count])


# The check, evidence that it only just passes, and evidence that it only just refuses.
EDGES = {
    "median": (refusals.mostly_negative, smooth(-9, -1.9, 4), smooth(-9, -2.1, 4)),
    "least": (refusals.large_negative_parts, smooth(-1.35, 4), smooth(-1.45, 4)),
    "patches": (
        refusals.separate_blobs,
        smooth(4, 4.1, 0.7, 2, likeliest=Kind.BLURRED),
        smooth(4, 3.9, 0.7, 2, likeliest=Kind.BLURRED),
    ),
    "a bridge": (
        refusals.separate_blobs,
        smooth(4, 0.9, 4, likeliest=Kind.BLURRED),
        smooth(4, 0.7, 4, likeliest=Kind.BLURRED),
    ),
    "missing": (refusals.ring_cut_off, evidence(missing=0.059), evidence(missing=0.061)),
    "missing and blurred": (
        refusals.ring_cut_off,
        evidence(missing=0.5, excess_blur=1.81),
        evidence(missing=0.5, excess_blur=1.79),
    ),
    "a rise": (refusals.one_blob, blob(rise=0.012), blob(rise=0.008)),
    "a bright side": (refusals.one_blob, blob(side=0.33), blob(side=0.29)),
    "a plateau": (refusals.saturated, plateau(11), plateau(12)),
}


@pytest.mark.parametrize(("check", "good", "bad"), EDGES.values(), ids=EDGES)
def test_both_sides_of_a_limit(check, good, bad):
    assert check(good) is None
    assert check(bad).status == "poor_fit"


@pytest.mark.parametrize(("blur", "words"), [(0.94, "at or past"), (1.0, "sigma = 1.0 M")])
def test_a_blur_is_quoted_only_if_it_is_clearly_past_the_limit(blur, words):
    assert words in refusals.too_blurred(evidence(excess_blur=blur)).reason


def scale_refusal(monkeypatch, factor, chance, theta_g=None):
    """The network was trained for a spread of 3%, and the prior has 2%."""
    monkeypatch.setattr(refusals, "scale_tension", lambda *_: (factor, chance))
    monkeypatch.setattr(refusals.Pooled, "of", lambda _: SimpleNamespace(spread=0.03))
    priors = SimpleNamespace(scale_sd=0.02, spacetime=SimpleNamespace(is_family=False))
    scale = SimpleNamespace(theta_g=theta_g, in_angles=True)
    return refusals.wrong_scale(evidence(priors=priors, scale=scale, rng=None))


def test_the_limits_on_the_scale_and_the_scale_that_would_fit(monkeypatch):
    for factor, chance in ((1.14, 0.0031), (0.86, 0.5)):
        assert scale_refusal(monkeypatch, factor, chance) is None
    assert "5.0% too large" in scale_refusal(monkeypatch, 1.05, 0.0029).reason
    assert "16.0% too small" in scale_refusal(monkeypatch, 0.84, 0.5).reason
    assert "pixel size 0.8 times" in scale_refusal(monkeypatch, 1.25, 0.5).reason
    assert "theta_g = 5 µas would" in scale_refusal(monkeypatch, 1.25, 0.5, Prior(4, 0.08)).reason


@pytest.mark.parametrize(
    ("distance", "count", "pixel", "width", "is_refused"),
    [
        (1.09, 99, 0.1, 0.5, False),
        (1.11, 99, 0.1, 0.5, True),
        (-0.44, 99, 0.1, 0.5, False),
        (-0.46, 99, 0.1, 0.5, True),
        (2, 99, 0.1, 0.81, False),
        (2, 59, 0.1, 0.5, False),
        (2, 61, 0.1, 0.5, True),
        (2, 26, 0.4, 0.5, False),
        (2, 27, 0.4, 0.5, True),
    ],
)
def test_a_long_thin_ridge_must_lie_near_the_curve(
    monkeypatch, distance, count, pixel, width, is_refused
):
    """Half of the ring is 60 points, or 26.2 if they are 1.5 pixels of 0.4 M apart."""
    shown = SimpleNamespace(distances=np.full(count, 1.3 * distance))
    monkeypatch.setattr(refusals, "with_ridge", lambda *_: shown)
    monkeypatch.setattr(refusals, "ring_size", lambda _: 1.3)
    ridge = SimpleNamespace(width=width, pixel=pixel, alone=False)
    solution = SimpleNamespace(fit=SimpleNamespace(scene=None))
    found = refusals.ridge_astray(evidence(ridge=ridge, solution=solution))
    assert (found is not None) == is_refused
