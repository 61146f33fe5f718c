"""What papers say of a metric: its shadow, orbits and rays, and the data's limits on it.

`shadow`, `orbits`, `paths`, `limits` and `region` are the public calls, each with its figure
beside it. `report` gathers them into one folder.
"""
