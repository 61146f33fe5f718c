"""Traces: points along the ring, and the standardized segments cut from them."""
