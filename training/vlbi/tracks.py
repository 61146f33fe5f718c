"""Random arrays, orbits, schedules and faults, from the sparse EHT of 2017 to a dish in orbit."""

import math
from dataclasses import replace

import numpy as np

from surrogate.core.known_sources import M87, SGR_A
from surrogate.raytrace.turbulence import log_uniform
from surrogate.vlbi.telescope.arrays import BHEX, EHT, PLANNED, DishOrbit, Station, Telescope
from surrogate.vlbi.telescope.corruption import Errors
from surrogate.vlbi.telescope.coverage import Schedule, coverage
from surrogate.vlbi.telescope.visibilities import Visibilities, joined

_HOUR = 3600.0


def _some(rng: np.random.Generator, stations: tuple[Station, ...], share: float) -> list[Station]:
    """Each with this chance, and in its own weather."""
    chosen = [station for station in stations if rng.random() < share]
    weather = np.exp(rng.normal(0, 0.35, len(chosen)))
    return [
        station._replace(sefd_230=station.sefd_230 * k, sefd_345=station.sefd_345 * k)
        for station, k in zip(chosen, weather, strict=True)
    ]


def _orbit(rng: np.random.Generator, sky: tuple[float, float]) -> DishOrbit:
    """Mostly BHEX's, which nearly faces M87*, or the same turned to face the source."""
    node = math.radians(sky[0] + 60) if rng.random() < 0.5 or sky != SGR_A.sky else DishOrbit().node
    phase = math.tau * rng.random()
    if rng.random() < 0.65:
        return DishOrbit(node=node + rng.normal(0, 0.1), phase=phase)
    return DishOrbit(
        rng.uniform(1.3e7, 3.1e7), rng.uniform(0.7, 2.4), math.tau * rng.random(), phase
    )


def draw_telescope(rng: np.random.Generator, sky: tuple[float, float], in_orbit: bool) -> Telescope:
    if in_orbit:
        stations = _some(rng, EHT, rng.choice([1, 1, 0.9, 0.7])) + _some(
            rng, PLANNED, 0.3 * (rng.random() < 0.08)
        )
        frequency = rng.choice([240e9, 320e9, rng.uniform(215e9, 345e9)], p=[0.45, 0.35, 0.2])
        noise = log_uniform(rng, 0.6, 1.7) if rng.random() < 0.8 else log_uniform(rng, 0.2, 8)
        dish = BHEX._replace(place=_orbit(rng, sky))
        return Telescope((*stations, dish), frequency, 8e9, noise)
    choice = rng.random()
    frequency = rng.uniform(211e9, 232e9) if rng.random() < 0.85 else rng.uniform(232e9, 345e9)
    if choice < 0.45:  # as in the data that are public
        stations = _some(rng, EHT[:8], 0.96) + _some(rng, EHT[8:9], 0.4)
        return Telescope(tuple(stations), frequency, 2e9, log_uniform(rng, 2, 20))
    stations = _some(rng, EHT, 0.94) + _some(rng, PLANNED, rng.uniform(0.3, 1.3) * (choice > 0.8))
    return Telescope(tuple(stations), frequency, 2e9, log_uniform(rng, 0.3, 5))


def draw_schedule(rng: np.random.Generator, day: int) -> Schedule:
    every = log_uniform(rng, 800, 2200)
    return Schedule(58000 + day + rng.random(), 24 * _HOUR, every, min(every / 2, 600))


def shortened(rng: np.random.Generator, track: Visibilities) -> Visibilities:
    """Only the hours about the time when the most stations see the source."""
    times, counts = np.unique(track.records["mjd"], return_counts=True)
    hours = (track.records["mjd"] - times[counts.argmax()]) * 24 + rng.normal(0, 1)
    return track.take(abs((hours + 12) % 24 - 12) < rng.uniform(2, 7))


def draw_tracks(rng: np.random.Generator, orbit_share: float, at_centre: bool) -> Visibilities:
    """One night's coverage, or now and then several nights'. It may be empty."""
    sky = M87.sky if rng.random() < 0.85 else (rng.uniform(0, 260), rng.uniform(-45, 50))
    sky = SGR_A.sky if at_centre else sky
    in_orbit = rng.random() < orbit_share
    telescope, tracks = draw_telescope(rng, sky, in_orbit), []
    for day in range(1 if rng.random() < 0.93 else rng.integers(2, 5)):
        if day and in_orbit and rng.random() < 0.5:
            telescope = draw_telescope(rng, sky, in_orbit)
        track = coverage(telescope, sky, draw_schedule(rng, 2 * day))
        if len(track.records) and rng.random() < (0.15 if in_orbit else 0.45):
            track = shortened(rng, track)
        if len(track.records):
            tracks.append(track)
    return joined(tracks) if tracks else replace(track, records=track.records[:0])


def draw_errors(rng: np.random.Generator) -> Errors:
    """From a well calibrated array to one with dishes that are badly out."""
    return Errors(
        gain=rng.uniform(0, 0.16) if rng.random() < 0.9 else rng.uniform(0.16, 0.3),
        steady_gain=rng.uniform(0, 0.15) * (rng.random() < 0.7),
        uneven=rng.uniform(0.3, 0.9) * (rng.random() < 0.4),
        unclosed=log_uniform(rng, 0.003, 0.03) * (rng.random() < 0.55),
        jet=rng.uniform(0, 3),
        jet_width=log_uniform(rng, 400, 5000)
        if rng.random() < 0.85
        else log_uniform(rng, 120, 400),
        variability=rng.uniform(0.5, 1.4),
    )
