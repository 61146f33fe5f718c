"""The report's tables of orbits, bands, strong lensing and spinning holes."""

import itertools
import math
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.known_sources import SOURCES
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.shadows.orbits import Orbits, orbits, strong_lensing
from surrogate.shadows.path_figure import OBJECTS
from surrogate.shadows.report.spinning import require_hole, shown_spins
from surrogate.shadows.report.subject import Member, Subject
from surrogate.shadows.report.table import Column, ReportTable, by_member, cell_of
from surrogate.shadows.shadow import shadow
from surrogate.shadows.wording import band_text, inner_shadow
from surrogate.spacetimes.mass import Mass
from surrogate.spacetimes.notes import Code, Note
from surrogate.spacetimes.spacetime import infinity_of, own_q
from surrogate.spacetimes.surface import Surface

_HORIZON = Column("horizon", "$r_+$")
_INNER_HORIZON = Column("inner_horizon", "$r_-$")
_TEMPERATURE = Column("temperature", "$T$")
_ISCO = Column("isco", r"$r_\mathrm{ISCO}$")
_OBSERVER = Column("observer", "$r_O$")
_ORBITS = [
    _HORIZON,
    _INNER_HORIZON,
    _TEMPERATURE,
    Column("photon_spheres", r"$r_\mathrm{ph}$"),
    Column("critical_impacts", "$b_c$"),
    Column("lyapunov", r"$\lambda$"),
    _ISCO,
    Column("efficiency", "$1 - E$"),
]
_DEFLECTION = [
    Column("deflection_a", r"$\bar a$"),
    Column("deflection_b", r"$\bar b$"),
    Column("magnitude_ratio", r"$r_\mathrm{mag}$"),
]
_ON_THE_SKY = [
    Column("ring_uas", r"$\theta_\infty$ [$\mu$as]"),
    Column("separation_uas", r"$s$ [$\mu$as]"),
    Column("delay_minutes", r"$\Delta T$ [min]"),
]
_SPINNING = [_HORIZON, _INNER_HORIZON, Column("ergosphere", "$r_E$"), _TEMPERATURE, _ISCO]
_SHAPE = [Column("radius", "$R_s$"), Column("distortion", r"$\delta_s$")]
_OF_LIGHT = (Code.NO_PHOTON_SPHERE, Code.MARGINAL_PHOTON_SPHERE, Code.UNRESOLVED_DEFLECTION)
_OF_ORBITS = (
    Code.NO_PHOTON_SPHERE,
    Code.NO_STABLE_ORBIT,
    Code.STABLE_TO_THE_END,
    Code.INNER_BAND,
    Code.BAND_ENDS,
    Code.UNRESOLVED_EFFICIENCY,
)


def _explain_blanks(subject: Subject, found: dict[Member, Orbits], codes: tuple[Code, ...]) -> None:
    having: dict[Note, list[Member]] = {}
    for member, own in found.items():
        for note in (note for note in own.notes if note.code in codes):
            having.setdefault(note, []).append(member)
    for note, members in having.items():
        subject.remark(note, members)


def _is_apparent(subject: Subject) -> bool:
    """Whether what the observer sees is not L/E."""
    return any(each.plane.clock != 1 for each in subject.statics().values())


def _observer_of(member: Member) -> float:
    return math.inf if member.observer is None else float(member.observer)


def orbit_table(subject: Subject) -> ReportTable:
    statics = subject.statics()
    found = {member: orbits(0, member.spacetime, **member.seen) for member in statics}
    _explain_blanks(subject, found, _OF_ORBITS)
    columns, rows = list(_ORBITS), {}
    for member, own in found.items():
        values = dict(own) | {"critical_impacts": own.l_over_e}
        rows[member] = [cell_of(values[column.name]) for column in _ORBITS]
    statements = ["The critical impact b_c is L/E."]
    if _is_apparent(subject):
        columns += [_OBSERVER, Column("apparent_radii", r"$b_c \sqrt{f(r_O)}$")]
        for member, own in found.items():
            rows[member] += [_observer_of(member), cell_of(own.critical_impacts)]
        time = "the formula's own t" if subject.observers else "that observer's time"
        statements.append(
            "A static observer at r_O sees it as the apparent radius in the last column. Rates "
            f"and energies are in {time}."
        )
    if any(each.kind != Surface.HORIZON for each in statics.values()):
        columns.insert(0, Column("object"))
        for member, row in rows.items():
            row.insert(0, OBJECTS[statics[member].kind])
    return by_member(subject, columns, list(rows.items()), statements)


def band_table(subject: Subject) -> ReportTable:
    columns = [Column("inner_shadow"), Column("lensed_band"), Column("photon_ring")]
    rows = {
        member: [inner_shadow(bands), band_text(bands["lensed"]), band_text(bands["photon_ring"])]
        for member, bands in subject.each(lambda member: member.bands).items()
    }
    statements = []
    if _is_apparent(subject):
        columns.insert(0, _OBSERVER)
        for member, row in rows.items():
            row.insert(0, _observer_of(member))
        statements = ["They are apparent radii for a static observer at r_O: L/E times √f there."]
    return by_member(subject, columns, list(rows.items()), statements)


def _scale_statement(source: str | None, theta_g: float) -> str:
    if source is None:
        return f"The source has θ_g = {theta_g:g} µas; a delay would need its distance too."
    known = SOURCES[source]
    mantissa, _, power = f"{known.solar_masses(theta_g):.2e}".partition("e")
    distance = f"{known.distance / 1e6:g} Mpc" if known.distance > 1e6 else f"{known.distance:g} pc"
    return (
        f"{known.name} has θ_g = {theta_g:g} µas at {distance}, which is a mass of "
        f"{mantissa}×10^{int(power)} M☉."
    )


def _about(source: str | None, theta_g: float) -> list[Any]:
    """Its name, its θ_g and its mass."""
    if source is None:
        return ["as given", theta_g, math.nan]
    return [SOURCES[source].name, theta_g, SOURCES[source].solar_masses(theta_g)]


def _on_the_sky(subject: Subject, member: Member, source: str | None) -> dict[str, Any]:
    """For a source that is as far away as its θ_g says."""
    spacetime, theta_g = member.spacetime, subject.theta_g[source]
    own = next(each for each in subject.slices if member in each.members)
    mass = own.mass(subject.mass).certain().of(spacetime, own_q(spacetime))
    distance = None if infinity_of(spacetime).settles else 1 / (theta_g * RADIANS_PER_UAS)
    found = orbits([0], spacetime, observer=distance, horizonless=True)
    if found.status[0] != "ok":
        raise InputError("the Earth would lie beyond its cosmological horizon")
    seconds = SOURCES[source].seconds(theta_g) if source else math.nan
    return dict(found) | strong_lensing(dict(found), theta_g, seconds, mass)


def _without_a_source(member: Member, found: Orbits) -> dict[str, Any]:
    """What does not depend on one. Seen from a near observer, b̄ does."""
    values = dict(found) | strong_lensing(dict(found), math.nan, math.nan, np.ones(()))
    return values | ({} if member.observer is None else {"deflection_b": math.nan})


def lensing_table(subject: Subject) -> ReportTable:
    found = {member: orbits(0, member.spacetime, **member.seen) for member in subject.statics()}
    if all(np.isnan(own.photon_spheres[0]) for own in found.values()):
        raise InputError("no member has a photon sphere")
    _explain_blanks(subject, found, _OF_LIGHT)
    rows, reasons = [], dict[str, dict[Member, None]]()
    for (member, own), source in itertools.product(found.items(), subject.theta_g):
        try:
            values = _on_the_sky(subject, member, source)
        except InputError as error:
            values = _without_a_source(member, own)
            reasons.setdefault(f"there are no angles or delays, since {error}", {})[member] = None
        numbers = [cell_of(values[column.name]) for column in (*_DEFLECTION, *_ON_THE_SKY)]
        rows.append((member, [*_about(source, subject.theta_g[source]), *numbers]))
    for reason, members in reasons.items():
        subject.remark(reason, list(members))
    scale = [Column("source"), Column("theta_g_uas"), Column("solar_masses")]
    statements = [_scale_statement(*each) for each in subject.theta_g.items()]
    masses = {own.mass(subject.mass) for own in subject.slices} - {Mass()}
    statements += {f"The mass in θ_g is {mass}." for mass in masses if not mass.why_unknown}
    parts = (
        tuple(column.name for column in _DEFLECTION),
        ("source", *(column.name for column in _ON_THE_SKY)),
    )
    return by_member(subject, [*scale, *_DEFLECTION, *_ON_THE_SKY], rows, statements, parts)


def spinning_table(subject: Subject) -> ReportTable:
    spins = shown_spins(subject)

    def rows_of(member: Member) -> list[list[Any]]:
        require_hole(member)
        hole, shape = orbits(spins, member.spacetime), shadow(spins, math.pi / 2, member.spacetime)
        columns = [spins, *(hole[each.name] for each in _SPINNING)]
        columns += [shape[each.name] for each in _SHAPE]
        if not (rows := np.array(columns).T[hole.status == "ok"].tolist()):
            raise InputError(f"it has no horizon at a = {spins[0]:g}")
        return rows

    rows = [(member, row) for member, own in subject.each(rows_of).items() for row in own]
    table = by_member(subject, [Column("spin", "$a$"), *_SPINNING, *_SHAPE], rows, [])
    return table._replace(keys=table.keys + 1)
