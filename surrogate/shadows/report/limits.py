"""The report's limits from the EHT: which objects count in each row, and the figures."""

from typing import Any, NamedTuple

from surrogate.core.errors import InputError
from surrogate.core.known_sources import SOURCES
from surrogate.shadows.allowed import Sizes
from surrogate.shadows.deviations import PUBLISHED
from surrogate.shadows.limit_notes import is_isolated
from surrogate.shadows.limits import Limits, Search, limits_from
from surrogate.shadows.region_search import Plane
from surrogate.shadows.report.subject import Slice, Subject
from surrogate.shadows.report.table import Column, ReportTable, constant_column
from surrogate.shadows.wording import intervals_text
from surrogate.spacetimes.notes import Code
from surrogate.spacetimes.slices import slice_at
from surrogate.spacetimes.spacetime import infinity_of

_PASSED_ON = (
    Code.RANGE_ENDS,
    Code.SEVERAL_CURVES,
    Code.UNRESOLVED_RANGE,
    Code.NO_EDGE,
    Code.CONICAL_MASS,
)


class Case(NamedTuple):
    """Which objects count. A spin of None is any."""

    spin: float | None
    horizonless: bool

    @property
    def cells(self) -> list[str]:
        return ["any" if self.spin is None else "0", "all" if self.horizonless else "black holes"]


_ANY_SPIN = Case(None, False)
_NO_SPIN = Case(0.0, False)
_ANY_OBJECT = Case(0.0, True)


def _distance_key(subject: Subject, source: str) -> str | None:
    """Sources share their shadows, unless those depend on the distance."""
    return None if all(infinity_of(own.family).settles for own in subject.slices) else source


def _search(subject: Subject, source: str, case: Case) -> Search:
    return Search(source, case.spin, horizonless=case.horizonless, mass=subject.mass)


def _sizes(subject: Subject, own: Slice, source: str, case: Case) -> Sizes:
    key = own, case, _distance_key(subject, source)
    if key not in subject.searches:
        subject.searches[key] = _search(subject, source, case).sizes(own.family)
    return subject.searches[key]


def _cases(subject: Subject, own: Slice, source: str) -> dict[Case, Sizes]:
    """Those in which there is an interval of q to limit."""
    own.require_range()
    cases = [_NO_SPIN, _ANY_OBJECT]
    cases = cases if infinity_of(own.family).departure else [_ANY_SPIN, *cases]
    found = {case: _sizes(subject, own, source, case) for case in cases}
    return {
        case: sizes
        for case, sizes in found.items()
        if sizes.considered and not is_isolated(sizes.considered)
    }


def _intervals(found: Limits, sizes: Sizes) -> list[str]:
    return list(
        map(intervals_text, (found.allowed_1_sigma, found.allowed_2_sigma, sizes.with_shadow))
    )


def _rows(subject: Subject, own: Slice, source: str) -> list[list[str]]:
    """A case that says what the one before it says has no row."""
    rows, before = [], None
    for case, sizes in _cases(subject, own, source).items():
        found = limits_from(sizes, PUBLISHED[source])
        if (intervals := _intervals(found, sizes)) != before:
            rows.append([*case.cells, *intervals])
            notes = {note.code: note for note in found.notes if note.code in _PASSED_ON}
            told = {getattr(remark, "code", None) for remark in subject.remarks}
            subject.remarks += [note for code, note in notes.items() if code not in told]
        before = intervals
    return rows


def _statements(subject: Subject) -> list[str]:
    measured = [f"δ = {PUBLISHED[source]} for {PUBLISHED[source].origin}" for source in SOURCES]
    masses = [sizes.mass for sizes in subject.searches.values() if isinstance(sizes, Sizes)]
    mass = max(masses, key=lambda each: each.own_at is not None)
    return [
        f"The deviation from Schwarzschild's diameter is {', and '.join(measured)}.",
        f"The mass is {mass}.",
        "All objects include wormholes and naked singularities that have a critical curve. A row "
        "for no spin, or for all objects, is left out where it would repeat the row above it.",
    ]


def _on_the_second(subject: Subject) -> list[str]:
    """The second constant's own limits, at the first value that is shown of the first."""
    if not subject.constants:
        return []
    (first, second), value = subject.constants, subject.members[0].spacetime.q or 0.0
    family, parts = slice_at(first, value), []
    for source, known in SOURCES.items():
        sizes = _search(subject, source, _ANY_SPIN).sizes(family)
        if sizes.considered and not is_isolated(sizes.considered):
            one = intervals_text(sizes.allowed(*PUBLISHED[source].band(1)))
            parts.append(f"{one} for {known.name}")
    holes = "black holes" + (" with no spin" if infinity_of(family).departure else " of any spin")
    start = f"At {first.label} = {value:g}, {holes} allow these values of {second.label} at 1σ"
    return [f"{start}: {'; '.join(parts)}."] if parts else []


def limit_table(subject: Subject) -> ReportTable:
    rows = [
        [known.name, *([own.second] if subject.constants else []), *row, f"δ = {PUBLISHED[source]}"]
        for source, known in SOURCES.items()
        for own in subject.slices
        for row in _rows(subject, own, source)
    ]
    if not rows:
        raise InputError(f"no interval of {subject.label} has a shadow")
    if empty := [
        own for own in subject.slices if not any(_cases(subject, own, s) for s in SOURCES)
    ]:
        members = [member for own in empty for member in own.members]
        subject.remark(f"no interval of {subject.label} has a shadow, seen from the Earth", members)
    allowed = [Column(f"{subject.label} at {n}σ", f"allowed at {n}σ") for n in (1, 2)]
    allowed.append(Column(f"{subject.label} with no data", "with no data"))
    keys = [Column("source"), Column("spin"), Column("objects")]
    if subject.constants:
        keys.insert(1, constant_column(subject.constants[1].label, keys))
    columns, printed = [*keys, *allowed, Column("deviation")], tuple(each.name for each in allowed)
    statements = [*_on_the_second(subject), *_statements(subject)]
    return ReportTable(columns, rows, len(keys), statements, (printed,))


def limits_figure(subject: Subject, source: str) -> Any:
    """Black holes of any spin, if there are such; else every kind of object, with no spin."""
    cases = [_cases(subject, own, source) for own in subject.slices]
    is_flat = not any(infinity_of(own.family).departure for own in subject.slices)
    case = _ANY_SPIN if is_flat and any(_ANY_SPIN in own for own in cases) else _ANY_OBJECT
    if not any(case in own for own in cases):
        raise InputError(f"no interval of {subject.label} has a shadow")
    if not subject.constants:
        return limits_from(cases[0][case], PUBLISHED[source]).plot()
    key = "plane", _distance_key(subject, source)
    if key not in subject.searches:
        search = _search(subject, source, case)
        subject.searches[key] = Plane(subject.text, subject.constants, search.sizes)
    region = subject.searches[key].region(PUBLISHED[source])
    subject.remarks += [note for note in region.notes if note.code in _PASSED_ON[1:]]
    return region.plot()
