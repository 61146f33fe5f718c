"""Results in words."""

import math
from datetime import date, timedelta
from typing import Any

from surrogate.core.errors import printable

UNINFORMATIVE = 0.7  # a 95% interval on the spin this wide; the prior's is 0.95
# Label, JSON key, unit, and the width from which an interval is too vague to quote a value for.
_QUANTITIES = (
    ("spin", "spin", "", math.inf),
    ("inclination", "inclination_deg", "°", 75),
    ("position angle", "position_angle_deg", "°", 150),
    ("theta_g", "theta_g_uas", " µas", math.inf),
    ("q", "q", "", math.inf),
)
NO_SIDE = 180.0  # degrees; a bright side whose interval is wider is not quoted
_DATED = (15_000, 200_000)  # MJD
_FINEST = 3e-7  # seven decimals are as many as a person reads; the JSON has them all


def interval_parts(estimate: dict[str, float]) -> tuple[str, str, str]:
    """Value, low and high, with the digits that the interval supports; limits round outward."""
    half_width = max((estimate["high"] - estimate["low"]) / 2, _FINEST)
    decimals = max(1 - math.floor(math.log10(half_width)) - (f"{half_width:e}"[0] > "2"), 0)
    step = 10.0**-decimals
    low = math.floor(estimate["low"] / step) * step
    high = math.ceil(estimate["high"] / step - 1e-9) * step
    return f"{estimate['value']:z.{decimals}f}", f"{low:z.{decimals}f}", f"{high:z.{decimals}f}"


def interval_text(estimate: dict[str, float], unit: str) -> str:
    """A value, and its interval in brackets."""
    value, low, high = interval_parts(estimate)
    return f"{value + unit:<9} (95%: {low}{unit} to {high}{unit})"


def interval_line(name: str, estimate: dict[str, float], unit: str = "") -> str:
    """One row of a summary."""
    return f"  {name:<15} {interval_text(estimate, unit)}"


def q_name(record: dict[str, Any]) -> str:
    """The spacetime's parameter, as the user named it."""
    return record.get("options", {}).get("q_name", "q")


def fit_rows(record: dict[str, Any]) -> list[tuple[str, str]]:
    """Names and values, from a fit's JSON form. What the data do not support is not shown."""
    rows = []
    for name, key, unit, _ in _QUANTITIES if record["status"] != "poor_fit" else ():
        if not (estimate := record.get(key)):
            continue
        name = q_name(record) if key == "q" else name
        if is_quoted(record, key):
            rows.append((name, interval_text(estimate, unit)))
        elif key == "q" and record.get("q_determined", True):
            rows.append((name, f"below {interval_parts(estimate)[2]} (95%)"))
        else:
            _, low, high = interval_parts(estimate)
            limits = "" if name == "position angle" else f" (95%: {low}{unit} to {high}{unit})"
            rows.append((name, f"not determined{limits}"))
    return rows


def input_name(file: str, frame: int | None) -> str:
    """The file, with its frame if it has several."""
    return file if frame is None else f"{file}, frame {frame}"


def row_name(record: dict[str, Any]) -> str:
    return input_name(
        record["file"] or record.get("input", {}).get("kind", "trace"), record.get("frame")
    )


def date_of(mjd: float | None) -> str:
    """As 2017-04-11; nothing for a file that gave times of day alone."""
    if not mjd or not _DATED[0] < mjd < _DATED[1]:
        return ""
    return calendar_day(mjd)


def night_label(file: str | None, frame: int | None, mjd: float | None) -> str:
    """Short, for a figure: its date, its frame, or the end of its file's name."""
    return date_of(mjd) or (printable(file or "input")[-18:] if frame is None else f"frame {frame}")


def is_quoted(record: dict[str, Any], key: str) -> bool:
    """Whether the data support a value for this estimate, and not only limits."""
    vague = next(width for _, name, _, width in _QUANTITIES if name == key)
    estimate = record[key]
    if key == "q":
        return estimate["low"] != 0 and record.get("q_determined", True)
    if key == "spin":
        return record["status"] == "ok"
    return estimate["high"] - estimate["low"] <= vague


def model_errors(manifest: dict[str, Any]) -> str:
    """A model folder's held-out errors."""
    scores = manifest["held_out"]
    lines = [f"Errors on {scores['points']} held-out points:"]
    for network, what, first, second in (
        ("forward", "error / s_j", "median", "p99"),
        ("inverse", "unrefined", "mae", "rmse"),
    ):
        for name, errors in scores[network].items():
            lines.append(
                f"  {network} ({what}) {name:<6} {first} {errors[first]:.2e}  "
                f"{second} {errors[second]:.2e}"
            )
    return "\n".join(lines)


def network_scores(manifest: dict[str, Any], name: str) -> str:
    """The held-out scores of the "arc", "image" or "visibilities" network, and its warnings."""
    scores, things = manifest[name]["held_out"], "arcs" if name == "arc" else "images"
    lines = [f"{name.capitalize()} network, on {scores[things]} held-out {things}:"]
    for quantity in (each for each in ("a", "i_deg", "q") if each in scores):
        own = scores[quantity]
        held = round(own["coverage"] * scores[things])
        lines.append(
            f"  {quantity:<6} 95% intervals cover {held} ({own['coverage']:.1%}); median width "
            f"{own['median_width']:.3g}, median error {own['median_error']:.2g}"
        )
    warnings = manifest[name].get("warnings", ())
    return "\n".join(lines + [f"  warning: {printable(text)}" for text in warnings])


def calendar_day(mjd: float) -> str:
    """As 2017-04-11."""
    return str(date(1858, 11, 17) + timedelta(int(mjd)))
