"""Images that the network must learn to refuse: odd flows, and drawings with no lensing in them."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage, special

from surrogate.core.types import Array
from surrogate.images.network.polar import Kind
from surrogate.raytrace.flow import Flow
from surrogate.raytrace.turbulence import log_uniform


def odd_flow(rng: np.random.Generator, flow: Flow, kind: Kind) -> tuple[Flow, float]:
    """A flow made opaque, narrow or one-imaged, and its optical depth."""
    flow = replace(flow, disc=1.0, spot=0.0)
    sheet = replace(flow, height=0.0, higher_images=float(rng.random() < 0.5))
    if kind == Kind.OPAQUE:
        flow = replace(flow, inner_slope=min(flow.inner_slope, 0.5), band=100.0)
        if rng.random() < 0.25:  # an opaque sheet shows its direct image alone
            return replace(flow, height=0.0, first_image=0.0, higher_images=0.0), 0.0
        return replace(flow, height=rng.uniform(0.2, 0.9)), log_uniform(rng, 30, 2000)
    band = replace(sheet, peak_radius=rng.uniform(2.2, 9), band=log_uniform(rng, 0.008, 0.06))
    band = replace(band, turbulence=band.turbulence * (rng.random() < 0.3))
    if kind == Kind.NARROW_BAND:
        return band, 0.0
    if rng.random() < 0.3:
        direct = replace(band, peak_radius=rng.uniform(2.5, 6.5))
        return replace(direct, first_image=0.0, higher_images=0.0), 0.0
    return replace(band if rng.random() < 0.5 else sheet, direct=0.0), 0.0


def _blob(rng: np.random.Generator, z: Array, reach: float, sizes: tuple[float, float]) -> Array:
    w = (z - complex(*rng.normal(0, reach, 2))) * np.exp(2j * math.pi * rng.random())
    size = log_uniform(rng, *sizes)
    return np.exp(-0.5 * (w.real**2 + (w.imag * rng.uniform(1, 1.8)) ** 2) / size**2)


def _ring(rng: np.random.Generator, z: Array, radius: float, pixel: float) -> Array:
    angle, orders = np.angle(z), np.arange(1, 4)[:, None, None]

    def harmonics(sizes: Array) -> Array:
        phases = 2 * math.pi * rng.random((3, 1, 1))
        return (sizes[:, None, None] * np.cos(orders * angle + phases)).sum(axis=0)

    shape = harmonics(rng.normal(0, [0, 0.04, 0.015]) * rng.random() * (rng.random() < 0.6))
    light = np.maximum(1 + harmonics(rng.random(3) * [1, 0.5, 0.3] * (rng.random(3) < 0.6)), 0)
    across = abs(abs(z) - radius * (1 + shape)) / log_uniform(rng, max(0.4 * pixel, 0.05), 1.5)
    profiles = (np.exp(-0.5 * across**2), 1 / (1 + across**2), np.exp(-across), across < 1.3)
    return light * profiles[rng.choice(4, p=[0.7, 0.1, 0.1, 0.1])]


def _crescent(rng: np.random.Generator, z: Array, radius: float) -> Array:
    """One disc taken from another, perhaps with a slope of brightness."""
    z = z * np.exp(2j * math.pi * rng.random())
    thickness = rng.uniform(0.3, 3.0)
    outer, inner = radius + thickness / 2, radius - thickness / 2
    hole = abs(z - thickness * rng.random() * (rng.random() < 0.8)) < inner
    slope = 1 + rng.random() * (rng.random() < 0.5) * z.real / outer
    return (abs(z) < outer) * (1 - hole * rng.choice([1, 1, rng.random()])) * slope


def drawing(rng: np.random.Generator, z: Array, radius: float, pixel: float) -> tuple[Array, Kind]:
    """A geometric model at the positions `z`, taken from its centre, and its kind."""
    choice = rng.random()
    if choice < 0.3:
        return _ring(rng, z, radius, pixel), Kind.LONE_RING
    if choice < 0.55:
        image = _ring(rng, z, radius, pixel)
        for _ in range(rng.integers(1, 3)):
            extra = (
                _blob(rng, z, rng.choice([0.0, 3.0]), (1.0, 8.0)),
                _ring(rng, z - complex(*rng.normal(0, 0.4, 2)), rng.uniform(3, 7), 1.5),
                abs(z) < radius,
            )[rng.choice(3, p=[0.55, 0.35, 0.1])]
            image = image + log_uniform(rng, 0.05, 1.2) * extra
    elif choice < 0.8:
        image = _crescent(rng, z, radius)
    elif choice < 0.95:
        blobs = [rng.random() * _blob(rng, z, 3.0, (0.6, 6)) for _ in range(rng.integers(1, 5))]
        image = np.sum(blobs, axis=0)
    else:
        clouds = ndimage.gaussian_filter(rng.normal(size=z.shape), log_uniform(rng, 0.3, 12))
        image = np.exp(rng.uniform(0.2, 1.5) * clouds / clouds.std())
    return np.asarray(image, float), Kind.GEOMETRIC


def _halo_profile(rng: np.random.Generator, distance: Array, radius: float) -> Array:
    """A Gaussian, an exponential, a power law, a flat disc or a broad ring."""
    reach = distance / (radius * log_uniform(rng, 0.5, 3))
    from_ring = (distance - radius * rng.uniform(0.7, 1.4)) / rng.uniform(1, 3.5)
    profiles = (
        np.exp(-0.5 * reach**2),
        np.exp(-reach),
        (1 + 4 * reach**2) ** -rng.uniform(0.5, 2),
        special.expit((radius * rng.uniform(1.1, 2.2) - distance) / log_uniform(rng, 0.05, 1)),
        np.exp(-0.5 * from_ring**2),
    )
    return profiles[rng.choice(5, p=[0.4, 0.15, 0.2, 0.1, 0.15])]


def _dark_middle(rng: np.random.Generator, distance: Array, radius: float) -> Array:
    """The share of a halo's light that is left, about a hole with a soft or a sharp edge."""
    reach = distance / (radius * rng.uniform(0.35, 1.05))
    holes = (
        np.exp(-(reach ** log_uniform(rng, 2, 10))),
        special.expit((1 - reach) / log_uniform(rng, 0.01, 0.25)),
    )
    depth = 1.0 if rng.random() < 0.7 else rng.uniform(0.4, 1)
    return 1 - depth * holes[rng.integers(2)]


def _halo(rng: np.random.Generator, z: Array, radius: float) -> Array:
    """Mostly round, centred and hollow, with a peak of 1."""
    offset = complex(*rng.normal(0, 0.6, 2)) * (rng.random() < 0.25)
    w = (z - offset) * np.exp(2j * math.pi * rng.random())
    distance = np.hypot(w.real, w.imag * (rng.uniform(1, 1.5) if rng.random() < 0.2 else 1))
    light = _halo_profile(rng, distance, radius)
    if rng.random() < 0.8:
        light = light * _dark_middle(rng, distance, radius)
    return light / light.max()


def ring_on_halo(rng: np.random.Generator, z: Array, radius: float, pixel: float) -> Array:
    """A drawing that mimics a face-on flow, at the positions `z`, taken from its centre."""
    ring = _ring(rng, z, radius, pixel)
    halo = log_uniform(rng, 0.06, 1.5) * _halo(rng, z, radius)
    if rng.random() < 0.5:
        return ring + halo
    # The commonest model: a round Gaussian ring, perhaps brighter on one side.
    width = log_uniform(rng, max(0.6 * pixel, 0.12), 1.3)
    ring = np.exp(-0.5 * ((abs(z) - radius) / width) ** 2)
    contrast = 0.9 * rng.random() * (rng.random() < 0.7)
    lopsided = 1 + contrast * np.cos(np.angle(z) + 2 * math.pi * rng.random())
    return lopsided * (ring + halo) if rng.random() < 0.25 else lopsided * ring + halo
