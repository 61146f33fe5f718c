"""What people do to a trace that moves it as smoothly as a change of spin does.

Each way takes the ring, the noise and a generator. It gives complex points, and the sigma that
their user would state. They are made with NumPy and SciPy, and none of this package's code.
"""

import functools

import numpy as np
from scipy import ndimage, signal

from benchmarks.arcs.measured import POINTS, independent, one_arc, pieces, smoothed, white


def gaussian_filter(width, mode="reflect"):
    """On x and y. With the mode "valid", the points that the ends affect are dropped."""

    def measure(ring, sigma, rng):
        places = rng.random() + np.arange(POINTS) / POINTS if mode == "wrap" else one_arc(rng)
        points = independent(ring, sigma, rng, places)
        if mode == "valid":
            return ndimage.gaussian_filter1d(points, width)[4 * width : -4 * width], sigma
        return ndimage.gaussian_filter1d(points, width, mode=mode), sigma

    return measure


def moving_average(window, count=POINTS, decimals=15):
    def measure(ring, sigma, rng):
        points = independent(ring, sigma, rng, one_arc(rng, count))
        return np.convolve(points, np.ones(window) / window, "valid").round(decimals), sigma

    return measure


def shrinking_window(ring, sigma, rng):
    """A moving average of 9 radial measurements, whose window stays centred up to the ends."""
    points = ring.at(one_arc(rng), sigma * rng.normal(size=POINTS))
    halves = [min(k, POINTS - 1 - k, 4) for k in range(POINTS)]
    return np.array([points[k - h : k + h + 1].mean() for k, h in enumerate(halves)]), sigma


def to_chords(count):
    """Even steps along the straight lines between the points."""

    def step(points):
        length = np.append(0, abs(np.diff(points)).cumsum())
        return np.interp(np.linspace(0, length[-1], count), length, points)

    return step


def to_smooth(width):
    return lambda points: ndimage.gaussian_filter1d(points, width)[3 * width : -3 * width]


def to_average(window):
    return lambda points: np.convolve(points, np.ones(window) / window, "valid")


def to_pixels(size):
    return lambda points: size * np.round(points / size)


def clicked(count, *steps, unevenness=0.35, passes=1, parts=1):
    """Clicks, each up to that share of a step from an even place, which then go through the steps.

    Each of several passes over the arc goes through them apart, as does each part of a pass.
    """

    def measure(ring, sigma, rng):
        places, found = one_arc(rng, count), []
        for _ in range(passes):
            moves = unevenness * (places[1] - places[0]) * rng.uniform(-1, 1, count)
            for points in np.split(independent(ring, sigma, rng, places + moves), parts):
                found.append(functools.reduce(lambda done, step: step(done), steps, points))
        return np.concatenate(found), sigma

    return measure


def chords(corners, count):
    return clicked(corners, to_chords(count), unevenness=0)


def wandering(rng, count, memory):
    """Unit errors, of which each is `memory` times the last and a new part."""
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], white(rng, count + 1000))[1000:]


def tracings(passes, errors):
    """Of one arc, each with its own errors and with points at other places."""

    def measure(ring, sigma, rng):
        places = one_arc(rng, 100)
        step = places[1] - places[0]
        each = [ring.at(places + step * rng.random()) + sigma * errors(rng) for _ in range(passes)]
        return np.concatenate(each), sigma

    return measure


def drift(memory):
    def measure(ring, sigma, rng):
        return ring.at(one_arc(rng)) + sigma * wandering(rng, POINTS, memory), sigma

    return measure


def slow_waves(ring, sigma, rng):
    return ring.at(one_arc(rng), sigma * smoothed(rng, POINTS, 20)), sigma


def hidden_drift(ring, sigma, rng):
    """Independent errors, and as large a drift that is smooth over a quarter of the arc."""
    errors = rng.normal(size=POINTS) + smoothed(rng, POINTS, POINTS / 4 / np.sqrt(2))
    return ring.at(one_arc(rng), sigma * errors), np.sqrt(2) * sigma


def shifted_pieces(count, length):
    """Each is shifted by as much as the noise of one point."""

    def measure(ring, sigma, rng):
        points = independent(ring, sigma, rng, pieces(rng, np.arange(count) / count, length))
        return points + sigma * white(rng, count).repeat(POINTS // count), np.sqrt(2) * sigma

    return measure


SEEN = {
    "Gaussian of 1 point": gaussian_filter(1),
    "Gaussian of 3 points": gaussian_filter(3),
    "Gaussian of 6 points, ends held": gaussian_filter(6, "nearest"),
    "Gaussian of 3 points, ends dropped": gaussian_filter(3, "valid"),
    "Gaussian of 4 points, closed ring": gaussian_filter(4, "wrap"),
    "average of 3 in 60": moving_average(3, 60),
    "average of 5": moving_average(5),
    "average of 15, three decimals": moving_average(15, decimals=3),
    "average of 9, shrinking window": shrinking_window,
    "chords, 60 to 100": chords(60, 100),
    "chords, 40 to 50": chords(40, 50),
    "chords, 30 to 57": chords(30, 57),
    "two tracings": tracings(2, lambda rng: smoothed(rng, 100, 4) + 1j * smoothed(rng, 100, 4)),
    "three tracings": tracings(3, lambda rng: wandering(rng, 100, 0.9)),
    "drift of 0.97": drift(0.97),
    "drift of 0.995": drift(0.995),
    "waves of 20 points": slow_waves,
    "average of 5 in 80 clicks": clicked(80, to_average(5)),
    "chords, 35 clicks to 45": clicked(35, to_chords(45)),
    "Gaussian of 3, then pixels of 0.02": clicked(POINTS, to_smooth(3), to_pixels(0.02)),
    "25 clicks to chords, then pixels of 0.04": clicked(25, to_chords(POINTS), to_pixels(0.04)),
    "25 clicks to chords, then a Gaussian of 2": clicked(25, to_chords(POINTS), to_smooth(2)),
    "Gaussian of 2 in 80 clicks, then chords": clicked(80, to_smooth(2), to_chords(POINTS)),
    "three pieces, each smoothed over 2": clicked(210, to_smooth(2), parts=3),
    "two tracings, each smoothed over 3": clicked(120, to_smooth(3), passes=2),
    "three tracings of 20 clicks, each to chords": clicked(20, to_chords(100), passes=3),
}
# Independent errors, and smooth ones of the same size that a change of spin can mimic.
UNSEEN = {
    "hidden drift": hidden_drift,
    "two shifted pieces": shifted_pieces(2, 0.25),
    "four shifted pieces": shifted_pieces(4, 0.1),
    "eight shifted pieces": shifted_pieces(8, 0.08),
}
