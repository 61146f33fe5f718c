"""The ONNX networks and the folder that holds them. Nothing here loads numba."""
