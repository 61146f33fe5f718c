"""The public `fit` and `forecast`, which choose a subject's method for a source."""
