"""An image through a telescope: the one route for `observe`, for forecasts and for training."""

from dataclasses import replace

import numpy as np

from surrogate.inference.image import Image
from surrogate.inference.imager.averaging import labels, scan_numbers
from surrogate.physics.telescope.corruption import Errors, corrupted, scattering
from surrogate.physics.telescope.visibilities import RADIANS_PER_UAS, Visibilities, transform


def observed(
    image: Image,
    track: Visibilities,
    errors: Errors | None,
    rng: np.random.Generator,
    scattered: bool = False,
) -> Visibilities:
    """The track's records, filled from an image in µas and Jy. Without `errors`, they are exact."""
    records, places = track.records.copy(), image.positions() * RADIANS_PER_UAS
    points = (1j * records["v"] - records["u"]) * np.exp(-1j * image.turn)  # x runs west
    x, y = places[0].real, places[:, 0].imag
    records["value"] = transform(image.data, x, y, points.real, points.imag)
    if scattered:
        records["value"] *= scattering(records)
    exact = replace(track, records=records)
    if errors is None:
        return exact
    scans = labels(records["band"], scan_numbers(records))
    return corrupted(exact, scans, float(image.data.sum()), errors, rng)
