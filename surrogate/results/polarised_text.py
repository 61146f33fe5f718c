"""Polarisation, and each station's calibration, in words."""

from typing import Any

from surrogate.core.errors import printable
from surrogate.results.wording import NO_SIDE, interval_parts, interval_text

Record = dict[str, Any]


def _share(estimate: Record, factor: float, unit: str) -> str:
    scaled = {name: factor * value for name, value in estimate.items()}
    if estimate["low"] > 0:
        return interval_text(scaled, unit)
    return f"below {interval_parts(scaled)[2]}{unit} (95%)"


def _angle(estimate: Record | None, widest: float, suffix: str = "") -> str:
    if estimate and estimate["high"] - estimate["low"] < widest:
        return interval_text(estimate, "°") + suffix
    return "not determined"


def polarisation_rows(record: Record) -> list[tuple[str, str]]:
    if not (found := record.get("polarisation")):
        return []
    return [
        ("net polarised", _share(found["net"], 100, "%")),
        ("net EVPA", _angle(found["evpa_deg"], NO_SIDE / 2, " east of north")),
        ("mean polarised", _share(found["mean"], 100, "%")),
        ("|beta2|", _share(found["beta2"], 1, "")),
        ("beta2's angle", _angle(found["beta2_deg"], NO_SIDE)),
    ]


def _term(parts: list[float] | None) -> str:
    return f"{100 * parts[0]:z5.1f} {100 * parts[1]:+z5.1f}i" if parts else "  no data   "


def station_lines(record: Record) -> list[str]:
    """The gains that were solved, and any leakage."""
    if not (stations := record.get("stations")) or not record.get("ring"):
        return []
    polarisation = record.get("polarisation") or {}
    leakage, mounts = polarisation.get("leakage", {}), polarisation.get("mounts", {})
    names = f"{'Stations:':<14}scans  gain  scatter"
    lines = [names + ("  D_R [%]       D_L [%]       SD [%]  mount" if leakage else "")]
    for name, own in stations.items():
        line = (
            f"  {printable(name):<11} {own['scans']:5}  {own['gain']:4.2f}  {own['scatter']:7.2f}"
        )
        if terms := leakage.get(name):
            line += f"  {_term(terms['right'])}  {_term(terms['left'])}  {100 * terms['sd']:6.1f}"
            line += f"  {printable(mounts.get(name, ''))}"
        lines.append(line.rstrip())
    return lines
