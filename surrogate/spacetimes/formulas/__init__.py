"""Metrics that users give as formulas or functions. A formula is data, and never runs as code."""
