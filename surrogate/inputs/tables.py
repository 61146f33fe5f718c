"""A table of numbers goes to the reader of what it holds: an image's pixels, or a trace."""

from dataclasses import replace

from surrogate.core.source import Request, Source
from surrogate.images.readers.pixel_list import image_from_table
from surrogate.traces.columns import trace_from_table
from surrogate.traces.header import header_of
from surrogate.traces.table import Table


def source_from_table(table: Table, request: Request) -> Source:
    header = header_of(table)
    if image := image_from_table(table, header):
        return replace(image, notes=table.notes + image.notes)
    return trace_from_table(table, header, request)
