"""Fitting one source: its options, its scale, the methods, and the result."""
