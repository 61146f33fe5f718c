"""Training season.onnx, which reads the mean image of many nights.

`observed` passes whole seasons through the imager. Those are too slow to learn from alone, so
`emulator` learns what the imager does to a flow, and `examples` applies that to many `flows`.
`network` is the model, and `run` trains, calibrates and exports it.
"""
