"""Blacklight's arrays.

Its camera's axes are right and up, but its emissivity of Q has the other sign than those axes call
for. The two cancel, so that its EVPA counts east of north.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.image import centred, oriented
from surrogate.core.source import Request, Source, seen_from
from surrogate.core.types import Array
from surrogate.images.readers.adaptive import Level, painted
from surrogate.images.readers.frames import check_cube, framed
from surrogate.images.readers.polarised import with_polarisation


def _pinhole_distance(directions: Array, shape: tuple[int, ...], pixel: float) -> float:
    """In M, from the angle between the rays of the two middle pixels."""
    rays = np.reshape(directions, (*shape, 4))[shape[0] // 2, shape[1] // 2 - 1 :][:2, 1:]
    first, second = rays.astype(float) / np.linalg.norm(rays, axis=1, keepdims=True)
    return pixel / max(float(np.linalg.norm(first - second)), 1e-30)


def _places(arrays: Mapping[str, Any], root: Array, width: float) -> list[Array]:
    """x + iy of the pixels on each level. The finer blocks are listed by their (y, x) places."""
    pixel = width / root.shape[-1]
    places = [centred(root, pixel).positions().ravel()]
    for depth in range(1, int(np.ravel(arrays.get("adaptive_num_levels", 0))[0]) + 1):
        side = arrays[f"adaptive_I_nu_{depth}"].shape[-1]
        corners, within = arrays[f"adaptive_block_locs_{depth}"], np.arange(side) + 0.5
        cells = side * (corners @ [1j, 1])[:, None, None] + within + 1j * within[:, None]
        places.append(cells.ravel() * pixel / 2**depth - (1 + 1j) * width / 2)
    return places


def _read(arrays: Mapping[str, Any], request: Request) -> Source:
    """I_nu[frequency, y, x] over `width` M, and perhaps Q_nu and U_nu."""
    root = np.asarray(arrays["I_nu"])
    root = root.reshape(-1, *root.shape[-2:])
    check_cube(len(root), root.shape[1:])
    width = float(np.ravel(arrays["width"])[0])
    pixel, places = width / root.shape[-1], _places(arrays, root[0], width)

    def build(data: Array) -> Source:
        source = Source(oriented(data, width / data.shape[1], width / data.shape[1]), "M")
        if "directions" in arrays:
            return seen_from(source, _pinhole_distance(arrays["directions"], root.shape[1:], pixel))
        if "positions" in arrays:  # a plane camera's rays are parallel, at any distance
            return source
        note = (
            "the camera was taken to be Blacklight's default, the plane one; for its pinhole "
            "camera, set output_camera so that the file holds the rays' directions"
        )
        return replace(source, notes=(note,))

    def stokes(letter: str) -> Source:
        names = [f"{letter}_nu", *(f"adaptive_{letter}_nu_{d}" for d in range(1, len(places)))]
        values = [np.reshape(arrays[name], (len(root), -1)) for name in names]

        def plane(k: int) -> Array:
            levels = [Level(d, places[d], values[d][k]) for d in range(len(places))]
            return painted(levels, pixel).data

        return framed(len(root), plane, build, request, "frequency")

    if "Q_nu" in arrays and "U_nu" in arrays:
        return with_polarisation(stokes("I"), stokes("Q"), stokes("U"))
    return stokes("I")


def read_blacklight(arrays: Mapping[str, Any], request: Request) -> Source:
    try:
        return _read(arrays, request)
    except InputError:
        raise
    except (KeyError, ValueError, IndexError) as error:
        raise InputError(f"Blacklight's arrays do not fit together ({error}); check them") from None
