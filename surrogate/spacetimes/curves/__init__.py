"""The critical curve, which is the shadow's edge, and its size and shape."""
