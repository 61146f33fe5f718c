"""Rows of a summary that several methods have."""

from surrogate.fitting.method import Record

_SURE = 0.95


def spin_direction(record: Record) -> list[tuple[str, str]]:
    """Toward us or away, if the network is sure."""
    below = record["from_below"]
    if below is None or 1 - _SURE <= below <= _SURE:
        return []
    return [("spin points", f"{'away from' if below > 0.5 else 'toward'} us (over {_SURE:.0%})")]


def points_used(record: Record) -> list[tuple[str, str]]:
    """The noise, and how many points were kept."""
    used = f"{record['points_used']} of {record['points']} points used"
    return [("noise", f"{record['noise']:.2g} M; {used}")]
