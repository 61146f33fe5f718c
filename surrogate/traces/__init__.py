"""Points along a ring, and the files that hold them.

`trace` is the checked set of points. `table`, `header` and `columns` read one from a table,
`regions` from a region file, and `objects` from another package's table.
"""
