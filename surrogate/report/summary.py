"""Results in words."""

import math
from typing import Any

from surrogate.support.errors import printable

_FINEST = 3e-7  # seven decimals are as many as a person reads; the JSON has them all


def interval_parts(estimate: dict[str, float]) -> tuple[str, str, str]:
    """Value, low and high, with the digits that the interval supports; limits round outward."""
    half_width = max((estimate["high"] - estimate["low"]) / 2, _FINEST)
    decimals = max(1 - math.floor(math.log10(half_width)) - (f"{half_width:e}"[0] > "2"), 0)
    step = 10.0**-decimals
    low = math.floor(estimate["low"] / step) * step
    high = math.ceil(estimate["high"] / step - 1e-9) * step
    return f"{estimate['value']:z.{decimals}f}", f"{low:z.{decimals}f}", f"{high:z.{decimals}f}"


def interval_line(name: str, estimate: dict[str, float], unit: str = "") -> str:
    """One row of a summary."""
    value, low, high = interval_parts(estimate)
    return f"  {name:<15} {value + unit:<9} (95%: {low}{unit} to {high}{unit})"


def summarise(record: dict[str, Any]) -> str:
    """A fit, from its JSON form. Values that the data do not support are not shown."""
    lines = [f"{printable(record['file'] or 'trace')}: {record['status']}"]
    if record["status"] == "poor_fit":
        lines.append("  no Kerr curve fits at this noise and scale, so no spin is given")
    else:
        for name, key, unit, vague in (
            ("spin", "spin", "", 0.7),
            ("inclination", "inclination_deg", "°", 75),
            ("position angle", "position_angle_deg", "°", 150),
        ):
            estimate = record[key]
            if estimate and estimate["high"] - estimate["low"] <= vague:
                lines.append(interval_line(name, estimate, unit))
            elif estimate:
                _, low, high = interval_parts(estimate)
                limits = f" (95%: {low}{unit} to {high}{unit})" * (name != "position angle")
                lines.append(f"  {name:<15} not determined{limits}")
    used = f"{record['points_used']} of {record['points']} points used"
    lines += [f"  {'noise':<15} {record['noise']:.2g} M; {used}", "Assumed:"]
    return "\n".join(lines + [f"  - {assumption}" for assumption in record["assumptions"]])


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
