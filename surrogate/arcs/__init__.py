"""From a measured arc of the ring to a posterior.

`network` runs arc.onnx, and `invert` is the public call on it. `exact` holds the likelihood of
every point against the exact curve, and `posterior` makes a fit of that. `by_segments` fits a trace
as the paper does. `methods` lists the two for `fit`.
"""
