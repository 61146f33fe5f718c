"""The ray tracer: geodesics, the gas that emits along them, and the transfer of light.

`geodesics`, `transfer` and `pixels` make an image of a spinning hole, and `plane` and `static` one
of a metric with no spin. `flow`, `gas` and `sources` are the emitters. `simulate` has the public
calls, and `figure` draws what they return.
"""
