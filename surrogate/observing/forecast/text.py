"""An array's forecast, in words and as JSON."""

import math
from typing import Any

from surrogate.core.display import aligned
from surrogate.core.errors import printable
from surrogate.version import SCHEMA


def _degrees(angle: float | None) -> float | None:
    return angle and math.degrees(angle)


def _precision(row: Any) -> dict[str, Any]:
    return {
        "nights": row.nights,
        "statuses": row.statuses,
        "spin_sd": row.spin_sd,
        "inclination_sd_deg": _degrees(row.inclination_sd),
        "theta_g_sd_uas": row.theta_g_sd,
        "q_sd": row.q_sd,
        "spin_error": row.spin_error,
        "inclination_error_deg": _degrees(row.inclination_error),
        "q_error": row.q_error,
        "covered": row.covered,
        "photon_ring": row.photon_ring,
        "refused": sum(row.statuses.values()) - row.answers,
    }


def forecast_record(found: Any, array: str) -> dict[str, Any]:
    """Of an `ArrayForecast`."""
    wish = ("spin_floor", "want_spin", "nights_needed", "nights_extrapolated", "limited_by")
    return {
        "schema": SCHEMA,
        "array": array,
        **_precision(found),
        "by_nights": [_precision(row) for row in found.by_nights],
        "by_model": [{"model": name} | _precision(row) for name, row in found.by_model.items()],
        **{
            name: getattr(found, name)
            for name in (*wish, "photon_ring_nights", "q_name", "assumptions", "notes")
        },
    }


def _cells(row: dict[str, Any]) -> dict[str, str]:
    counts = {"trials": ", ".join(f"{n} {status}" for status, n in row["statuses"].items())}
    if row["spin_sd"] is None:
        return counts
    cells = {
        "spin": "±{spin_sd:.2g} ({spin_error:.2g})".format(**row),
        "inclination": "±{inclination_sd_deg:.2g}° ({inclination_error_deg:.2g}°)".format(**row),
        "theta_g": f"±{row['theta_g_sd_uas']:.2g} µas" if row["theta_g_sd_uas"] else "fixed",
    }
    if row["q_sd"] is not None:
        cells["q"] = "±{q_sd:.2g} ({q_error:.2g})".format(**row)
    if row["photon_ring"] is not None:
        cells["ring found"] = f"{row['photon_ring']:.0%}"
    shares = (f"{share:.0%}" for share in row["covered"].values() if share is not None)
    return cells | {"covered": ", ".join(shares)} | counts


def _table(record: dict[str, Any], key: str, rows: list[dict[str, Any]]) -> list[str]:
    names = [key, *_cells(record)]
    cells = [{key: printable(row[key])} | _cells(row) for row in rows]
    header = [record["q_name"] if name == "q" else name for name in names]
    lines = aligned([header, *([row.get(name, "-") for name in names] for row in cells)])
    return [f"  {line}" for line in lines]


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
    if nights := record["photon_ring_nights"]:
        lines.append(f"{nights} nights find the photon ring in 80% of the trials or more.")
    elif record["photon_ring"] is not None:
        lines.append(f"{record['nights']} nights find the photon ring in under 80% of the trials.")
    if 2 * record["statuses"].get("ok", 0) < sum(record["statuses"].values()):
        lines.append("Most of these fits are not ok: such data would seldom give a spin.")
    return lines


def forecast_lines(record: dict[str, Any], has_wish: bool) -> list[str]:
    """From the JSON form."""
    return [
        f"Expected one-sigma errors (and median misses) for {printable(record['array'])}; with no "
        "data, Kerr's are 0.29 and 26°:",
        *_table(record, "nights", record["by_nights"]),
        *(_table(record, "model", record["by_model"]) if record["by_model"] else []),
        "'covered' is, for each quantity in turn, how often the 95% interval held the truth.",
        *_verdict(record, has_wish),
        *(f"Note: {printable(text)}." for text in record["notes"]),
        "Assumed:",
        *(f"  - {printable(text)}" for text in record["assumptions"]),
    ]
