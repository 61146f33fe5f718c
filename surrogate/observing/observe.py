"""Simulated observations for users."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.checks import as_count, in_range
from surrogate.core.errors import InputError, warn_caller
from surrogate.core.files import PathLike
from surrogate.core.image import Image
from surrogate.core.known_sources import M87, SGR_A
from surrogate.core.priors import Prior
from surrogate.core.source import Source
from surrogate.core.types import Array
from surrogate.core.units import MICROARCSECONDS, PRESETS, RADIANS_PER_UAS
from surrogate.results.options import Options, as_options
from surrogate.results.scale import resolve_scale
from surrogate.vlbi.observation import Observation
from surrogate.vlbi.telescope.corruption import Errors
from surrogate.vlbi.telescope.identifying import identify
from surrogate.vlbi.telescope.visibilities import Visibilities

_PLAUSIBLE = (0.01, 30.0)  # Jy; an image on the sky whose pixels sum to this is taken to be in Jy
_SAME_FREQUENCY = 0.02  # as two bands of one receiver are
_LEAKAGE = 0.05  # as the EHT's stations had in 2017
_FINEST = 0.1  # µas; finer pixels are binned


def _read(image: Any, options: Options) -> Source:
    from surrogate.inputs.reading import read_source

    if options.frames == "all":
        raise InputError("one unchanging image is observed; give a frame's number, or mean")
    source = read_source(image, options)
    if not isinstance(source.content, Image):
        raise InputError(f"this holds {source.content.kind} data; give an image to observe")
    for note in source.notes:
        warn_caller(note)
    return source


def _track(array: PathLike, changes: Any, stated: float | None) -> Any:
    """At the image's own frequency, unless the user or a copied file gives another."""
    from surrogate.observing.tracks import gigahertz, track_of

    track = track_of(array, changes)
    bands = np.unique(track.data.records["frequency"])
    if not stated or np.allclose(bands, stated, rtol=_SAME_FREQUENCY):
        return track
    used = f"{np.median(bands) / 1e9:.4g}" if track.is_copied else gigahertz(track.data)
    own = f"the image is for {stated / 1e9:.4g} GHz"
    if changes.frequency is None and not track.is_copied and 1e9 <= stated <= 1e12:
        warn_caller(f"{own}, so it is observed there, and not at the array's {used} GHz")
        return track_of(array, replace(changes, frequency=stated / 1e9))
    warn_caller(f"{own}, and is observed at {used} GHz as if it looked the same there")
    return track


def _on_sky(
    source: Source, options: Options, preset: str
) -> tuple[Image, Array | None, float | None]:
    """The image in µas, any Q + iU on its pixels, and its flux if that may be in Jy."""
    content = source.content
    assert isinstance(content, Image)
    theta_g = options.theta_g.mean if options.theta_g else source.theta_g or PRESETS[preset].mean
    own = Prior(source.theta_g or theta_g, 0)  # a file that states its own is resized
    scale = resolve_scale(replace(source, theta_g=None), replace(options, theta_g=own))
    if options.theta_g and scale.in_angles and not source.theta_g:
        warn_caller(
            "the image is in angles and states no theta_g, so it keeps its size, and theta_g was "
            "not used; give a pixel size to resize it"
        )
    content = content.scaled(scale.factor * theta_g).filled()[0]
    if not (total := float(content.data.sum())) > 0:
        raise InputError("the image's pixels do not sum to a positive flux; give Stokes I")
    in_jansky = scale.in_angles and source.unit in MICROARCSECONDS and content.beam is None
    is_plausible = _PLAUSIBLE[0] < total < _PLAUSIBLE[1]
    polarised = source.polarised
    if polarised is not None:
        polarised = replace(content, data=polarised).binned(_FINEST).data
    return content.binned(_FINEST), polarised, total if in_jansky and is_plausible else None


def _with_fringes(data: Visibilities, least_snr: float) -> Visibilities:
    from surrogate.vlbi.telescope.fringes import has_fringes

    kept = has_fringes(data.records, least_snr)
    if not kept.any():
        raise InputError(
            f"no baseline reaches a signal to noise of {least_snr:g}, so there are no fringes; "
            "lower the noise or fringe_snr, or lengthen the scans"
        )
    return data.take(kept)


def observe(
    image: Any,
    array: PathLike = "bhex",
    *,
    theta_g: float | str | None = None,
    pixel_size: float | str | None = None,
    frames: int | str | None = None,
    flux: float | None = None,
    source: str | Sequence[float] | None = None,
    frequency: float | Sequence[float] | None = None,
    bandwidth: float | None = None,
    stations: Sequence[str] | None = None,
    orbit: Sequence[float] | None = None,
    start: float | None = None,
    hours: float | None = None,
    every: float | None = None,
    scan: float | None = None,
    gain_error: float = 0.1,
    noise: float = 1.0,
    jet: float | None = None,
    leakage: float | None = None,
    position_angle: float = 0.0,
    fringe_snr: float = 0.0,
    ideal: bool = False,
    seed: int = 0,
) -> Observation:
    """One track on any image that `fit` reads. The result has `.save(path)`, and `fit` takes it.

    array: "eht2017", "eht2025", "ngeht", "bhex", or the path of a station table or of a file of
        visibilities, whose coverage and noise are copied.
    theta_g: in µas, for an image in M or one that states its own; else that, or the preset.
    pixel_size, frames: as for `fit`.
    flux: in Jy; else the image's own if it is in Jy per pixel, or the source's usual one.
    source: "m87" (the default), "sgra", which is scattered and varies, or (RA, Dec) in radians.
    frequency, bandwidth: in GHz. The frequency is else the image's own, or the array's. Several
        frequencies are observed at once, each as a band with its own gains.
    stations: the names of those to use.
    orbit: the radius in km from the Earth's centre; then the inclination, the node's right
        ascension and the phase at the start, in radians. An array with no orbiting dish gains one.
    start, hours, every, scan: the MJD, the length, and the seconds between scans and in each.
    gain_error: the SD of ln|gain| from scan to scan; half as much again lasts all night.
    noise: a factor on the thermal noise.
    jet: the flux of a jet on the shortest baselines, over the image's; 1, and 0 for Sgr A*.
    leakage: the SD of each part of each station's D-terms; 0.05 for an image with Q and U. With
        it, an image that has none gets cross hands too.
    position_angle: turns the image on the sky, from north through east, in radians. An image whose
        spin axis points up then has it at this angle.
    fringe_snr: a station's scan is lost unless one of its baselines has this signal to noise.
    ideal: with no noise, gain errors, leakage, jet or variability. The weights stay as they were.
    """
    from surrogate.observing.sampling import Hands, observed
    from surrogate.observing.tracks import Changes

    changes = Changes(source, frequency, bandwidth, stations, orbit, start, hours, every, scan)
    gain, rng = (
        in_range(gain_error, "gain_error", 0, 1),
        np.random.default_rng(as_count(seed, "seed", 0, 2**63)),
    )
    options = as_options(theta_g=theta_g, pixel_size=pixel_size, frames=frames)
    loaded = _read(image, options)
    track = _track(array, changes, loaded.frequency)
    track.data.records["sigma"] *= in_range(noise, "noise", 1e-3, 1e4)
    at_centre = identify(track.data)[0] is SGR_A
    preset, usual = ("sgra", SGR_A) if at_centre else ("m87", M87)
    jet = float(not at_centre) if jet is None else in_range(jet, "jet", 0, 100)
    errors = Errors(gain, gain / 2, jet=jet)
    sky, polarised, own_flux = _on_sky(loaded, options, preset)
    turn = in_range(position_angle, "position_angle", -math.tau, math.tau, "rad")
    sky = replace(sky, turn=sky.turn + turn)
    polarised = None if polarised is None else polarised * np.exp(2j * turn)
    flux = own_flux or usual.flux if flux is None else in_range(flux, "flux in Jy", 1e-6, 1e4)
    if max(sky.pixel) * RADIANS_PER_UAS * track.data.lengths.max() > 0.5:
        warn_caller(
            f"pixels of {max(sky.pixel):.2g} µas are too coarse for the longest baselines, whose "
            "values will be aliases; use a finer image"
        )
    factor, hands, terms = flux / sky.data.sum(), None, {}
    if polarised is not None or leakage is not None:
        sd = _LEAKAGE if leakage is None else in_range(leakage, "leakage", 0, 0.3)
        parts = rng.spawn(1)[0].normal(0, 0 if ideal else sd, (len(track.data.stations), 2, 2))
        hands = Hands(0 * sky.data if polarised is None else factor * polarised, parts @ [1, 1j])
        terms = dict(zip(track.data.stations, map(tuple, hands.leakage.tolist()), strict=True))
    sky = replace(sky, data=factor * sky.data)
    data = observed(sky, track.data, None if ideal else errors, rng, hands)
    data = _with_fringes(data, in_range(fringe_snr, "fringe_snr", 0, 1000))
    inputs = tuple(each for each in (image, array) if isinstance(each, str | os.PathLike))
    return Observation(data, track.bandwidth, track.seconds, flux, terms, inputs)
