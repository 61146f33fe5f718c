"""Metrics: the built-in families, what compiled code knows of one, and its horizon."""
