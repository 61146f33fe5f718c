"""Traces in other packages' tables, which are told by their members."""

from collections.abc import Mapping
from typing import Any

from surrogate.core.errors import InputError
from surrogate.core.source import Request
from surrogate.traces.columns import trace_from_table
from surrogate.traces.header import header_of
from surrogate.traces.table import table_of_columns
from surrogate.traces.trace import Trace, as_trace


def named_columns(value: Any) -> Mapping[Any, Any] | None:
    """The columns by name of a DataFrame, an astropy Table, a record array or a mapping."""
    if isinstance(value, Mapping):
        return value
    names = getattr(value, "colnames", None) or getattr(
        getattr(value, "dtype", None), "names", None
    )
    if names is None and hasattr(type(value), "columns"):
        names = list(value.columns)
        if len(set(names)) < len(names):
            raise InputError("two columns of the table have the same name; rename one")
    return None if names is None else {name: value[name] for name in names}


def trace_in_mass(value: Any, sigma: Any = None) -> Trace:
    """Points or a table of them, which must be in M."""
    if (columns := named_columns(value)) is None:
        return as_trace(value, sigma)
    table = table_of_columns(columns)
    source = trace_from_table(table, header_of(table), Request())
    if source.unit not in ("M", None):
        raise InputError("the points must be in M here; divide angles by theta_g, or use fit")
    return source.content if sigma is None else as_trace(source.content.points, sigma)
