"""Training examples: ever new sources, each through the emulator as an observed mean was made."""

import functools
from collections.abc import Callable
from concurrent.futures import Executor, Future

import numpy as np
import torch
from numpy.lib.recfunctions import repack_fields

from surrogate.core.image import centred
from surrogate.core.types import Array
from surrogate.vlbi.imager.settings import PIXEL, SIDE
from training.seasons.emphasis import repeats_of
from training.seasons.emulator import POWER, Emulator
from training.seasons.flows import draw_sources
from training.seasons.gas import spiral_fields
from training.seasons.means import nights_of
from training.seasons.settings import SeasonConfig, Stream
from training.seasons.views import MeanImages, described

_PLACES = centred(np.empty((SIDE, SIDE)), PIXEL).positions()
_RANK_REACH = 0.04  # between the ranks of a source's turbulence and of its setting's
_CONTRAST_SD = 0.06  # of ln(a power of the brightness), so that no two uses of a source are alike
# Noise of up to this share of the peak root hides any trace of the true image that is too faint
# for the emulator's score to notice, and that the network could still learn to read.
_GRAIN = 0.008
_PIECE = 600  # sources that a process traces at a time
_KEPT = 8  # epochs through which a source stays in use
_AHEAD = 2  # epochs whose sources are traced while the network trains


class ExampleMaker:
    def __init__(self, emulator: Emulator, settings: Array, batch_size: int) -> None:
        """`settings` are those of the observed means. The emulator's device does the work."""
        self.emulator, self.batch_size = emulator, batch_size
        settings = settings.repeat([repeats_of(nights_of(setting)) for setting in settings])
        self.settings = settings[np.argsort(settings["turbulence"], kind="stable")]
        self.device = emulator.first.weight.device
        self.conditions = torch.tensor(described(self.settings), device=self.device)
        self.places = torch.tensor(_PLACES, dtype=torch.complex64, device=self.device)

    def _settings_for(self, rng: np.random.Generator, ranks: Array) -> Array:
        """Their numbers. Only the turbulence ties a source to its setting, as in observed means."""
        ranks = ranks + rng.uniform(-_RANK_REACH, _RANK_REACH, len(ranks))
        return ((1 - abs(1 - abs(ranks))) * (len(self.settings) - 1)).round().astype(int)

    @torch.no_grad()
    def __call__(self, rng: np.random.Generator, sources: Array, roots: torch.Tensor) -> MeanImages:
        """An example of each. `sources` need only the fields `hole` and `rank`."""
        numbers = self._settings_for(rng, sources["rank"])
        settings, conditions = self.settings[numbers], self.conditions[torch.from_numpy(numbers)]
        torch.manual_seed(int(rng.integers(2**31)))
        seen = torch.empty_like(roots)
        for start in range(0, len(roots), self.batch_size):
            rows = slice(start, start + self.batch_size)
            spirals = spiral_fields(rng, self.places, settings["winding"][rows])
            spirals *= spirals.new_tensor(settings["spirals"][rows].copy())[:, None, None]
            contrast = spirals.new_tensor(rng.lognormal(0, _CONTRAST_SD, (len(spirals), 1, 1)))
            light = roots[rows].float() ** (2 * contrast) * spirals.exp()
            root = self.emulator(light, conditions[rows]).clamp(min=0) ** (0.5 / POWER)
            root /= root.amax(dim=(1, 2), keepdim=True)
            seen[rows] = root + _GRAIN * torch.rand_like(root[:, :1, :1]) * torch.randn_like(root)
        return MeanImages(seen, sources["hole"], settings, conditions)


def _about(sources: Array) -> Array:
    return repack_fields(sources[["hole", "rank"]])


class Supply:
    """Each epoch's examples. Other processes trace its new sources beforehand."""

    def __init__(self, make: ExampleMaker, config: SeasonConfig, pool: Executor) -> None:
        self.make, self.config, self.pool = make, config, pool
        turbulences = make.settings["turbulence"].copy()
        self.trace: Callable[..., Array] = functools.partial(
            draw_sources, config.recipe, turbulences
        )
        self.pending: dict[int, list[Future]] = {}
        self.kept: dict[int, tuple[Array, torch.Tensor]] = {}

    def _order(self, number: int) -> None:
        """Set 0 is held out, and set n + 1 is new in epoch n."""
        if number not in self.pending and number not in self.kept:
            total, seed = self.config.sources, [self.config.seed, Stream.SOURCES, number]
            self.pending[number] = [
                self.pool.submit(self.trace, [*seed, start], min(_PIECE, total - start))
                for start in range(0, total, _PIECE)
            ]

    def _sources(self, number: int) -> tuple[Array, torch.Tensor]:
        if number not in self.kept:
            self._order(number)
            pieces = [future.result() for future in self.pending.pop(number)]
            roots = [torch.tensor(each["root"].copy(), device=self.make.device) for each in pieces]
            self.kept[number] = np.concatenate(list(map(_about, pieces))), torch.cat(roots)
        return self.kept[number]

    def held_out(self) -> MeanImages:
        """Of sources that no epoch has."""
        rng = np.random.default_rng([self.config.seed, Stream.HELD_OUT])
        return self.make(rng, *self._sources(0))

    def examples(self, epoch: int) -> MeanImages:
        numbers = range(max(epoch + 2 - _KEPT, 1), epoch + 2)
        for number in range(numbers[0], min(numbers[-1] + _AHEAD, self.config.epochs) + 1):
            self._order(number)
        self.kept = {number: self._sources(number) for number in numbers}
        sources, roots = zip(*self.kept.values(), strict=True)
        rng = np.random.default_rng([self.config.seed, Stream.EXAMPLES, epoch])
        rows = np.resize(rng.permutation(sum(map(len, sources))), self.config.examples)
        return self.make(rng, np.concatenate(sources)[rows], torch.cat(roots)[rows])
