"""The report's tables, and its limits."""

from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.known_sources import SOURCES
from surrogate.core.tables.latex import Math
from surrogate.shadows.limits import for_source, limits
from surrogate.shadows.orbits import orbits
from surrogate.shadows.paths import paths
from surrogate.shadows.report.subject import Subject
from surrogate.shadows.wording import intervals_text
from surrogate.spacetimes.spacetime import infinity_of, label_of
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.titles import parameter_label

_ORBITS = {
    "horizon": "$r_h$",
    "temperature": "$T$",
    "photon_spheres": r"$r_\mathrm{ph}$",
    "critical_impacts": "$b_c$",
    "lyapunov": r"$\lambda$",
    "isco": r"$r_\mathrm{ISCO}$",
    "efficiency": r"$\eta$",
}
_LENSING = {
    "deflection_a": r"$\bar a$",
    "deflection_b": r"$\bar b$",
    "ring_uas": r"$\theta_\infty$ [$\mu$as]",
    "separation_uas": r"$s$ [$\mu$as]",
    "magnitude_ratio": r"$r_\mathrm{mag}$",
    "delay_minutes": r"$\Delta T$ [min]",
}


class ReportTable(NamedTuple):
    columns: list[str]
    rows: list[list[Any]]
    symbols: list[str]
    """The columns' heads in a paper."""


def _value(cell: Any) -> Any:
    """Several numbers make one cell of text."""
    values = np.ravel(cell)[~np.isnan(np.ravel(cell))].tolist() or [np.nan]
    return values[0] if len(values) == 1 else " ".join(f"{each:.7g}" for each in values)


def _by_member(
    subject: Subject, symbols: dict[str, str], rows: list[tuple[Any, list]]
) -> ReportTable:
    heads: list[str] = [Math(each) if "$" in each else each for each in symbols.values()]
    if subject.members[0].q is None:
        return ReportTable(list(symbols), [row for _, row in rows], heads)
    label = label_of(subject.family)
    head = Math(own) if (own := parameter_label(label)).startswith("$") else label
    return ReportTable(
        [label, *symbols], [[float(one.q), *row] for one, row in rows], [head, *heads]
    )


def orbit_table(subject: Subject) -> ReportTable:
    found = subject.each(lambda member: orbits(0, member, **subject.seen))
    rows = [(member, [_value(own[name]) for name in _ORBITS]) for member, own in found.items()]
    return _by_member(subject, _ORBITS, rows)


def band_table(subject: Subject) -> ReportTable:
    rows = []
    for member, bands in subject.each(lambda one: paths(1.0, one, **subject.seen).bands).items():
        inner = bands["direct"][0][0] if bands["direct"] else np.nan
        edges = [
            "; ".join(f"{round(low, 5):.6g} to {high:.6g}" for low, high in bands[name]) or "none"
            for name in ("lensed", "photon_ring")
        ]
        rows.append((member, [inner if inner > 1e-5 else np.nan, *edges]))
    heads = {
        name: name.replace("_", " ") for name in ("inner_shadow", "lensed_band", "photon_ring")
    }
    return _by_member(subject, heads, rows)


def lensing_table(subject: Subject) -> ReportTable:
    def of_sources(member: Any) -> list[list]:
        found = {name: orbits(0, member, horizonless=True, source=name) for name in SOURCES}
        if np.isnan(np.asarray(found["m87"].ring_uas)):
            raise InputError("it has no photon sphere")
        return [
            [SOURCES[name].name, *(float(own[key]) for key in _LENSING)]
            for name, own in found.items()
        ]

    rows = [(member, row) for member, own in subject.each(of_sources).items() for row in own]
    return _by_member(subject, {"source": "source"} | _LENSING, rows)


def limits_of(subject: Subject, source: str) -> Any:
    """Any spin, if the family's black holes can spin; else none, with every kind of object."""
    if source in subject.limits:
        return subject.limits[source]
    subject.qs  # noqa: B018 (it refuses a metric with no range)
    is_flat = not infinity_of(subject.family).departure
    if is_flat and subject.limits:
        found = for_source(next(iter(subject.limits.values())), source)
    else:
        has_holes = any(each.kind == Surface.HORIZON for each in subject.statics().values())
        found = limits(subject.family, source, horizonless=not (is_flat and has_holes))
    subject.limits[source] = found
    return found


def limit_table(subject: Subject) -> ReportTable:
    rows = []
    for name, source in SOURCES.items():
        spinning = limits_of(subject, name)
        cases = {"0": limits(subject.family, name, horizonless=True)}
        cases |= {} if spinning.to_dict()["spin"] == 0 else {"any": spinning}
        for spin, found in cases.items():
            allowed = map(intervals_text, (found.allowed_1_sigma, found.allowed_2_sigma))
            rows.append([source.name, f"δ = {found.deviation}", spin, *allowed])
        subject.left_out += [note for note in cases["0"].notes if "several critical" in note][:1]
    label = label_of(subject.family)
    columns = ["source", "deviation", "spin", f"{label} at 1σ", f"{label} at 2σ"]
    return ReportTable(columns, rows, [*columns[:3], "allowed at 1σ", "allowed at 2σ"])
