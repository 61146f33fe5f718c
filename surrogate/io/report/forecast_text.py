"""An array's forecast, in words and as JSON."""

import math
from typing import Any

from surrogate.support.errors import printable
from surrogate.version import SCHEMA


def _precision(row: Any) -> dict[str, Any]:
    return {
        "nights": row.nights,
        "statuses": row.statuses,
        "spin_sd": row.spin_sd,
        "inclination_sd_deg": math.degrees(row.inclination_sd),
        "theta_g_sd_uas": row.theta_g_sd,
        "spin_error": row.spin_error,
        "inclination_error_deg": math.degrees(row.inclination_error),
    }


def forecast_record(found: Any, array: str) -> dict[str, Any]:
    """Of an `ArrayForecast`."""
    wish = ("spin_floor", "want_spin", "nights_needed", "nights_extrapolated", "limited_by")
    return {
        "schema": SCHEMA,
        "array": array,
        **_precision(found),
        "by_nights": [_precision(row) for row in found.by_nights],
        **{name: getattr(found, name) for name in (*wish, "assumptions", "notes")},
    }


def _row(row: dict[str, Any]) -> str:
    spin = "±{spin_sd:.2g} ({spin_error:.2g})".format(**row)
    tilt = "±{inclination_sd_deg:.2g}° ({inclination_error_deg:.2g}°)".format(**row)
    size = f"±{row['theta_g_sd_uas']:.2g} µas" if row["theta_g_sd_uas"] else "fixed"
    counts = ", ".join(f"{count} {status}" for status, count in row["statuses"].items())
    return f"  {row['nights']:<7} {spin:<16} {tilt:<16} {size:<12} {counts}"


def _try_more(record: dict[str, Any]) -> str:
    nights, needed = record["nights"], record["nights_extrapolated"]
    if not needed:
        return f"{nights} night(s) do not meet the wish; try more, with --nights."
    return (
        f"{nights} nights give ±{record['spin_sd']:.3g}. By extrapolation the spin needs about "
        f"{needed}; check that with --nights."
    )


def _verdict(record: dict[str, Any], has_wish: bool) -> list[str]:
    lines = []
    if floor := record["spin_floor"]:
        lines.append(f"Endless nights would leave ±{floor:.2g} on the spin.")
    if needed := record["nights_needed"]:
        lines.append(f"The wanted precision is reached with {needed} night(s).")
    elif record["limited_by"]:
        lines.append(
            f"No number of nights meets the wish. The floor is set by {record['limited_by']}."
        )
    elif has_wish:
        lines.append(_try_more(record))
    if 2 * record["statuses"].get("ok", 0) < sum(record["statuses"].values()):
        lines.append("Most of these fits are not ok: such data would seldom give a spin.")
    return lines


def forecast_lines(record: dict[str, Any], has_wish: bool) -> list[str]:
    """From the JSON form."""
    return [
        f"Expected one-sigma errors (and median misses) for {printable(record['array'])}; with no "
        "data they are 0.29 and 26°:",
        f"  {'nights':<7} {'spin':<16} {'inclination':<16} {'theta_g':<12} trials",
        *map(_row, record["by_nights"]),
        *_verdict(record, has_wish),
        *(f"Note: {printable(text)}." for text in record["notes"]),
        "Assumed:",
        *(f"  - {text}" for text in record["assumptions"]),
    ]
