"""Rays go side by side in bundles, one to each lane of the processor's vectors."""

import numpy as np

LANES = 64  # several vectors, so that one's waiting hides behind the others' work


def bundle_of(*names: str) -> np.dtype:
    """A record that holds each named quantity for every lane."""
    return np.dtype([(name, np.float32, (LANES,)) for name in names], align=True)
