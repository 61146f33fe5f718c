"""From a measured arc of the ring to a posterior.

`invert` is the public call on many arcs: `batch` checks its arguments, `network` runs arc.onnx,
`reasons` words its refusals, and `many_fits` and `batch_assumptions` make the result.
`first_format` guards the networks of release 0.5.0.

`exact` holds the likelihood of every point against the exact curve, and `posterior` makes a fit of
that; `seeds` gives it starts, and `trace_assumptions` words what it took for granted. `epochs`
makes one fit of many traces. `by_segments` fits a trace as the paper does. `trace_fit` is what the
two methods share, and `methods` lists them for `fit`.
"""
