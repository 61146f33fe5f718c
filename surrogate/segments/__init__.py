"""The paper's method: from a black hole to the observables z of a segment, and back.

`segment`, `coefficients` and `basis` define z, and `exact` computes it. `network` runs the forward
and inverse networks of a `model_folder`, and `inverse` refines the network's guess. `maps` joins
those steps, `model` is the class `Surrogate`, and `observables` and `geometry` are the public
calls. `cutting` takes segments from a trace, and `study` redoes the paper's tables and figures.
"""
