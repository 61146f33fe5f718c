"""Training season.onnx, which reads the mean image of many nights.

`observed` passes whole seasons through the imager. Those are too slow to learn from alone, so
`emulator` learns what the imager does to a flow, and `examples` applies that to many `flows`.
`run` trains the visibilities network further on those, and `calibration` tests it on the `means` of
the observed seasons.
"""
