"""What every subject uses. Nothing here knows a metric.

Errors and checks of arguments are in `errors` and `checks`; units, priors and intervals in the
modules of those names. `files` and `outputs` write safely, and `tables` reads and writes text.
`jit` compiles kernels, `batches` spreads them over threads, and `onnx` opens a network.
`image` is a grid of pixels, and `source` is what every reader returns.
"""
