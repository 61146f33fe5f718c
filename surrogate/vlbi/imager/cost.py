"""What the imager minimises, and its gradient.

The unknowns are one vector: the image's logarithm s, then ln|gain| and the phase in turns of
each station in each scan, then each station's steady ln|gain|. The cost is the sum of

    the data      NU ln(1 + w |g1 conj(g2) V(exp s) - measured|² / NU), which is χ² with heavy tails
    the gains     4 ln(1 + (ln|gain| / GAIN_SD)² / 3) for each part, which is Student's t
    their rise    (ln|gain| / RISE_SD)² for the share of a steady part that is above FREE_RISE
    the image     smoothness (∇²s)² + (circles · ∇s)² + TETHER (s - halo)² + outskirts exp(s)
"""

from typing import Any, NamedTuple

import numpy as np

from surrogate.core.elementary import exp, log, sin_turns
from surrogate.core.jit import single
from surrogate.core.types import Array
from surrogate.vlbi.imager import settings
from surrogate.vlbi.imager.fourier import FourierPlan, adjoint, forward
from surrogate.vlbi.imager.settings import SIDE

PIXELS = SIDE * SIDE
NU = np.float32(settings.TAILS)
GAIN_SD = np.float32(settings.GAIN_SD)
FREE_RISE = np.float32(settings.FREE_RISE)
RISE_SD = np.float32(settings.RISE_SD)
TETHER = np.float32(settings.TETHER)


class ImagingProblem(NamedTuple):
    """The data, in units of the flux, and the priors."""

    plan: FourierPlan
    first: Array
    second: Array
    """Each point's two gains."""
    station: Array
    """Each gain's steady part."""
    measured: Array
    """(2, points) real and imaginary parts."""
    weights: Array
    smoothness: Array
    circles: Array
    """(2, pixels): the steps along a circle about the middle, times the root of their weight."""
    halo: Array
    outskirts: Array
    image: Array
    model: Array
    """(2, points): the image's transform, as of the last call of `cost`."""
    pulls: Array
    """(4, points) of room to work in."""
    gains: Array
    """(2, gains): real and imaginary parts, as of the same call."""
    curvature: Array
    """(2, pixels) of room to work in. Like `circles`, it has a row of zeros before and after."""


@single
def _image_prior(problem: ImagingProblem, s: Array, gradient: Array) -> Any:
    """On entry, `gradient` holds the data's pull on each pixel's light."""
    light = problem.image.reshape(-1)
    bent, swept = problem.curvature[0], problem.curvature[1]
    along_x, along_y = problem.circles[0], problem.circles[1]
    cost = 0.0
    # Each array is 0 on the image's rim, so the rows can be taken as one long line.
    here, left, right, above = s[SIDE:], s[SIDE - 1 :], s[SIDE + 1 :], s[2 * SIDE :]
    bending, sweeping = bent[2 * SIDE :], swept[2 * SIDE :]
    weight = problem.smoothness[SIDE:]
    x, y = along_x[2 * SIDE :], along_y[2 * SIDE :]
    for k in range(PIXELS - 2 * SIDE):
        laplacian = left[k] + right[k] + s[k] + above[k] - 4.0 * here[k]
        bending[k] = weight[k] * laplacian
        cost += weight[k] * laplacian * laplacian
    for k in range(PIXELS - 2 * SIDE):
        slope = x[k] * (right[k] - left[k]) + y[k] * (above[k] - s[k])
        sweeping[k] = slope
        cost += slope * slope
    halo, outskirts = problem.halo, problem.outskirts
    here, left, right, above = bent[SIDE:], bent[SIDE - 1 :], bent[SIDE + 1 :], bent[2 * SIDE :]
    for k in range(PIXELS):
        strayed = s[k] - halo[k]
        cost += TETHER * strayed * strayed + outskirts[k] * light[k]
        pull = left[k] + right[k] + bent[k] + above[k] - 4.0 * here[k] + TETHER * strayed
        gradient[k] = (gradient[k] + outskirts[k]) * light[k] + 2.0 * pull
    left, right, above = swept[SIDE - 1 :], swept[SIDE + 1 :], swept[2 * SIDE :]
    x_left, x_right, y_above = along_x[SIDE - 1 :], along_x[SIDE + 1 :], along_y[2 * SIDE :]
    for k in range(PIXELS):
        across = x_left[k] * left[k] - x_right[k] * right[k]
        gradient[k] += 2.0 * (across + along_y[k] * swept[k] - y_above[k] * above[k])
    return cost


@single
def _gain_prior(sizes: Array, gradient: Array) -> Any:
    cost = 0.0
    for k in range(len(sizes)):
        spread = 3.0 * GAIN_SD * GAIN_SD + sizes[k] * sizes[k]
        cost += 4.0 * log(spread * (1.0 / (3.0 * GAIN_SD * GAIN_SD)))
        gradient[k] += 8.0 * sizes[k] / spread
    return cost


@single
def _rise_prior(steady: Array, gradient: Array) -> Any:
    cost = 0.0
    for k in range(len(steady)):
        rise = max(steady[k] - FREE_RISE, 0.0) * (1.0 / RISE_SD)
        cost += rise * rise
        gradient[k] += rise * (2.0 / RISE_SD)
    return cost


@single
def _misfit(problem: ImagingProblem) -> Any:
    """From the products of gains in pulls[0:2], set the pulls on the model and on the gains."""
    weights = problem.weights
    pulls = problem.pulls
    model, measured = problem.model, problem.measured
    cost = 0.0
    for k in range(len(weights)):
        gx, gy = pulls[0, k], pulls[1, k]
        x, y = gx * model[0, k] - gy * model[1, k], gx * model[1, k] + gy * model[0, k]
        dx, dy = x - measured[0, k], y - measured[1, k]
        excess = 1.0 + weights[k] * (dx * dx + dy * dy) * (1.0 / NU)
        cost += NU * log(excess)
        factor = 2.0 * weights[k] / excess
        pulls[0, k], pulls[1, k] = factor * (dx * gx + dy * gy), factor * (dy * gx - dx * gy)
        pulls[2, k], pulls[3, k] = factor * (dx * x + dy * y), factor * (dy * x - dx * y)
    return cost


@single
def cost(problem: ImagingProblem, x: Array, gradient: Array) -> Any:
    """The cost at x; its gradient is written into `gradient`."""
    count = len(problem.station)
    light = problem.image.reshape(-1)
    pulls = problem.pulls
    sizes, phases, steady = x[PIXELS:], x[PIXELS + count :], x[PIXELS + 2 * count :]
    real, imaginary = problem.gains[0], problem.gains[1]
    for k in range(PIXELS):
        light[k] = exp(min(x[k], 5.0))
    forward(problem.plan, problem.image, problem.model[0], problem.model[1])
    for k in range(count):
        real[k] = sizes[k] + steady[problem.station[k]]
    for k in range(count):
        size = exp(min(real[k], 5.0))
        real[k], imaginary[k] = size * sin_turns(phases[k] + 0.25), size * sin_turns(phases[k])
    for k in range(len(problem.first)):
        i, j = problem.first[k], problem.second[k]
        pulls[0, k] = real[i] * real[j] + imaginary[i] * imaginary[j]
        pulls[1, k] = imaginary[i] * real[j] - real[i] * imaginary[j]
    total = _misfit(problem)

    adjoint(problem.plan, pulls[0], pulls[1], gradient[:PIXELS].reshape(SIDE, SIDE))
    by_size, by_phase = gradient[PIXELS:], gradient[PIXELS + count :]
    by_steady = gradient[PIXELS + 2 * count :]
    for k in range(len(by_size)):
        by_size[k] = 0.0
    for k in range(len(problem.first)):
        i, j = problem.first[k], problem.second[k]
        by_size[i] += pulls[2, k]
        by_size[j] += pulls[2, k]
        by_phase[i] += 6.2831853 * pulls[3, k]
        by_phase[j] -= 6.2831853 * pulls[3, k]
    for k in range(count):
        by_steady[problem.station[k]] += by_size[k]
    total += _gain_prior(sizes[:count], by_size) + _gain_prior(steady, by_steady)
    total += _rise_prior(steady, by_steady)
    return total + _image_prior(problem, x, gradient)
