"""A fit in words, from its JSON form."""

from typing import Any

from surrogate.core.errors import printable
from surrogate.results.polarised_text import polarisation_rows, station_lines
from surrogate.results.wording import NO_SIDE, fit_rows, interval_text, row_name

Record = dict[str, Any]
Rows = list[tuple[str, str]]

_SURE = 0.95
_MOST_NIGHTS = 30  # that are listed
_NO_CURVE = "no curve fits at this noise and scale"
_FAILURES = {
    "arc": _NO_CURVE,
    "segments": _NO_CURVE,
    "image": "the network does not apply",
    "visibilities": "the fit is refused",
}


def _spin_direction(record: Record) -> Rows:
    """With a jet, the chance; else toward us or away, if the network is sure."""
    below = record["from_below"]
    if below is None:
        return []
    if record.get("options", {}).get("jet"):
        return [("spin points", f"away from us, against the jet, with a chance of {below:.0%}")]
    if 1 - _SURE <= below <= _SURE:
        return []
    return [("spin points", f"{'away from' if below > 0.5 else 'toward'} us (over {_SURE:.0%})")]


def _mass(record: Record) -> Rows:
    if not (mass := record.get("mass_msun")):
        return []
    power = 9 if mass["value"] > 1e8 else 6
    scaled = {name: value / 10**power for name, value in mass.items()}
    distance = record["source"]["distance_pc"]
    where = f"{distance / 1e6:g} Mpc" if distance > 1e6 else f"{distance / 1e3:g} kpc"
    unit = "billion" if power == 9 else "million"
    return [("mass", f"{interval_text(scaled, '')} {unit} M☉, at {where}")]


def _against_prior(record: Record) -> Rows:
    if not record.get("deviation"):
        return []
    hole = ", for a Kerr hole" if "q_name" in record.get("options", {}) else ""
    return [
        ("data alone", interval_text(record["theta_g_alone_uas"], " µas") + hole),
        ("deviation", f"{interval_text(record['deviation'], '')} from the prior's theta_g{hole}"),
    ]


def _ring(record: Record) -> Rows:
    if not (ring := record.get("ring")):
        return []
    side = ring["bright_side_deg"]
    known = side["high"] - side["low"] < NO_SIDE
    return [
        ("ring diameter", interval_text(ring["diameter_uas"], " µas")),
        ("ring width", interval_text(ring["width_uas"], " µas")),
        ("bright side", f"{interval_text(side, '°')} east of north" if known else "not determined"),
        ("asymmetry", interval_text(ring["asymmetry"], "")),
        ("compact flux", interval_text(ring["flux_jy"], " Jy")),
    ]


def _photon_ring(record: Record) -> Rows:
    if not (found := record.get("photon_ring")):
        return []
    chance = f"a false alarm of {found['false_alarm']:.2g}"
    if not found["detected"]:
        return [("photon ring", f"not detected ({chance})")]
    diameter = interval_text(found["diameter_uas"], " µas")
    return [("photon ring", f"detected ({chance} or less)"), ("its diameter", diameter)]


def _data(record: Record) -> Rows:
    rows = []
    if (test := record.get("ring_test")) and record.get("ring"):
        text = "passed: {shape} fits {rounded:g} times worse than our image (limit {limit:g})"
        rows.append(("ring test", text.format(**test, rounded=float(f"{test['margin']:.2g}"))))
    if imager := record.get("imager"):
        text = "{visibilities} averages, {stations} stations; "
        text += "beam {beam_uas:.3g} µas; χ² {misfit:.2g}"
        rows.append(("data", text.format(**imager)))
    if record["method"] in ("arc", "segments"):
        used = f"{record['points_used']} of {record['points']} points used"
        rows.append(("noise", f"{record['noise']:.2g} M; {used}"))
    return rows


def _night(night: Record) -> str:
    if not night["used"]:
        return "left out"
    values = [(name, night.get(key)) for name, key in (("a", "spin"), ("theta_g", "theta_g_uas"))]
    values.append(("ring", (night.get("ring") or {}).get("diameter_uas")))
    if night["status"] != "ok":
        del values[0]
    quoted = ["{} {value:.3g} ({low:.3g} to {high:.3g})".format(n, **e) for n, e in values if e]
    if angle := night.get("position_angle_deg"):
        is_known = angle["high"] - angle["low"] < NO_SIDE
        quoted.append(
            f"axis {'at' if is_known else 'most likely at'} {round(angle['value']) % 360}°"
        )
    return ", ".join(quoted) or night["status"]


def _nights(record: Record) -> list[str]:
    nights = record.get("epochs", [])
    lines = [f"  - {printable(row_name(night))}: {_night(night)}" for night in nights]
    if len(lines) > _MOST_NIGHTS:
        lines[_MOST_NIGHTS:] = [f"  - and {len(lines) - _MOST_NIGHTS} more, which --json lists"]
    return ["Each alone:", *lines] if lines else []


def _campaign(campaign: Record, given: int) -> str:
    used, epochs = campaign["used"], campaign["looks"]
    inputs = f"{used} of {given}" if used < given else str(used)
    return f"{inputs} input{'s' * (given != 1)} in {epochs} epoch{'s' * (epochs != 1)}"


def summary_rows(record: Record) -> Rows:
    """The estimates and the details. What was measured comes before what was not."""
    estimates = fit_rows(record)
    hole = [row for row in estimates if row[0] != "theta_g"] + _spin_direction(record)
    size = [row for row in estimates if row[0] == "theta_g"]
    size += _mass(record) + _against_prior(record) + _ring(record)
    if record["method"] != "visibilities":
        rows = estimates + _spin_direction(record)
    else:
        rows = hole + size if record["status"] == "ok" else size + hole
    if campaign := record.get("campaign"):
        rows.append(("campaign", _campaign(campaign, len(record["epochs"]))))
    return rows + _photon_ring(record) + polarisation_rows(record) + _data(record)


def summarise(record: Record, with_warnings: bool = False) -> str:
    """The command prints the warnings apart, on standard error."""
    lines = [f"{printable(row_name(record))}: {record['status']}"]
    if record["status"] == "poor_fit":
        lines.append(f"  {_FAILURES[record['method']]}, so no spin is given")
    rows = [*summary_rows(record), ("method", record["method"])]
    lines += [f"  {name:<15} {text}" for name, text in rows]
    lines += station_lines(record) + _nights(record)
    if with_warnings and record["warnings"]:
        lines += ["Warnings:", *(f"  - {printable(text)}" for text in record["warnings"])]
    return "\n".join([*lines, "Assumed:", *(f"  - {text}" for text in record["assumptions"])])
