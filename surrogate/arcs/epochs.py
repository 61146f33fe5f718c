"""One black hole from many traces: which of them count, their joint fit, and its account."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surrogate.arcs.exact import agreement
from surrogate.arcs.exact.checks import against_priors
from surrogate.arcs.exact.fit import FittedTrace
from surrogate.arcs.posterior import TraceScene, as_uninformative, no_curve_fits, sampled_fit
from surrogate.arcs.trace_fit import scene_of
from surrogate.core.errors import InputError
from surrogate.results import assumptions
from surrogate.results.fit import Fit
from surrogate.results.many_inputs import (
    Inputs,
    joint_assumptions,
    joint_name,
    joint_warnings,
    some_of,
    too_many_refused,
)
from surrogate.results.options import Options
from surrogate.results.scale import Scale
from surrogate.results.scene import Scene
from surrogate.spacetimes.view import notes_on

_MOST_REFUSED = 0.5  # share of the traces; good ones are seldom refused
_MOST_SHARED = 0.5  # share of a trace's points that an earlier trace may have too
_LISTED = ("status", "spin", "inclination_deg", "position_angle_deg", "theta_g_uas", "q", "noise")
_ASSUMED = (
    "one black hole, with one axis on the sky and one scale; each trace has its own centre and "
    "noise, and no two share their errors",
    "errors that are correlated along an arc are allowed for, unless they are as smooth as the "
    "curve itself; if a drift of S in M is possible, give --offset 0+-S",
)
_SHARED_OFFSET = "the offset may be common to all the traces, so it does not average away"


@dataclass(frozen=True)
class Epoch:
    """One trace, fitted alone and with no prior on the angles."""

    name: str
    fit: Fit | None
    error: str = ""
    """Why it has no fit."""

    @property
    def alone(self) -> Fit:
        assert self.fit is not None
        return self.fit

    @property
    def fitted(self) -> FittedTrace:
        scene = self.alone.scene
        assert isinstance(scene, TraceScene) and scene.fitted is not None
        return scene.fitted


def _repeats(epochs: Sequence[Epoch], numbers: list[int]) -> dict[int, str]:
    """The reasons to leave out those whose points were given before."""
    points = [epochs[k].alone.scene.points.round(10) @ (1, 1j) for k in numbers]
    sizes = list(map(len, points))
    _, first, which = np.unique(np.concatenate(points), return_index=True, return_inverse=True)
    owners = np.split(np.repeat(numbers, sizes)[first[which]], np.cumsum(sizes)[:-1])
    return {
        k: f"it repeats the points of {epochs[int(np.bincount(own[own != k]).argmax())].name}"
        for k, own in zip(numbers, owners, strict=True)
        if np.mean(own != k) > _MOST_SHARED
    }


@dataclass(frozen=True)
class _Selection(Inputs[Epoch]):
    """The traces of one black hole."""

    @property
    def numbers(self) -> list[int]:
        """The places of those that are used, with the narrowest spin first."""
        spins = {k: self.given[k].alone.spin for k in self.kept}
        return sorted(spins, key=lambda k: spins[k].high - spins[k].low)

    @property
    def used(self) -> list[Epoch]:
        return [self.given[k] for k in self.kept]

    @property
    def traces(self) -> list[FittedTrace]:
        return agreement.with_like_shrinkage([self.given[k].fitted for k in self.numbers])

    @property
    def has_offset(self) -> bool:
        return any(trace.ring.has_offset for trace in self.traces)

    @property
    def notes(self) -> list[str]:
        """On the traces that were left out, and on the files and points of the others."""
        warned = ((epoch.name, epoch.alone.on_data.warnings) for epoch in self.used)
        return self.left_out + joint_warnings(warned)

    @property
    def assumed(self) -> list[str]:
        """What the traces' own data called for."""
        return joint_assumptions([(e.name, e.alone.on_data.assumptions) for e in self.used])

    def provenance(self, options: Options) -> dict[str, Any]:
        """The JSON's account of the inputs. A share is of what they know of the ring's size."""
        weights = {k: self.given[k].fitted.size_error ** -2 for k in self.numbers}
        total, listed = sum(weights.values()), []
        for k, epoch in enumerate(self.given):
            own = dict.fromkeys(_LISTED) | {"status": "error", "error": epoch.error}
            if epoch.fit:
                record = epoch.fit.to_dict()
                own = {key: record[key] for key in (*_LISTED, "warnings")}
            part = {"used": k in weights, "share": weights[k] / total if k in weights else 0.0}
            listed.append({"file": epoch.name, "frame": None, **own, **part})
        name = joint_name([epoch.name for epoch in self.given])
        first = next(epoch.fit for epoch in self.given if epoch.fit)
        counts = dict.fromkeys(("used", "looks"), len(weights))
        account = {"file": name, **options.record(), "campaign": counts, "epochs": listed}
        return first.provenance | account


def _select(epochs: Sequence[Epoch]) -> _Selection:
    reasons = {k: epoch.error for k, epoch in enumerate(epochs) if not epoch.fit}
    if len(reasons) == len(epochs):
        raise InputError(f"no input could be fitted. {epochs[0].name}: {epochs[0].error}")
    reasons |= _repeats(epochs, [k for k in range(len(epochs)) if k not in reasons])
    for k, epoch in enumerate(epochs):
        if k not in reasons and epoch.alone.status == "poor_fit":
            reasons[k] = epoch.alone.reason
    return _Selection(epochs, reasons)


def _too_many_refused(epochs: Sequence[Epoch]) -> list[str]:
    is_poor = [epoch.fit.status == "poor_fit" for epoch in epochs if epoch.fit]
    reason = too_many_refused(sum(is_poor), len(is_poor), _MOST_REFUSED)
    return [reason] if reason else []


def _agreeing(selection: _Selection) -> tuple[_Selection, agreement.Joint, list[str]]:
    """Without a few traces that contradict the rest; and the reasons, if any, to refuse all."""
    traces, numbers = selection.traces, np.array(selection.numbers)
    joint, kept, is_settled = agreement.find_agreement(traces, traces[0].solution.model.priors)
    strays = sorted(numbers[~kept].tolist())
    remedy = "Each must have north up and the same scale; their own values are listed"
    if not is_settled or len(strays) > agreement.MOST_STRAYS * len(traces):
        named = strays if len(traces) > 2 else sorted(selection.numbers)
        names = [selection.given[k].name for k in named]
        who = f", most of all {some_of(names)}" if is_settled else ""
        reason = f"the traces contradict each other{who}: no one black hole fits them all. {remedy}"
        return selection, joint, [reason]
    selection = selection.without(strays, "it contradicts the others")
    if agreement.scatter_too_far(selection.traces, joint):
        reason = f"the traces contradict each other by more than their errors allow. {remedy}"
        return selection, joint, [reason]
    if agreement.share_a_pattern(joint):
        reason = (
            "the traces leave the best curve in the same pattern, so they are not of a critical "
            "curve, or share their errors; leave out any copies, or give an offset, or a wider one"
        )
        return selection, joint, [reason]
    return selection, joint, []


def _scene(selection: _Selection, joint: agreement.Joint) -> Scene:
    """Every trace about the one curve, each moved by its own centre."""
    scenes = []
    for trace in selection.traces:
        comparison = trace.ring.compare(trace.solution.model, joint.modes[0])
        scenes.append(scene_of(replace(trace.solution, comparison=comparison)))
    centres = [(scene.centre.real, scene.centre.imag) for scene in scenes]
    columns = ("used", "angles", "distances", "offsets")
    return Scene(
        points=np.concatenate(
            [s.points - centre for s, centre in zip(scenes, centres, strict=True)]
        ),
        curve=scenes[0].curve - centres[0],
        frame=selection.used[0].alone.scene.frame,
        **{name: np.concatenate([getattr(scene, name) for scene in scenes]) for name in columns},
    )


def _joint_fit(selection: _Selection, options: Options) -> tuple[_Selection, Fit]:
    refusals = _too_many_refused(selection.given)
    if not selection.used:
        first = next(epoch.fit for epoch in selection.given if epoch.fit)
        if refusals:
            first = replace(first, reason=refusals[0], warnings=refusals)
        return selection, first
    selection, joint, conflicts = _agreeing(selection)
    refusals += conflicts
    if not refusals and (options.inclination or options.position_angle):
        priors = replace(
            joint.model.priors,
            inclination=options.inclination,
            position_angle=options.position_angle,
        )
        joint = agreement.solve_together(selection.traces, priors)
    if refusals := refusals or against_priors(joint.model, joint.modes[0]):
        fit = no_curve_fits(joint.model, joint.modes[0], refusals)
    else:
        fit = sampled_fit(*joint, options.theta_g, np.random.default_rng(options.seed))[0]
    if fit.status == "uninformative":
        why = "the traces hardly narrow the spin; longer arcs would help most"
        fit = as_uninformative(fit, why, selection.has_offset)
    return selection, replace(fit, scene=_scene(selection, joint))


def join_epochs(epochs: Sequence[Epoch], options: Options) -> Fit:
    """One result, from the sum of the traces' exact log-likelihoods."""
    selection, fit = _joint_fit(_select(epochs), options)
    assumed = [*_ASSUMED, *selection.assumed, *([_SHARED_OFFSET] if selection.has_offset else [])]
    return replace(
        fit,
        warnings=fit.warnings + selection.notes + notes_on(options.spacetime),
        assumptions=assumed + assumptions.of_curve(options, Scale("M", 1.0, options.theta_g)),
        provenance=selection.provenance(options),
        inputs=tuple(path for epoch in epochs if epoch.fit for path in epoch.fit.inputs),
    )
