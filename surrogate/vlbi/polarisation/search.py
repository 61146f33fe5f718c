"""Finding the hypotheses that hold most of the posterior, and their weights.

One choice is changed at a time until no change helps. The hypotheses near the best are then
weighed by their evidence: those that differ in one choice, and some that differ in several.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from surrogate.core.types import Array
from surrogate.results.feeds import Mount
from surrogate.vlbi.polarisation.evidence import Hypothesis, LinearModel
from surrogate.vlbi.polarisation.stations import LeakagePrior, MountPrior

# The values that each number of a hypothesis may take. All are equally likely before the data.
_STEADY = {
    "size": (0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64),
    "smoothness": (2.0, 4.0, 8.0),
    "drift": (0.04, 0.1, 0.2, 0.4, 0.8),
    "changes": (0.0,),
    "source_drift": (0.001, 0.003, 0.01, 0.03),
    "hand_drift": (0.001, 0.002, 0.004, 0.008, 0.016),
}
_VARIABLE = _STEADY | {
    "drift": (0.1, 0.2, 0.4),
    "changes": (0.15, 0.25, 0.4, 0.65, 1.0),
    "source_drift": (0.01, 0.02, 0.04, 0.08),
}
_MOST_SWEEPS = 8
_MIXED = 40  # hypotheses that are drawn with several mounts changed at once
_NEGLIGIBLE = 1e-3  # of the posterior


class Weighed(NamedTuple):
    """Hypotheses, the best first."""

    hypotheses: list[Hypothesis]
    weights: Array
    log_evidence: float


def _with_mount(hypothesis: Hypothesis, station: int, mount: int) -> Hypothesis:
    mounts = hypothesis.mounts
    return hypothesis._replace(mounts=(*mounts[:station], int(mount), *mounts[station + 1 :]))


def steadiest(hypothesis: Hypothesis, is_variable: bool) -> Hypothesis:
    """With the lowest level of the drift."""
    return hypothesis._replace(drift=(_VARIABLE if is_variable else _STEADY)["drift"][0])


class Search:
    """`free` are the stations whose mounts the data may choose."""

    def __init__(
        self,
        model: LinearModel,
        leakage: Sequence[LeakagePrior],
        mounts: MountPrior,
        free: Array,
        is_variable: bool,
    ) -> None:
        self._model, self._leakage, self._mounts, self._free = model, leakage, mounts, free
        self._is_variable = is_variable
        self._ladders = _VARIABLE if is_variable else _STEADY
        self._score: Callable[[Hypothesis], float] = cache(self._log_posterior)

    def _log_posterior(self, hypothesis: Hypothesis) -> float:
        prior = self._leakage[hypothesis.leakage]
        of_mounts = self._mounts.log_chance(np.array(hypothesis.mounts), prior.shows_mount)
        return self._model.terms(hypothesis, prior).log_evidence + prior.log_chance + of_mounts

    def _settled(self, hypothesis: Hypothesis) -> Hypothesis:
        """With the expected mount for each station that leaks too little to show another."""
        shows_mount = self._leakage[hypothesis.leakage].shows_mount
        mounts = np.where(shows_mount, hypothesis.mounts, self._mounts.expected)
        return hypothesis._replace(mounts=tuple(mounts.tolist()))

    def _of_mount(self, hypothesis: Hypothesis, station: int) -> list[Hypothesis]:
        if not self._leakage[hypothesis.leakage].shows_mount[station]:
            return [hypothesis]
        return [_with_mount(hypothesis, station, mount) for mount in Mount]

    def _of_leakage(self, hypothesis: Hypothesis) -> list[Hypothesis]:
        return [self._settled(hypothesis._replace(leakage=k)) for k in range(len(self._leakage))]

    def _of_number(self, hypothesis: Hypothesis, name: str) -> list[Hypothesis]:
        """With this number as it is, or one step up or down."""
        ladder = self._ladders[name]
        step = ladder.index(getattr(hypothesis, name))
        return [hypothesis._replace(**{name: x}) for x in ladder[max(step - 1, 0) : step + 2]]  # type: ignore[arg-type]

    def _of_array(self, hypothesis: Hypothesis, arrays: list[tuple[int, ...]]) -> list[Hypothesis]:
        return [self._settled(hypothesis._replace(mounts=mounts)) for mounts in arrays]

    def _best_mounts(self, hypothesis: Hypothesis) -> Hypothesis:
        for _ in range(_MOST_SWEEPS):
            before = hypothesis
            for station in self._free:
                hypothesis = max(self._of_mount(hypothesis, station), key=self._score)
            if hypothesis == before:
                break
        return hypothesis

    def _best_numbers(self, hypothesis: Hypothesis) -> Hypothesis:
        for name in self._ladders:
            while (best := max(self._of_number(hypothesis, name), key=self._score)) != hypothesis:
                hypothesis = best
        return hypothesis

    def _start(self, size: float) -> Hypothesis:
        middles = {name: ladder[(len(ladder) - 1) // 2] for name, ladder in self._ladders.items()}
        middles["size"] = min(self._ladders["size"], key=lambda step: abs(np.log(step / size)))
        start = Hypothesis(**middles, leakage=0, mounts=tuple(self._mounts.expected.tolist()))
        return steadiest(start, self._is_variable)  # each level costs much, and most tracks stay

    def _climb(self, hypothesis: Hypothesis, with_leakage: bool) -> Hypothesis:
        for _ in range(_MOST_SWEEPS):
            before = hypothesis
            if with_leakage:
                hypothesis = max(self._of_leakage(hypothesis), key=self._score)
            hypothesis = self._best_mounts(self._best_numbers(hypothesis))
            if hypothesis == before:
                break
        return hypothesis

    def _neighbours(self, best: Hypothesis, rng: np.random.Generator) -> Iterator[Hypothesis]:
        yield from self._of_leakage(best)
        for name in self._ladders:
            yield from self._of_number(best, name)
        mixed = np.tile(best.mounts, (_MIXED, 1))
        for station in self._free:
            yield from (others := self._of_mount(best, station))
            chances = softmax([self._score(other) for other in others])
            mixed[:, station] = rng.choice([h.mounts[station] for h in others], _MIXED, p=chances)
        yield from self._of_array(best, list(map(tuple, mixed.tolist())))

    def weighed(self, size: float, guess: Array, rng: np.random.Generator) -> Weighed:
        """`size` is a rough SD of m, and `guess` are rough mounts."""
        arrays = [tuple(mounts.tolist()) for mounts in (*self._mounts.starts(), guess)]
        starts = self._of_array(self._start(size), arrays)
        # The mounts are settled under the broadest prior, since a narrow one would hide them.
        first = self._climb(max(starts, key=self._score), with_leakage=False)
        alternatives = [self._best_mounts(other) for other in self._of_array(first, arrays)]
        best = self._climb(max(first, *alternatives, key=self._score), with_leakage=True)
        others = self._of_array(best, arrays + [other.mounts for other in (first, *alternatives)])

        near = dict.fromkeys([best, *others, *self._neighbours(best, rng)])
        hypotheses = sorted(near, key=self._score, reverse=True)
        scores = np.array([self._score(hypothesis) for hypothesis in hypotheses])
        count = int((softmax(scores) > _NEGLIGIBLE).sum())
        return Weighed(hypotheses[:count], softmax(scores[:count]), float(logsumexp(scores)))
