"""An image through a telescope: the one route for `observe`, for forecasts and for training."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.core.batches import labels
from surrogate.core.image import Image
from surrogate.core.known_sources import SGR_A
from surrogate.core.types import Array
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.vlbi.imager.averaging import scan_numbers
from surrogate.vlbi.telescope.corruption import Errors, corrupted
from surrogate.vlbi.telescope.feeds import expected_feeds, field_angles, leaked
from surrogate.vlbi.telescope.galactic_centre import refractive_noise, scattering
from surrogate.vlbi.telescope.geometry import GeometryError, checked_geometry, stated_geometry
from surrogate.vlbi.telescope.identifying import identify
from surrogate.vlbi.telescope.visibilities import POLARISED, RECORD, Visibilities, recast, transform

# Sgr A*'s gas is the image under drifting ripples of ln(brightness). Their size is set so that
# a ring of 52 µas varies as `variability_noise` says.
_RIPPLES = 48
_RIPPLE_SD = 0.17
_RIPPLE_SCALE = 1.9e9 * RADIANS_PER_UAS  # cycles per µas, along each axis
_RIPPLES_LAST = 40 / 1440  # days
_LIGHT_CURVE_SD = 0.07
_LIGHT_CURVE_LASTS = 2 / 24  # days


class Hands(NamedTuple):
    """What an observation with cross hands needs besides."""

    polarised: Array
    """Q + iU, on the image's pixels."""
    leakage: Array
    """(stations, 2): D_R and D_L."""


def _sampled(image: Image, light: Array, records: Array) -> Array:
    """The transform of `light`, which has the pixels of `image`."""
    places = image.positions() * RADIANS_PER_UAS
    points = (1j * records["v"] - records["u"]) * np.exp(-1j * image.turn)  # x runs west
    return transform(light, places[0].real, places[:, 0].imag, points.real, points.imag)


def _drifting(rng: np.random.Generator, times: Array, lasts: float, count: int) -> Array:
    """(times, count) complex numbers of SD 1 in each part, which forget their past in `lasts`."""
    values = rng.normal(size=(len(times), count, 2)) @ np.array([1, 1j])
    for k, memory in enumerate(np.exp(-np.diff(times) / lasts), 1):
        values[k] = memory * values[k - 1] + math.sqrt(1 - memory**2) * values[k]
    return values


def _products(image: Image, planes: Array, records: Array) -> Array:
    """(records, 1 or 3): the transform of I; and if P follows it, RL and LR."""
    values = [
        _sampled(image, plane, records)
        for plane in (planes[0].real, *planes[1:].real, *planes[1:].imag)
    ]
    if len(values) > 1:
        values[1:] = values[1] + 1j * values[2], values[1] - 1j * values[2]
    return np.column_stack(values)


def _changing(
    image: Image, planes: Array, track: Visibilities, strength: float, rng: np.random.Generator
) -> Array:
    """The products of an image that differs in each scan, and so does its flux."""
    records = track.records
    scans = scan_numbers(records, track.seconds)
    times = np.bincount(scans, records["mjd"]) / np.bincount(scans)
    sizes = _drifting(rng, times, _RIPPLES_LAST, _RIPPLES) * strength * _RIPPLE_SD / _RIPPLES**0.5
    curve = _drifting(rng, times, _LIGHT_CURVE_LASTS, 1)[:, 0].real * strength * _LIGHT_CURVE_SD
    waves = math.tau * _RIPPLE_SCALE * rng.standard_t(4, (2, _RIPPLES))
    places = image.positions()
    across = np.exp(1j * np.outer(waves[0], places[0].real)).astype(np.complex64)
    up = np.exp(1j * np.outer(places[:, 0].imag, waves[1]))
    values = np.empty((len(records), 2 * len(planes) - 1), complex)
    for scan, rows in enumerate(np.split(np.argsort(scans), np.cumsum(np.bincount(scans))[:-1])):
        light = planes * np.exp(((up * sizes[scan]).astype(np.complex64) @ across).real)
        light *= math.exp(curve[scan]) * image.data.sum() / light[0].real.sum()
        values[rows] = _products(image, light, records[rows])
    return values


def _refracted(image: Image, records: Array, rng: np.random.Generator) -> Array:
    """The screen's lumps, which hold still through a track and lie where the light is."""
    lumps = np.sqrt(abs(image.data)) * rng.standard_normal(image.data.shape, np.float32)
    lumps *= math.sqrt(2) / np.linalg.norm(lumps)
    size = image.data.sum() * refractive_noise(np.hypot(records["u"], records["v"]))
    return size * _sampled(image, lumps, records)


def _field_angles(track: Visibilities) -> Array:
    """A copied track's times or places may be wrong, and are then mended as a fit mends them."""
    try:
        geometry, _ = checked_geometry(track)
    except GeometryError:  # a fit will say so
        geometry = stated_geometry(track)
    return field_angles(track.records, geometry.pointing(track.records), expected_feeds(track))


def observed(
    image: Image,
    track: Visibilities,
    errors: Errors | None,
    rng: np.random.Generator,
    hands: Hands | None = None,
) -> Visibilities:
    """The track's records, filled from an image in µas and Jy. Without `errors`, they are exact.

    A track on Sgr A* is scattered; with `errors`, its image changes and the screen has lumps.
    """
    records = recast(track.records, POLARISED if hands else RECORD)
    planes = np.array([image.data, hands.polarised] if hands else [image.data])
    at_centre = identify(track)[0] is SGR_A
    if at_centre and errors:
        values = _changing(image, planes, track, errors.variability, rng)
        values *= scattering(records)[:, None]
        values[:, 0] += _refracted(image, records, rng)
    else:
        values = _products(image, planes, records)
        values *= scattering(records)[:, None] if at_centre else 1
    records["value"], leak = values[:, 0], None
    if hands:
        records["cross"][:, :2] = values[:, 1:]
        records["cross_sigma"] = np.outer(records["sigma"], np.sqrt([2, 2, 1]))
        leak = functools.partial(leaked, angles=_field_angles(track), leakage=hands.leakage)
        track = replace(track, feeds=dict(zip(track.stations, expected_feeds(track), strict=True)))
    exact = replace(track, records=records)
    if errors is None:
        return exact
    scans = labels(records["band"], scan_numbers(records, track.seconds))
    return corrupted(exact, scans, float(image.data.sum()), errors, rng, leak)
