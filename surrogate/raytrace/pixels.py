"""From rays to the pixels of an image."""

import math
from collections.abc import Callable

import numpy as np

from surrogate.core.batches import for_chunks
from surrogate.core.types import Array
from surrogate.raytrace.sources import LightSource, Plasma
from surrogate.raytrace.transfer import pixel_centres

RAYS_A_CHUNK = 2**16
_FINEST_RAYS = 0.06  # M; a plasma's coarser pixels are the mean of several rays, up to 3 x 3
_SHARED = 0.002  # M; with no spin, rays whose impacts are this close share one path
_THIN_RINGS = 0.05  # M from the critical impact, within which that step is 16 times finer
_UNEVEN = 0.05  # of the peak; a pixel whose first rays differ by more gets many rays
_CHANGED = 0.005  # of the peak; if those change it by more, its neighbours get them too


def _lattice(count: int, stride: int) -> Array:
    """Fibonacci's, on a pixel of side 1. No two points share a row or a column."""
    k = np.arange(count)
    return (
        (k + 0.5) / count
        - 0.5
        + 1j * (((k - count // 2) * stride + count // 2) % count + 0.5 - count / 2) / count
    )


_FEW = _lattice(5, 2)  # the rays through every pixel
_MANY = _lattice(55, 34)  # those through a pixel on a sharp feature


def _in_chunks(work: Callable[[Array], list], centres: Array, size: int, count: int) -> Array:
    out = np.empty((count, len(centres)))

    def fill(chunk: slice) -> None:
        out[:, chunk] = work(centres[chunk])

    for_chunks(len(centres), fill, RAYS_A_CHUNK // size)
    return out


def _stokes(source: LightSource, points: Array) -> tuple[list[Array], Array | None]:
    """I, and with a field Q and U; and which rays fall in."""
    if source.plane or source.is_round:  # rays with one impact share their path, or their light
        is_near = abs(abs(points) - (source.plane.capture if source.plane else 0)) < _THIN_RINGS
        step = np.where(is_near, _SHARED / 16, _SHARED)
        impacts = (np.floor(abs(points) / step) + 0.5) * step
        points = points * impacts / (abs(points) + 1e-300)
    if source.is_round:
        distinct, which = np.unique(impacts, return_inverse=True)
        light, falls_in, _ = source.light(distinct + 0j)
        return [light[which]], np.asarray(falls_in)[which]
    light, falls_in, polarised = source.light(points)
    return [light, *([] if polarised is None else [polarised.real, polarised.imag])], falls_in


def _on_a_grid(source: LightSource, pixels: int, pixel: float, angle: float, planes: int) -> Array:
    """As the networks' training images are made."""
    fine = min(math.ceil(pixel / _FINEST_RAYS - 0.25), 3) or 1
    screen = pixel_centres(pixels * fine, pixel / fine, angle).ravel()
    light = _in_chunks(lambda points: _stokes(source, points)[0], screen, 1, planes)
    return light.reshape(planes, pixels, fine, pixels, fine).mean(axis=(2, 4))


def _with_neighbours(marked: Array) -> Array:
    padded = np.pad(marked, 1)
    rows = padded[:-2] | padded[1:-1] | padded[2:]
    return rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:]


def _refined(source: LightSource, pixels: int, pixel: float, angle: float, planes: int) -> Array:
    """Many rays go through the pixels on the shadow's edge, and on any other sharp feature.

    A ring that is thinner than the spacing of the few is seen only here and there, so the marks
    spread along it, from each pixel that the many have changed.
    """
    centres, side = pixel_centres(pixels, pixel, angle), pixel * np.exp(-1j * angle)

    def sampled(places: Array, lattice: Array) -> Array:
        def work(chunk: Array) -> list:
            stokes, captured = _stokes(source, (chunk + side * lattice[:, None]).ravel())
            rows = np.reshape([captured, *stokes], (planes + 1, len(lattice), -1))
            return [np.ptp(rows[1], axis=0), *rows.mean(axis=1)]

        return _in_chunks(work, places, len(lattice), planes + 2)

    found = sampled(centres.ravel(), _FEW).reshape(-1, pixels, pixels)
    spread, captured, image, stokes = *found[:3], found[2:]
    peak, is_done = image.max(), np.zeros(image.shape, bool)
    on_edge = _with_neighbours(captured > 0) & _with_neighbours(captured < 1)
    marked = on_edge | (spread > _UNEVEN * peak)
    while (marked := _with_neighbours(marked) & ~is_done).any():
        before, stokes[:, marked] = image.copy(), sampled(centres[marked], _MANY)[2:]
        is_done |= marked
        marked = abs(image - before) > _CHANGED * peak
    return stokes


def image_of(source: LightSource, pixels: int, pixel: float, position_angle: float) -> Array:
    """The mean I in each pixel, and with a field Q and U: [plane, row up, column right]."""
    sample = _on_a_grid if isinstance(source, Plasma) else _refined
    stokes = sample(source, pixels, pixel, position_angle, 3 if source.is_magnetised else 1)
    if source.is_magnetised:
        turned = (stokes[1] + 1j * stokes[2]) * np.exp(2j * position_angle)
        stokes[1:] = turned.real, turned.imag
    return stokes
