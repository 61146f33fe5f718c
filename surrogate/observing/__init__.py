"""Simulated observations, and forecasts from them.

`tracks` lays out an array's track, `sampling` passes an image through it, and `observe` is the
public call. `forecast` fits many such observations.
`samples` has the files of the command `example`.
"""
