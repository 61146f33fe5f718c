"""Polarisation products, and which of them give Stokes I."""

from collections.abc import Sequence

from surrogate.core.errors import InputError

# The FITS standard's codes on a STOKES axis.
CODES = dict(enumerate("IQUV", 1)) | {
    -code: name for code, name in enumerate(("RR", "LL", "RL", "LR", "XX", "YY", "XY", "YX"), 1)
}


def planes_of(product: str, names: Sequence[str], notes: list[str]) -> list[int]:
    """Which of these to average for Stokes I; or the one that is Q or U, if there is one."""
    if product == "I":
        return total_intensity(names, notes)
    return [list(names).index(product)] if product in names else []


def total_intensity(names: Sequence[str], notes: list[str]) -> list[int]:
    """Which of these polarisation products to average for Stokes I."""
    for wanted in (("I",), ("RR", "LL"), ("XX", "YY"), ("RR",), ("LL",), ("XX",), ("YY",)):
        if set(wanted) <= set(names):
            if wanted != ("I",):
                notes.append(f"the file has no Stokes I, so {' + '.join(wanted)} was used")
            return [list(names).index(name) for name in wanted]
    raise InputError(f"the file holds Stokes {', '.join(names[:8])} and no Stokes I; give I")
