"""Training season.onnx, which reads the mean image of many nights.

`observed` passes whole seasons of changing `gas` through the imager, and `means` averages their
nights. Those are too slow to learn from, so `emulator` learns from them what the imager does to a
flow. `examples` applies that to ever new `flows`, and `views` puts the results on polar grids.
`run` trains the network on those, and `calibration` tests it on the observed means, which sets
the widenings in its `graph`.
"""
